package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"csd/internal/postgres"
)

type restoreCommand struct {
	databaseFlags
	File string `arg:"" type:"existingfile" help:"A file that csd backup made."`
}

func (c *restoreCommand) Run(ctx context.Context, term terminal) (err error) {
	file, err := os.Open(c.File)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	archive, err := postgres.OpenArchive(file, info.Size())
	if err != nil {
		return fmt.Errorf("%s: %w", c.File, err)
	}
	url, stop, err := c.start(ctx, term)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stop()) }()
	if err := archive.Restore(ctx, url); err != nil {
		return fmt.Errorf("nothing was restored: %w", err)
	}
	if err := postgres.Migrate(url); err != nil {
		return fmt.Errorf("migrating the restored books: %w", err)
	}
	fmt.Fprintln(term.out, "Restored the books from", c.File)
	return verify(ctx, url, term.out)
}
