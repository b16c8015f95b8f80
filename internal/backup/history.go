package backup

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"csd/internal/calendar"
	"csd/internal/embedded"
)

// history is one unbroken life of a database: its images, and its log, both oldest first.
// Restored books begin another, so the logs of two lives are never mixed.
type history struct {
	name, path string
	images     []image
	segments   []segment
}

type image struct {
	embedded.Image
	path string
	// businessDate is the one that was open.
	businessDate string
}

type segment struct {
	name embedded.Segment
	path string
	// reaches is the time of the cut that finished it, or zero if it only filled up.
	reaches time.Time
}

const historyPrefix = "log-"

var (
	historyName = regexp.MustCompile(`^` + historyPrefix + `(\d{20})$`)
	imageName   = regexp.MustCompile(`^image-` + stamp + `-(\d{4}-\d\d-\d\d)-([0-9A-F]{24})\.tar\.gz(?:\.age)?$`)
	segmentName = regexp.MustCompile(`^([0-9A-F]{24})(?:-` + stamp + `)?\.gz(?:\.age)?$`)
)

func nameOfHistory(now time.Time) string {
	return fmt.Sprintf("%s%06d", now.UTC().Format("20060102150405"), now.Nanosecond()/int(time.Microsecond))
}

func nameOfImage(i embedded.Image, businessDate calendar.Date) string {
	return fmt.Sprintf("image-%s-%s-%s.tar", stampOf(i.Finished), businessDate, i.First)
}

// historiesIn lists a folder's, newest first.
func historiesIn(folder string) (all []history, err error) {
	entries, err := os.ReadDir(folder)
	for _, entry := range slices.Backward(entries) {
		if match := historyName.FindStringSubmatch(entry.Name()); match != nil {
			h, err := readHistory(folder, match[1])
			if err != nil {
				return nil, err
			}
			all = append(all, h)
		}
	}
	return all, err
}

func newHistory(folder, name string) history {
	return history{name: name, path: filepath.Join(folder, historyPrefix+name)}
}

func readHistory(folder, name string) (history, error) {
	h := newHistory(folder, name)
	entries, err := os.ReadDir(h.path)
	for _, entry := range entries {
		path := filepath.Join(h.path, entry.Name())
		if match := imageName.FindStringSubmatch(entry.Name()); match != nil {
			if finished, err := time.Parse(stampLayout, match[1]); err == nil {
				h.images = append(h.images, image{embedded.Image{First: embedded.Segment(match[3]), Finished: finished}, path, match[2]})
			}
		}
		if match := segmentName.FindStringSubmatch(entry.Name()); match != nil {
			reaches, _ := time.Parse(stampLayout, match[2]) // With none, it is zero.
			h.segments = append(h.segments, segment{embedded.Segment(match[1]), path, reaches})
		}
	}
	slices.SortFunc(h.images, func(a, b image) int { return cmp.Compare(a.First, b.First) })
	return h, err
}

// imagePaths gives those of the oldest images.
func (h history) imagePaths(count int) (paths []string) {
	for _, i := range h.images[:count] {
		paths = append(paths, i.path)
	}
	return paths
}

// next gives the first segment that has yet to be archived, or "" if no image needs any.
func (h history) next() embedded.Segment {
	switch {
	case len(h.segments) > 0:
		return h.segments[len(h.segments)-1].name.Next()
	case len(h.images) > 0:
		return h.images[0].First
	default:
		return ""
	}
}

// goesOnWith reports whether the server still has the log that comes next. It has not if some was dropped, or if its
// files were put back to an earlier state.
func (h history) goesOnWith(held embedded.HeldLog) bool {
	next := h.next()
	return next == "" || held.First <= next && next <= held.Current
}

// span is the times that a history can be restored to.
type span struct{ from, until time.Time }

func (h history) span() (s span, exists bool) {
	if len(h.images) == 0 {
		return span{}, false
	}
	s.from = h.images[0].Finished
	for _, segment := range h.segments {
		if segment.reaches.After(s.until) {
			s.until = segment.reaches
		}
	}
	return s, !s.until.Before(s.from)
}

func (s span) holds(t time.Time) bool { return !t.Before(s.from) && !t.After(s.until) }
