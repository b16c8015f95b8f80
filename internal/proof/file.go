package proof

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// maxKeyFile is room for hundreds of keys.
const maxKeyFile = 64 << 10

// LoadKeys reads a file of keys.
func LoadKeys(path string) (Keys, error) {
	file, err := os.Open(path)
	if err != nil {
		return Keys{}, err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, maxKeyFile))
	if err != nil {
		return Keys{}, err
	}
	keys, err := ParseKeys(string(text))
	if err != nil {
		return keys, fmt.Errorf("%s: %w", path, err)
	}
	return keys, nil
}

// Save writes the keys to a file that only its owner can read. A crash leaves the old file or the new one, whole.
func (k Keys) Save(path string) error {
	draft, err := os.CreateTemp(filepath.Dir(path), ".seal-key-")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = draft.Write(k.file())
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Rename(draft.Name(), path); err != nil {
		return err
	}
	folder, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	_ = folder.Sync() // Windows cannot, and needs it less.
	return folder.Close()
}
