package message

import (
	"embed"
	"fmt"
	"io/fs"
	"strings"
	"sync"

	"github.com/pelletier/go-toml/v2"
)

// The Arabic has files of its own, since lines that run both ways are hard to edit side by side. It is model-made.
// Each sentence is worded to hold for any count, and so has one form.
//
//go:embed arabic/*.toml
var arabicFiles embed.FS

var arabic = sync.OnceValue(func() map[Key]string {
	sentences, err := readArabic(arabicFiles)
	if err != nil {
		panic(err) // The files are compiled in, and tested.
	}
	return sentences
})

func readArabic(folder fs.FS) (map[Key]string, error) {
	names, err := fs.Glob(folder, "arabic/*.toml")
	if err != nil {
		return nil, err
	}
	sentences := map[Key]string{}
	for _, name := range names {
		source, err := fs.ReadFile(folder, name)
		if err != nil {
			return nil, err
		}
		var subjects map[string]map[string]string
		if err := toml.Unmarshal(source, &subjects); err != nil {
			return nil, fmt.Errorf("reading %s: %w", name, err)
		}
		for subject, written := range subjects {
			for predicate, sentence := range written {
				sentences[Key(subject+"."+predicate)] = sentence
			}
		}
	}
	return sentences, nil
}

// Unicode's marks around text that takes its direction from its own first letter, or else runs from left to right.
const (
	StartIsolate = '\u2068'
	EndIsolate   = '\u2069'
)

// RightToLeftMark is an Arabic letter that is never seen.
const RightToLeftMark = '\u061C'

// RightToLeft makes an Arabic sentence run from right to left even if it begins with an isolate, such as a member's code.
func RightToLeft(sentence string) string {
	if strings.HasPrefix(sentence, string(StartIsolate)) {
		return string(RightToLeftMark) + sentence
	}
	return sentence
}

// Isolate keeps a text in its own order inside a sentence that runs the other way.
func Isolate(text string) string {
	if text == "" {
		return ""
	}
	return string(StartIsolate) + text + string(EndIsolate)
}
