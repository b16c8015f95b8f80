package fin

import (
	"strings"

	"csd/internal/message"
)

// ParseFlat reads one message that has fields and no sequences, as those about cash do.
// With an error it gives the message as far as it was read.
func ParseFlat(text string) (Message, []Field, error) {
	var m Message
	text = newlines.Replace(text)
	rest, err := m.headers(strings.TrimLeft(text, " \t\n\x01"))
	if err != nil {
		return m, nil, err
	}
	firstLine := 1 + strings.Count(text[:len(text)-len(rest)], "\n")
	end := endOfText.FindStringIndex(rest)
	if end == nil {
		fields, _ := split(rest[:strings.LastIndexByte(rest, '\n')+1], firstLine) // The cut explains any other fault.
		return m, fields, message.New("mt.cut_short")
	}
	fields, err := split(rest[:end[0]], firstLine)
	if err == nil && !trailers.MatchString(rest[end[1]:]) {
		err = message.New("mt.broken_trailer")
	}
	return m, fields, err
}
