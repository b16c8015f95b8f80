package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"csd/internal/postgres"
)

type backupCommand struct {
	databaseFlags
	File string `arg:"" type:"path" help:"The zip file to make. It must not exist."`
}

func (c *backupCommand) Run(ctx context.Context, term terminal) (err error) {
	if _, err := os.Lstat(c.File); err == nil {
		return fmt.Errorf("%s exists, and a backup never replaces a file: choose another name", c.File)
	}
	url, stop, err := c.attach(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stop()) }()
	if err := writeWhole(c.File, func(file *os.File) error { return postgres.Backup(ctx, url, file) }); err != nil {
		return err
	}
	fmt.Fprintln(term.out, "Saved the books to", c.File)
	return nil
}

// writeWhole makes a private file that bears its name only once all of it is on disk.
func writeWhole(name string, write func(*os.File) error) error {
	dir, err := os.Open(filepath.Dir(name))
	if err != nil {
		return err
	}
	defer dir.Close()
	draft, err := os.CreateTemp(dir.Name(), filepath.Base(name)+".*.part")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	if err := errors.Join(write(draft), draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Rename(draft.Name(), name); err != nil {
		return err
	}
	return dir.Sync()
}
