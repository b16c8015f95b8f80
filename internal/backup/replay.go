package backup

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"csd/internal/embedded"
	"csd/internal/postgres"
)

// Folder is what a folder of backups holds.
type Folder struct {
	path      string
	dailies   []daily
	histories []history
}

// ReadFolder lists a folder of backups.
func ReadFolder(path string) (f Folder, err error) {
	f.path = path
	f.dailies, err = dailiesIn(path)
	if err != nil {
		return f, err
	}
	f.histories, err = historiesIn(path)
	return f, err
}

// Choices says what can be restored from the folder.
func (f Folder) Choices() string {
	var lines []string
	for _, h := range f.histories {
		if s, exists := h.span(); exists {
			lines = append(lines, fmt.Sprintf("  --to any time from %s to %s", shown(s.from), shown(s.until)))
		}
	}
	for _, d := range f.dailies {
		lines = append(lines, "  the file "+d.path)
	}
	if len(lines) == 0 {
		return f.path + " holds no backup of a close, and no archived log"
	}
	return f.path + " can give:\n" + strings.Join(lines, "\n")
}

// shown gives a time as it can be typed back.
func shown(t time.Time) string { return t.UTC().Format(time.RFC3339Nano) }

// Latest gives the last time that the log reaches. It refuses if a backup is later, since the log is then not the latest.
func (f Folder) Latest() (latest time.Time, err error) {
	for _, h := range f.histories {
		if s, exists := h.span(); exists && s.until.After(latest) {
			latest = s.until
		}
	}
	switch {
	case latest.IsZero():
		return latest, fmt.Errorf("there is no archived log. %s", f.Choices())
	case len(f.dailies) > 0 && f.dailies[0].takenAt.After(latest):
		return latest, fmt.Errorf("the newest backup is later than the end of the log, so choose. %s", f.Choices())
	}
	return latest, nil
}

// Replay finds the image and the log that lead to a time. The books that they give bear the mark of a restore.
func (f Folder) Replay(until time.Time, keys Keys) (embedded.Replay, error) {
	start, segments, err := f.route(until)
	if err != nil {
		return embedded.Replay{}, err
	}
	replay := embedded.Replay{Until: until, Then: postgres.SetRestoreMark}
	paths := map[embedded.Segment]string{}
	for _, s := range segments {
		replay.Segments = append(replay.Segments, s.name)
		paths[s.name] = s.path
	}
	replay.OpenImage = func() (io.ReadCloser, error) { return openCompressed(start.path, keys) }
	replay.OpenSegment = func(s embedded.Segment) (io.ReadCloser, error) { return openCompressed(paths[s], keys) }
	return replay, nil
}

func (f Folder) route(until time.Time) (image, []segment, error) {
	for _, h := range f.histories {
		if s, exists := h.span(); exists && s.holds(until) {
			start := h.lastImageBy(until)
			segments, err := h.logFrom(start, until)
			return start, segments, err
		}
	}
	return image{}, nil, fmt.Errorf("no archived log covers %s. %s", shown(until), f.Choices())
}

// lastImageBy takes a time within the history's span.
func (h history) lastImageBy(t time.Time) (last image) {
	for _, i := range h.images {
		if !i.Finished.After(t) {
			last = i
		}
	}
	return last
}

// logFrom gives the segments that lead from an image to a time, and refuses if one is missing.
func (h history) logFrom(start image, until time.Time) ([]segment, error) {
	following := slices.DeleteFunc(slices.Clone(h.segments), func(s segment) bool { return s.name < start.First })
	next, advice := start.First, "choose a time before "+shown(start.Finished)
	for i, s := range following {
		if s.name != next {
			break
		}
		if !s.reaches.Before(until) {
			return following[:i+1], nil
		}
		if !s.reaches.Before(start.Finished) {
			advice = "go no further than --to " + shown(s.reaches)
		}
		next = next.Next()
	}
	return nil, fmt.Errorf("the log has a gap: %s lacks the segment %s. Bring it back, or %s", h.path, next, advice)
}
