package backup

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"filippo.io/age"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// ageMark starts every file that age has encrypted.
const ageMark = "age-encryption.org/"

// Recipients are the public keys to which files are encrypted. With none, files are plain.
type Recipients []age.Recipient

// ParseRecipients reads public keys, such as NewKey gives.
func ParseRecipients(keys []string) (Recipients, error) {
	if len(keys) == 0 {
		return nil, nil
	}
	recipients, err := age.ParseRecipients(strings.NewReader(strings.Join(keys, "\n")))
	if err != nil {
		return nil, fmt.Errorf("give a public key, which starts with age1: %w", err)
	}
	// Some kinds of key cannot be mixed, and the first close is too late to learn it.
	_, err = age.Encrypt(io.Discard, recipients...)
	return recipients, err
}

func (r Recipients) encrypts() bool { return len(r) > 0 }

func (r Recipients) suffix() string {
	if r.encrypts() {
		return ".age"
	}
	return ""
}

func (r Recipients) encrypt(file io.Writer) (io.WriteCloser, error) {
	if r.encrypts() {
		return age.Encrypt(file, r...)
	}
	return plain{file}, nil
}

type plain struct{ io.Writer }

func (plain) Close() error { return nil }

// Keys are the private keys that a restore may try.
type Keys []age.Identity

// NewKey writes a private key to a new file, as age-keygen would, and gives its public key.
func NewKey(path string) (public string, err error) {
	if _, err := os.Lstat(path); err == nil {
		return "", fmt.Errorf("%s exists, and a key never replaces a file: choose another name", path)
	}
	key, err := age.GenerateX25519Identity()
	if err != nil {
		return "", err
	}
	return key.Recipient().String(), writeWhole(filepath.Dir(path), nil, func(file io.Writer) (string, error) {
		_, err := fmt.Fprintf(file, "# public key: %s\n%s\n", key.Recipient(), key)
		return filepath.Base(path), err
	})
}

// ReadKeys reads files of private keys, however an editor has saved them.
func ReadKeys(paths []string) (keys Keys, err error) {
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		text, _, err := transform.String(unicode.BOMOverride(unicode.UTF8.NewDecoder()), string(content))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		lines := strings.FieldsFunc(text, func(c rune) bool { return c == '\n' || c == '\r' })
		for i, line := range lines {
			lines[i] = strings.TrimSpace(line)
		}
		found, err := age.ParseIdentities(strings.NewReader(strings.Join(lines, "\n")))
		if err != nil {
			return nil, fmt.Errorf("%s is not a file of private keys, each a line that starts with AGE-SECRET-KEY-", path)
		}
		keys = append(keys, found...)
	}
	return keys, nil
}

// open gives a file, to be closed, and its content: decrypted as it is read, so that nothing plain touches the disk.
func (k Keys) open(path string) (io.Closer, *io.SectionReader, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	content, err := k.decrypt(file)
	if err != nil {
		return nil, nil, errors.Join(err, file.Close())
	}
	return file, content, nil
}

func (k Keys) decrypt(file *os.File) (*io.SectionReader, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	start := make([]byte, len(ageMark))
	if _, err := file.ReadAt(start, 0); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if !bytes.Equal(start, []byte(ageMark)) {
		return io.NewSectionReader(file, 0, info.Size()), nil
	}
	if len(k) == 0 {
		return nil, fmt.Errorf("%s is encrypted: give its private key with --backup-key", file.Name())
	}
	content, size, err := age.DecryptReaderAt(file, info.Size(), k...)
	if _, wrongKey := errors.AsType[*age.NoIdentityMatchError](err); wrongKey {
		return nil, fmt.Errorf("%s was encrypted to another key", file.Name())
	} else if err != nil {
		return nil, damaged(file.Name(), err)
	}
	return io.NewSectionReader(content, 0, size), nil
}
