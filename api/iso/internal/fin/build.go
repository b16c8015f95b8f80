package fin

import (
	"cmp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

const (
	// MaxLength is the most characters that block 4 may hold.
	MaxLength = 10_000
	lineWidth = 35
)

// Text is whole lines of block 4.
type Text string

// Line writes a field, whose start is such as ":20C::SEME//". With no value it writes nothing.
func Line(start, value string) Text {
	if value == "" {
		return ""
	}
	return Text(start + value + "\r\n")
}

// Group writes a sequence. With no content it writes nothing.
func Group(name string, content ...Text) Text {
	inner := Join(content...)
	if inner == "" {
		return ""
	}
	return Line(":16R:", name) + inner + Line(":16S:", name)
}

// Join puts texts end to end.
func Join(texts ...Text) Text {
	var all strings.Builder
	for _, t := range texts {
		all.WriteString(string(t))
	}
	return Text(all.String())
}

// Encode writes a message as it is handed to the network. Either BIC may be empty.
func Encode(messageType, from, to string, text Text) []byte {
	return []byte("{1:F01" + terminal(from, "A") + "0000000000}{2:I" + messageType + terminal(to, "X") + "N}" +
		"{4:\r\n" + string(text) + "-}")
}

func terminal(bic, code string) string {
	bic = cmp.Or(bic, noBIC) + "XXX"
	return bic[:8] + code + bic[8:11]
}

// Permits reports whether text is all in SWIFT's X character set, on one line.
func Permits(text string) bool { return !strings.ContainsFunc(text, foreign) }

func foreign(r rune) bool {
	return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("/-?:().,'+ ", r)
}

var lookalikes = strings.NewReplacer("’", "'", `"`, "'", "–", "-", "—", "-", "&", "+", "œ", "oe", "Œ", "OE", "æ", "ae", "Æ", "AE")

// Transliterate drops accents, and writes a full stop for any other character outside the set.
func Transliterate(text string) string {
	text = lookalikes.Replace(strings.Join(strings.Fields(text), " "))
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.Is(unicode.Mn, r):
			return -1
		case foreign(r):
			return '.'
		}
		return r
	}, norm.NFD.String(text))
}

// Narrative sets any text in at most that many lines of 35 characters, and drops the rest.
// No line starts with a colon or a hyphen, which would end the field or the message.
func Narrative(text string, lines int) string {
	var set []string
	for text = strings.TrimSpace(Transliterate(text)); text != "" && len(set) < lines; {
		end := len(text)
		if end > lineWidth {
			end = strings.LastIndexByte(text[:lineWidth+1], ' ')
			if end < lineWidth/2 {
				end = lineWidth
			}
		}
		line := strings.TrimSpace(text[:end])
		if line[0] == ':' || line[0] == '-' {
			line = "." + line[1:]
		}
		set, text = append(set, line), strings.TrimSpace(text[end:])
	}
	return strings.Join(set, "\r\n")
}
