package report

import (
	"slices"
	"strings"

	"golang.org/x/text/unicode/bidi"

	"csd/internal/message"
)

const (
	rightToLeftMark = message.RightToLeftMark
	// isolateMark stands for a whole isolate, which is one neutral character to the text around it.
	isolateMark = message.StartIsolate
)

// isMark reports whether a character only steers the order of others.
func isMark(r rune) bool {
	return r == message.StartIsolate || r == message.EndIsolate || r == rightToLeftMark
}

func withoutIsolates(text string) string {
	return strings.Map(func(r rune) rune {
		if isMark(r) {
			return -1
		}
		return r
	}, text)
}

// Join puts texts in a row in the language's direction, each in its own order.
func (l Language) Join(separator string, texts ...string) string {
	apart := make([]string, len(texts))
	for i, text := range texts {
		apart[i] = Apart(text)
	}
	if l == Arabic {
		return string(rightToLeftMark) + strings.Join(apart, separator)
	}
	return strings.Join(apart, separator)
}

// Apart keeps a text in its own order inside another, whatever marks it holds.
func Apart(text string) string {
	var closed []rune
	depth := 0
	for _, r := range text {
		switch {
		case r == message.StartIsolate:
			depth++
		case r == message.EndIsolate && depth == 0:
			continue
		case r == message.EndIsolate:
			depth--
		}
		closed = append(closed, r)
	}
	return message.Isolate(string(closed) + strings.Repeat(string(message.EndIsolate), depth))
}

// takeIsolates puts an isolateMark in the place of each outermost isolate, and gives their texts.
// One that is left open runs to the end.
func takeIsolates(line string) (letters []rune, isolates []string) {
	depth := 0
	for _, r := range line {
		switch {
		case r == message.StartIsolate && depth == 0:
			letters, isolates, depth = append(letters, isolateMark), append(isolates, ""), 1
			continue
		case r == message.EndIsolate && depth <= 1:
			depth = 0
			continue
		case r == message.StartIsolate:
			depth++
		case r == message.EndIsolate:
			depth--
		case depth == 0:
			letters = append(letters, r)
			continue
		}
		isolates[len(isolates)-1] += string(r)
	}
	return letters, isolates
}

// leftOpen gives the marks that carry a line's unfinished isolates on to the next.
func leftOpen(line string) string {
	open := strings.Count(line, string(message.StartIsolate)) - strings.Count(line, string(message.EndIsolate))
	return strings.Repeat(string(message.StartIsolate), max(open, 0))
}

func class(r rune) bidi.Class {
	properties, _ := bidi.LookupRune(r)
	return properties.Class()
}

// rightToLeft reports whether a text's first letter, outside its isolates, is Arabic.
func rightToLeft(text string) bool {
	if !hasArabic(text) {
		return false
	}
	letters, _ := takeIsolates(text)
	for _, r := range letters {
		if c := class(r); c == bidi.L || c == bidi.AL {
			return c == bidi.AL
		}
	}
	return false
}

// reorder puts one line in the order seen. It follows Unicode's bidirectional algorithm (UAX #9), with its isolates
// but not its embeddings; x/text/unicode/bidi does not give the levels that this needs.
func reorder(line string, rtl bool) string {
	if !rtl && !hasArabic(line) {
		return withoutIsolates(line)
	}
	letters, isolates := takeIsolates(line)
	levels, seen := levelsOf(letters, rtl), make([]string, len(letters))
	for i, r := range letters {
		switch {
		case r == isolateMark:
			seen[i], isolates = reorder(isolates[0], rightToLeft(isolates[0])), isolates[1:]
		case r == rightToLeftMark:
		case levels[i] == 1:
			seen[i] = string(mirror(r))
		default:
			seen[i] = string(r)
		}
	}
	for level := 2; level > 0; level-- {
		for start := 0; start < len(seen); start++ {
			end := start
			for end < len(seen) && levels[end] >= level {
				end++
			}
			slices.Reverse(seen[start:end])
			start = end
		}
	}
	return strings.Join(seen, "")
}

func mirror(r rune) rune {
	pairs := []rune("()[]{}<>«»")
	if i := slices.Index(pairs, r); i >= 0 {
		return pairs[i^1]
	}
	return r
}

// levelsOf gives 1 to what runs from right to left, 2 to Latin and numbers within that, and 0 to the rest.
func levelsOf(letters []rune, rtl bool) []int {
	base, latin := bidi.L, 0
	if rtl {
		base, latin = bidi.AL, 2
	}
	classes := classesOf(letters, base)
	resolveBrackets(letters, classes, base)
	levels, before := make([]int, len(letters)), base
	for i := 0; i < len(letters); {
		end, side := i+1, sideOf(classes[i])
		if side == bidi.ON { // neutrals follow their neighbours if those agree
			for end < len(letters) && classes[end] == bidi.ON {
				end++
			}
			side = base
			if end < len(letters) && sideOf(classes[end]) == before {
				side = before
			}
		}
		for before = side; i < end; i++ {
			switch {
			case classes[i] == bidi.AN:
				levels[i] = 2
			case side == bidi.AL:
				levels[i] = 1
			default:
				levels[i] = latin
			}
		}
	}
	return levels
}

// classesOf sorts letters into Latin (L), Arabic (AL), numbers among Arabic (AN) and neutrals (ON).
// Unlike UAX #9, it keeps 2026-07-27 in one piece, which would otherwise be seen as 27-07-2026.
func classesOf(letters []rune, base bidi.Class) []bidi.Class {
	classes, script := make([]bidi.Class, len(letters)), base
	digit := func(i int) bool {
		return i >= 0 && i < len(letters) && (class(letters[i]) == bidi.EN || class(letters[i]) == bidi.AN)
	}
	for i, r := range letters {
		switch c := class(r); {
		case c == bidi.L || c == bidi.AL:
			classes[i], script = c, c
		case c == bidi.ET && script == bidi.L && (digit(i-1) || digit(i+1)): // the % of "Bond 5%"
			classes[i] = bidi.L
		case !digit(i) && (c != bidi.CS && c != bidi.ES || !digit(i-1) || !digit(i+1)):
			classes[i] = bidi.ON
		case script == bidi.L:
			classes[i] = bidi.L
		default:
			classes[i] = bidi.AN
		}
	}
	return classes
}

// resolveBrackets makes a closing bracket run the way of the text before its opening one, if the text within does.
func resolveBrackets(letters []rune, classes []bidi.Class, base bidi.Class) {
	open, before, outside := -1, base, base
	for i, r := range letters {
		switch {
		case r == '(':
			open, outside = i, before
		case r == ')' && open >= 0:
			if slices.ContainsFunc(classes[open:i], func(c bidi.Class) bool { return sideOf(c) == base }) {
				outside = base
			}
			classes[open], classes[i], before, open = outside, outside, outside, -1
		case classes[i] != bidi.ON:
			before = sideOf(classes[i])
		}
	}
}

func sideOf(c bidi.Class) bidi.Class {
	if c == bidi.AN {
		return bidi.AL
	}
	return c
}
