package table

import (
	"bytes"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"
)

var encodings = map[string]encoding.Encoding{
	"utf-8":        utf.UTF8,
	"utf-16le":     utf.UTF16(utf.LittleEndian, utf.IgnoreBOM),
	"utf-16be":     utf.UTF16(utf.BigEndian, utf.IgnoreBOM),
	"windows-1252": charmap.Windows1252,
	"windows-1256": charmap.Windows1256,
	"macintosh":    charmap.Macintosh,
	"cp850":        charmap.CodePage850,
}

// Encodings lists the values of Options.Encoding.
func Encodings() []string { return slices.Sorted(maps.Keys(encodings)) }

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// tidy ends lines with a line feed, and gives each accented letter one spelling.
func tidy(text string) string {
	if strings.Contains(text, "\r") {
		text = lineEnds.Replace(text)
	}
	return norm.NFC.String(text)
}

// decode gives the file as tidy UTF-8.
func decode(data []byte, name string) (text string, err error) {
	for mark, marked := range map[string]string{"\xEF\xBB\xBF": "utf-8", "\xFF\xFE": "utf-16le", "\xFE\xFF": "utf-16be"} {
		if bytes.HasPrefix(data, []byte(mark)) {
			name = marked
		}
	}
	if name == "" {
		name, err = detect(data)
		if err != nil {
			return "", err
		}
	}
	if name != "utf-8" || !utf8.Valid(data) {
		data = convert(data, name)
	}
	text = tidy(strings.TrimRight(strings.TrimLeft(string(data), "\uFEFF"), "\x1A"))
	if n := strings.IndexByte(text, 0); n >= 0 {
		return "", malformed("file.holds_nul", 1+strings.Count(text[:n], "\n"))
	}
	if n := strings.Index(text, "\uFFFD"); n >= 0 {
		return "", malformed("file.damaged_character", 1+strings.Count(text[:n], "\n"), name)
	}
	return text, nil
}

func convert(data []byte, name string) []byte {
	text, _ := encodings[name].NewDecoder().Bytes(data) // these decoders never fail: they write U+FFFD
	return text
}

// detect names the encoding of a file that has no byte-order mark.
func detect(data []byte) (string, error) {
	var zeros [2]int
	const sampleBytes = 4096
	head := data[:min(len(data), sampleBytes)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > len(head)/8 && zeros[1] > zeros[0]:
		return "utf-16le", nil
	case zeros[0] > len(head)/8:
		return "utf-16be", nil
	case zeros[0]+zeros[1] > 0 || utf8.Valid(data):
		return "utf-8", nil
	}
	return "windows-1252", checkWindows1252(data)
}

// strayUTF8 matches a French letter or a punctuation mark in UTF-8, when it is read as Windows-1252.
var strayUTF8 = regexp.MustCompile("Ã[\u00A0-¿‰€‡ˆ]|â€|Â\u00A0|[ØÙ].[ØÙ].[ØÙ]")

// checkWindows1252 looks for a word that makes no sense in that encoding, in which any bytes can be read.
func checkWindows1252(data []byte) error {
	line := 0
	for text := range bytes.Lines(data) {
		line++
		for word := range bytes.FieldsFuncSeq(text, func(r rune) bool { return r < 'A' || r == '|' }) {
			if !slices.ContainsFunc(word, func(b byte) bool { return b >= utf8.RuneSelf }) {
				continue
			}
			word = word[:min(len(word), 40)]
			western := convert(word, "windows-1252")
			switch {
			case utf8.Valid(word) && strayUTF8.Match(western):
				return malformed("file.mixed_encodings", line, word)
			case arabic(word):
				return malformed("file.western_or_arabic", line, western, convert(word, "windows-1256"))
			case bytes.ContainsAny(western, "‚ƒ„†‡ˆ‰Žž\uFFFD"): // where DOS and the Mac keep their accents
				return malformed("file.windows_mac_or_dos",
					line, western, convert(word, "macintosh"), convert(word, "cp850"))
			case foreign(western):
				return malformed("file.unknown_encoding", line, western)
			}
		}
	}
	return nil
}

// arabic reports whether Windows-1256 reads Arabic letters in a row: three, or two in a word with no Latin one.
func arabic(word []byte) bool {
	run, longest, latin := 0, 0, false
	for _, b := range word {
		run++
		if !unicode.Is(unicode.Arabic, charmap.Windows1256.DecodeByte(b)) {
			run = 0
		}
		longest, latin = max(longest, run), latin || b < utf8.RuneSelf
	}
	return longest > 2 || longest == 2 && !latin
}

// typography is the signs that Western text puts beside accented letters, and beside one another.
const typography = "\u00A0«»‘’“”–—…€°"

// foreign reports whether a word has a run of characters beyond ASCII that Western words have not:
// any but a single one, or two letters in a word that has Latin ones too, as in "créée".
func foreign(word []byte) bool {
	latin := bytes.ContainsFunc(word, func(r rune) bool { return r < utf8.RuneSelf })
	for run := range bytes.FieldsFuncSeq(word, func(r rune) bool { return r < utf8.RuneSelf || strings.ContainsRune(typography, r) }) {
		letters := !bytes.ContainsFunc(run, func(r rune) bool { return !unicode.IsLetter(r) })
		if n := utf8.RuneCount(run); n > 2 || n == 2 && (!latin || !letters) {
			return true
		}
	}
	return false
}
