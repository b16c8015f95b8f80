package gateway

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
)

// The bank's own software may run as another user of the same group.
const (
	fileMode   = 0o660
	folderMode = 0o770
)

// put writes a file whole or not at all, through a scratch file on the same volume.
func (g *gateway) put(path string, content []byte) error {
	scratch := g.incoming("scratch")
	f, err := os.OpenFile(scratch, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, fileMode)
	if err != nil {
		return err
	}
	_, err = f.Write(content)
	if err := errors.Join(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	return move(scratch, path)
}

// move renames a file, and asks that the new name survive a loss of power.
func move(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	folder, err := os.Open(filepath.Dir(to))
	if err != nil {
		return err
	}
	_ = folder.Sync() // Windows and some network volumes cannot, and the rename stands all the same.
	return folder.Close()
}

// deliver moves the files of a folder, in the order of their names, to where the bank's software finds them.
func (g *gateway) deliver(folder string) error {
	files, err := os.ReadDir(folder)
	for _, f := range files {
		if err := move(filepath.Join(folder, f.Name()), filepath.Join(g.Receive, f.Name())); err != nil {
			return err
		}
	}
	return err
}

// extension names the format of what the server gave.
func extension(content []byte) string {
	switch {
	case bytes.HasPrefix(content, []byte("<")):
		return ".xml"
	case bytes.HasPrefix(content, []byte("{1:")):
		return ".fin"
	case bytes.HasPrefix(content, []byte("{")):
		return ".json"
	default:
		return ".txt"
	}
}
