package embedded

import (
	"archive/tar"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"
)

const (
	logFolder = "pg_wal"
	// labelName is the file that tells a replay where to start.
	labelName = "backup_label"
)

// What an image leaves out, as PostgreSQL's manual advises under "Making a Base Backup Using the Low Level API".
var (
	emptiedFolders = []string{
		logFolder, "pg_replslot", "pg_dynshmem", "pg_notify", "pg_serial", "pg_snapshots", "pg_stat_tmp", "pg_subtrans",
	}
	skippedPrefixes = []string{"postmaster.", "pg_internal.init", "pgsql_tmp", labelName}
)

// Image describes a copy of the cluster's files.
type Image struct {
	// First is where a replay of the log starts, and Finished the earliest time at which it can stop.
	First    Segment
	Finished time.Time
}

// WriteImage writes the cluster's files as a tar archive, while the server goes on. The log mends what changes meanwhile.
func (a *Admin) WriteImage(ctx context.Context, to io.Writer) (image Image, err error) {
	cluster, err := os.OpenRoot(a.dir.cluster())
	if err != nil {
		return image, err
	}
	defer cluster.Close()
	if err := a.conn.QueryRow(ctx, "SELECT pg_walfile_name(pg_backup_start('csd', true))").Scan(&image.First); err != nil {
		return image, err
	}
	archive := tar.NewWriter(to)
	copied := copyCluster(ctx, archive, cluster.FS())
	var label string
	err = a.conn.QueryRow(ctx, "SELECT labelfile, clock_timestamp() FROM pg_backup_stop(false)").Scan(&label, &image.Finished)
	if err := errors.Join(copied, err); err != nil {
		return image, err
	}
	if err := addEntry(archive, labelName, int64(len(label)), strings.NewReader(label)); err != nil {
		return image, err
	}
	return image, archive.Close()
}

func copyCluster(ctx context.Context, archive *tar.Writer, cluster fs.FS) error {
	return fs.WalkDir(cluster, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case errors.Is(err, fs.ErrNotExist):
			return nil // The log says that it was dropped.
		case err != nil || name == "." || isSkipped(name):
			return err
		case slices.Contains(emptiedFolders, name):
			if err := addFolder(archive, name); err != nil || !entry.IsDir() {
				return err
			}
			return fs.SkipDir
		case entry.IsDir():
			return addFolder(archive, name)
		case !entry.Type().IsRegular():
			return fmt.Errorf("the database has %s outside its own folder, and an image would lack it", name)
		}
		return addFile(archive, cluster, name)
	})
}

func isSkipped(name string) bool {
	return slices.ContainsFunc(skippedPrefixes, func(prefix string) bool {
		return strings.Contains("/"+name, "/"+prefix)
	})
}

func addFolder(archive *tar.Writer, name string) error {
	return archive.WriteHeader(&tar.Header{Typeflag: tar.TypeDir, Name: name, Mode: 0o700})
}

func addFile(archive *tar.Writer, cluster fs.FS, name string) error {
	file, err := cluster.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil // The log says that it was dropped.
	} else if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	return addEntry(archive, name, info.Size(), io.MultiReader(file, zeros{})) // It may shrink as it is read.
}

func addEntry(archive *tar.Writer, name string, size int64, content io.Reader) error {
	if err := archive.WriteHeader(&tar.Header{Name: name, Size: size, Mode: 0o600}); err != nil {
		return err
	}
	_, err := io.CopyN(archive, content, size)
	return err
}

type zeros struct{}

func (zeros) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}
