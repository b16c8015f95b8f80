// Package backup keeps copies of the books in files, and brings them back.
//
// A folder of backups holds:
//
//	books-DATE-TIME.zip              the books after the close of a day
//	log-HISTORY/image-….tar.gz       the embedded database's files
//	log-HISTORY/SEGMENT[-TIME].gz    its log, which leads from an image to any later time
//
// An encrypted file's name ends in .age. The names say all that a restore needs, so there is no index to lose.
package backup

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"time"
)

const (
	draftSuffix = ".part"
	// stampLayout is a time in a file's name, and stamp its pattern.
	stampLayout = "20060102T150405.000000Z"
	stamp       = `(\d{8}T\d{6}\.\d{6}Z)`
)

func stampOf(t time.Time) string { return t.UTC().Format(stampLayout) }

// writeWhole makes a private file in a folder. It bears the name that write gives only once all of it is on disk.
func writeWhole(folder string, to Recipients, write func(io.Writer) (name string, err error)) error {
	draft, err := os.CreateTemp(folder, "csd-*"+draftSuffix)
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	defer draft.Close()
	content, err := to.encrypt(draft)
	if err != nil {
		return err
	}
	name, err := write(content)
	if err != nil {
		return err
	}
	if err := errors.Join(content.Close(), draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Rename(draft.Name(), filepath.Join(folder, name)); err != nil {
		return err
	}
	return syncFolder(folder)
}

func syncFolder(path string) error {
	if runtime.GOOS == "windows" {
		return nil // It cannot flush a folder.
	}
	folder, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}

// writeCompressed is writeWhole through gzip, whose checksum shows any later damage.
func writeCompressed(folder string, to Recipients, write func(io.Writer) (name string, err error)) error {
	return writeWhole(folder, to, func(file io.Writer) (string, error) {
		content, err := gzip.NewWriterLevel(file, gzip.BestSpeed)
		if err != nil {
			return "", err
		}
		name, err := write(content)
		if err != nil {
			return "", err
		}
		return name + ".gz" + to.suffix(), content.Close()
	})
}

// compressedFile reads what writeCompressed wrote, and names the file in its errors.
type compressedFile struct {
	io.Closer
	content io.Reader
	path    string
}

func openCompressed(path string, keys Keys) (io.ReadCloser, error) {
	file, plain, err := keys.open(path)
	if err != nil {
		return nil, err
	}
	content, err := gzip.NewReader(plain)
	if err != nil {
		return nil, errors.Join(damaged(path, err), file.Close())
	}
	return compressedFile{file, content, path}, nil
}

func (f compressedFile) Read(p []byte) (int, error) {
	n, err := f.content.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		return n, damaged(f.path, err)
	}
	return n, err
}

// damaged does not wrap the cause, which could pass for the file's proper end.
func damaged(path string, cause error) error {
	return fmt.Errorf("%s is cut short or damaged (%s)", path, cause.Error())
}

// removeStaleDrafts deletes what a writer left when it was killed. One that is at work keeps its draft fresh.
func removeStaleDrafts(folder string) error {
	const stale = time.Hour
	entries, err := os.ReadDir(folder)
	for _, entry := range entries {
		isDraft, _ := filepath.Match("csd-*"+draftSuffix, entry.Name()) // The pattern is well formed.
		if !isDraft {
			continue
		}
		if info, gone := entry.Info(); gone == nil && time.Since(info.ModTime()) > stale {
			err = errors.Join(err, os.Remove(filepath.Join(folder, entry.Name())))
		}
	}
	return err
}
