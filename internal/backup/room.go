package backup

import (
	"fmt"
	"io"
)

const (
	// reserve is the room that backups leave to the books, on a disk that they share.
	reserve = 512 << 20
	// lookAfter is how much is written between two looks at the disk.
	lookAfter = 4 << 20
)

// guard wraps a file that is being written.
type guard func(io.Writer) io.Writer

func unguarded(file io.Writer) io.Writer { return file }

// guard keeps a backup from being what fills the books' disk.
func (k *Keeper) guard(file io.Writer) io.Writer {
	if !k.SharesDisk {
		return file
	}
	return &sparingWriter{file: file, freeSpace: k.Embedded.FreeSpace}
}

type sparingWriter struct {
	file      io.Writer
	freeSpace func() (uint64, error)
	// allowed is what may be written before the next look.
	allowed int
}

func (w *sparingWriter) Write(p []byte) (int, error) {
	if w.allowed <= 0 {
		free, err := w.freeSpace()
		if err != nil {
			return 0, err
		}
		if free < reserve {
			return 0, fmt.Errorf("the books' disk has only %d MiB left: make room, or name another with --backups", free>>20)
		}
		w.allowed = lookAfter
	}
	w.allowed -= len(p)
	return w.file.Write(p)
}
