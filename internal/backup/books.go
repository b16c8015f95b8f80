package backup

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"csd/internal/calendar"
	"csd/internal/postgres"
)

// Save writes the books to a file.
func Save(ctx context.Context, url, path string, to Recipients) error {
	return save(ctx, url, path, to, unguarded)
}

func save(ctx context.Context, url, path string, to Recipients, guard guard) error {
	return writeWhole(filepath.Dir(path), to, func(file io.Writer) (string, error) {
		return filepath.Base(path), postgres.Backup(ctx, url, guard(file))
	})
}

// Open reads the table of contents of what Save wrote. The caller closes the file.
func Open(path string, keys Keys) (*postgres.Archive, io.Closer, error) {
	file, content, err := keys.open(path)
	if err != nil {
		return nil, nil, err
	}
	archive, err := postgres.OpenArchive(content, content.Size())
	if err != nil {
		return nil, nil, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
	}
	return archive, file, nil
}

// daily is a backup that a server took after a close.
type daily struct {
	path    string
	closed  string // The day, as the file's name gives it.
	takenAt time.Time
}

var dailyName = regexp.MustCompile(`^books-(\d{4}-\d\d-\d\d)-` + stamp + `\.zip(?:\.age)?$`)

func nameOfDaily(closed calendar.Date, now time.Time, to Recipients) string {
	return fmt.Sprintf("books-%s-%s.zip%s", closed, stampOf(now), to.suffix())
}

// dailiesIn lists a folder's, newest first. Any other file there is none of our business.
func dailiesIn(folder string) (all []daily, err error) {
	entries, err := os.ReadDir(folder)
	for _, entry := range entries {
		if match := dailyName.FindStringSubmatch(entry.Name()); match != nil {
			if takenAt, err := time.Parse(stampLayout, match[2]); err == nil {
				all = append(all, daily{filepath.Join(folder, entry.Name()), match[1], takenAt})
			}
		}
	}
	slices.SortFunc(all, func(a, b daily) int { return b.takenAt.Compare(a.takenAt) })
	return all, err
}
