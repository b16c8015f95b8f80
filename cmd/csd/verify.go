package main

import (
	"context"
	"errors"
	"fmt"
	"io"

	"csd/day"
	"csd/internal/postgres"
	"csd/internal/store"
)

type verifyCommand struct{ databaseFlags }

var errBroken = errors.New("the books have a break")

func (c *verifyCommand) Run(ctx context.Context, term terminal) (err error) {
	url, stop, err := c.attach(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stop()) }()
	return verify(ctx, url, term.out)
}

func verify(ctx context.Context, url string, out io.Writer) error {
	if err := postgres.CheckSchema(ctx, url); err != nil {
		return err
	}
	s, err := store.Open(ctx, url)
	if err != nil {
		return fmt.Errorf("connecting to the database: %w", err)
	}
	defer s.Close()
	var v day.Verification
	err = s.Read(ctx, store.System, func(tx *store.Tx) (err error) {
		v, err = day.Verify(ctx, tx, store.Nothing{})
		return err
	})
	if err != nil {
		return fmt.Errorf("reading the books: %w", err)
	}
	for _, check := range v.Checks {
		verdict := "ok    "
		if len(check.Breaks) > 0 {
			verdict = "BROKEN"
		}
		fmt.Fprintln(out, verdict, check.Invariant)
		for _, text := range check.Breaks {
			fmt.Fprintln(out, "        ", text)
		}
	}
	if !v.Sound {
		return errBroken
	}
	fmt.Fprintf(out, "The books agree with all %d entries of the journal.\n", v.Entries)
	if v.Seal.Hash != "" {
		fmt.Fprintf(out, "The seal of %s is %s.\n", v.Seal.BusinessDate, v.Seal.Hash)
	}
	return nil
}
