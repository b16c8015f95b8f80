package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"csd/internal/calendar"
	"csd/internal/proof"
	"csd/internal/store"
)

// sealKeyFlags say where the keys of the seals are.
type sealKeyFlags struct {
	SealKey string `help:"The file of the keys that sign the seals (default: seal.key in the embedded database's folder)." type:"path" placeholder:"FILE"`
}

func defaultKeyFile(database databaseFlags) string { return filepath.Join(database.dir(), "seal.key") }

// sealKeys gives the keys of the file that is named, or else of the embedded database's folder. There may be none.
func (f sealKeyFlags) sealKeys(database databaseFlags) (proof.Keys, error) {
	switch {
	case f.SealKey != "":
		keys, err := proof.LoadKeys(f.SealKey)
		if err != nil {
			return keys, fmt.Errorf("--seal-key: %w", err)
		}
		return keys, nil
	case database.DatabaseURL != "":
		return proof.Keys{}, nil
	}
	keys, err := proof.LoadKeys(defaultKeyFile(database))
	if errors.Is(err, fs.ErrNotExist) {
		return keys, nil
	}
	return keys, err
}

// signingKeys is sealKeys for a server, which makes a key for an embedded database that has none.
func (f sealKeyFlags) signingKeys(ctx context.Context, database databaseFlags, s *store.Store, log *slog.Logger) (proof.Keys, error) {
	keys, err := f.sealKeys(database)
	switch {
	case err != nil || len(keys.Signing()) > 0:
		return keys, err
	case len(keys.Public()) > 0:
		return keys, errors.New("the file of the seals' keys has no private key, so it cannot sign: see csd seal-key rotate")
	case database.DatabaseURL != "":
		log.Warn("days will be sealed unsigned: make a key with csd seal-key new, and give it with --seal-key")
		return keys, nil
	}
	// The days that are already closed were sealed without it.
	founded, err := s.Founded(ctx)
	if err == nil && founded {
		err = s.Read(ctx, store.System, func(tx *store.Tx) error {
			keys.From = tx.Date
			return nil
		})
	}
	if err != nil {
		return keys, err
	}
	keys, err = keys.WithNew()
	if err != nil {
		return keys, err
	}
	if err := keys.Save(defaultKeyFile(database)); err != nil {
		return keys, fmt.Errorf("saving the seals' key: %w", err)
	}
	log.Info("made the key that signs the seals: no backup holds it, so keep a copy",
		"file", defaultKeyFile(database), "public_key", keys.Signing()[0])
	return keys, nil
}

// publicKeys reads keys that are each given as text, or as the name of a file.
func publicKeys(given []string) (proof.Keys, error) {
	var lines []string
	for _, text := range given {
		keys, err := proof.ParseKeys(text)
		if err != nil {
			keys, err = proof.LoadKeys(text)
		}
		if errors.Is(err, fs.ErrNotExist) {
			return keys, misuse("--public-key is neither a key, as csd seal-key show prints one, nor the name of a file")
		}
		if err != nil {
			return keys, fmt.Errorf("--public-key: %w", err)
		}
		for _, key := range keys.Public() {
			lines = append(lines, string(key))
		}
	}
	return proof.ParseKeys(strings.Join(lines, "\n"))
}

type sealKeyCommand struct {
	New    newKeyCommand    `cmd:"" help:"Make a file with a new key."`
	Rotate rotateKeyCommand `cmd:"" help:"Add a new key, which signs beside the old until they are retired."`
	Retire retireKeyCommand `cmd:"" help:"Destroy every private key but the newest. Their seals stay trusted."`
	Show   showKeyCommand   `cmd:"" help:"Print the public keys."`
}

type keyFile struct {
	File string `arg:"" type:"path" help:"The file of keys."`
}

type newKeyCommand struct {
	keyFile
	From string `help:"The first business date that it signs, if the books already have closed days." placeholder:"DATE"`
}

func (c *newKeyCommand) Run(term terminal) (err error) {
	var keys proof.Keys
	if c.From != "" {
		keys.From, err = calendar.Parse(c.From)
		if err != nil {
			return misuse("--from %q %w", c.From, err)
		}
	}
	if _, err := os.Lstat(c.File); err == nil {
		return fmt.Errorf("%s exists, and a key is never replaced: see csd seal-key rotate", c.File)
	}
	keys, err = keys.WithNew()
	if err != nil {
		return err
	}
	return c.save(keys, term)
}

type rotateKeyCommand struct{ keyFile }

func (c *rotateKeyCommand) Run(term terminal) error {
	keys, err := proof.LoadKeys(c.File)
	if err != nil {
		return err
	}
	keys, err = keys.WithNew()
	if err != nil {
		return err
	}
	return c.save(keys, term)
}

type retireKeyCommand struct{ keyFile }

func (c *retireKeyCommand) Run(term terminal) error {
	keys, err := proof.LoadKeys(c.File)
	if err != nil {
		return err
	}
	if len(keys.Signing()) < 2 {
		return errors.New("there is no older key to retire: run csd seal-key rotate first")
	}
	return c.save(keys.Retired(), term)
}

type showKeyCommand struct{ keyFile }

func (c *showKeyCommand) Run(term terminal) error {
	keys, err := proof.LoadKeys(c.File)
	printKeys(term.out, keys)
	return err
}

func (f keyFile) save(keys proof.Keys, term terminal) error {
	if err := keys.Save(f.File); err != nil {
		return err
	}
	printKeys(term.out, keys)
	fmt.Fprintln(term.err, "Give the file to every server, and restart each. Give the public keys to the regulator and the members.")
	return nil
}

// printKeys writes what --public-key reads from a file.
func printKeys(out io.Writer, keys proof.Keys) {
	for _, key := range keys.Public() {
		if !slices.Contains(keys.Signing(), key) {
			fmt.Fprintln(out, "# The next key does not sign.")
		}
		fmt.Fprintln(out, key)
	}
}
