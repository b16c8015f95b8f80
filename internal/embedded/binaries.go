package embedded

import (
	"context"
	"errors"
	"io"
	"path/filepath"
)

// installation is a folder of PostgreSQL's programs.
type installation struct{ dir string }

func (i installation) path(program string) string { return filepath.Join(i.dir, program) }

// Binary gives the path of one of PostgreSQL's programs, such as pg_dump.
func Binary(program string) (string, error) {
	found, err := provide(context.Background(), 0, io.Discard)
	return found.path(program), err
}

func provide(context.Context, int, io.Writer) (installation, error) {
	found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb")
	if len(found) == 0 {
		return installation{}, errors.New("PostgreSQL is not installed")
	}
	return installation{filepath.Dir(found[len(found)-1])}, nil
}
