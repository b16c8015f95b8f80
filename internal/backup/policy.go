package backup

import (
	"errors"
	"os"
	"slices"
)

// Policy says which backups are kept. Only a new one makes an old one go, so failures never empty the folder.
type Policy struct {
	// Last is for how many closes the backups are kept, and as many images, with the log that follows them.
	Last int
	// Months is for how many months, of those that have any, the newest is kept too.
	Months int
}

// expired picks from backups that are listed newest first. It counts closes, since two servers may each save the same one.
func (p Policy) expired(all []daily) (paths []string) {
	var closes, months []string
	for _, d := range all {
		if len(closes) < p.Last && !slices.Contains(closes, d.closed) {
			closes = append(closes, d.closed)
		}
		month := d.takenAt.Format("2006-01")
		endsMonth := !slices.Contains(months, month)
		if endsMonth {
			months = append(months, month)
		}
		if kept := slices.Contains(closes, d.closed) || endsMonth && len(months) <= p.Months; !kept {
			paths = append(paths, d.path)
		}
	}
	return paths
}

// expiredLog picks from histories that are listed newest first. Images come before their log, so that a removal which
// is cut short leaves no image without one.
func (p Policy) expiredLog(all []history) (paths []string) {
	room := p.Last
	for _, h := range all {
		keep := min(room, len(h.images))
		room -= keep
		if keep == 0 {
			paths = append(paths, h.imagePaths(len(h.images))...)
			paths = append(paths, h.path)
			continue
		}
		oldest := len(h.images) - keep
		paths = append(paths, h.imagePaths(oldest)...)
		for _, s := range h.segments {
			if s.name < h.images[oldest].First {
				paths = append(paths, s.path)
			}
		}
	}
	return paths
}

// remove spares what was just written, whatever a wrong clock has made of its name.
func remove(paths []string, spared ...string) (err error) {
	for _, path := range paths {
		if !slices.Contains(spared, path) {
			err = errors.Join(err, os.RemoveAll(path))
		}
	}
	return err
}
