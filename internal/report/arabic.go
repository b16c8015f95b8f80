package report

import (
	"slices"
	"sync"

	"golang.org/x/text/unicode/bidi"
	"golang.org/x/text/unicode/norm"
)

// A PDF draws glyphs as given, from left to right. Arabic must first be joined, and then put in the order seen.

const (
	lam     = 'ل'
	tatweel = 'ـ'
)

// The forms of a letter, in the order of Unicode's presentation blocks. A letter with two joins only backward.
const (
	isolated = iota
	final
	initial
	medial
)

// forms maps each letter, and each ligature of lam and alef, to its presentation forms.
var forms = sync.OnceValue(func() map[string][]rune {
	forms := map[string][]rune{string(tatweel): {tatweel, tatweel, tatweel, tatweel}}
	for _, block := range [][2]rune{{0xFE80, 0xFEFC}, {0xFB52, 0xFB9D}} { // the second has the Maghreb's ڤ and گ
		for r := block[0]; r <= block[1]; r++ {
			letter := norm.NFKC.String(string(r))
			forms[letter] = append(forms[letter], r)
		}
	}
	return forms
})

func hasArabic(text string) bool {
	for _, r := range text {
		if r >= 0x600 && class(r) == bidi.AL {
			return true
		}
	}
	return false
}

// join gives each Arabic letter the form that its neighbours call for.
func join(text string) string {
	if !hasArabic(text) {
		return text
	}
	letters, joined := []rune(text), []rune(nil)
	at := func(from, to int) []rune { return forms()[string(letters[from:min(to, len(letters))])] }
	tied := false // to the letter before
	for i := 0; i < len(letters); i++ {
		own := at(i, i+1)
		if ligature := at(i, i+2); letters[i] == lam && len(ligature) == 2 {
			own, i = ligature, i+1
		}
		if own == nil {
			joined, tied = append(joined, letters[i]), false
			continue
		}
		ties, form := len(own) > medial && len(at(i+1, i+2)) > final, isolated
		switch {
		case tied && ties:
			form = medial
		case tied:
			form = final
		case ties:
			form = initial
		}
		joined, tied = append(joined, own[form]), ties
	}
	return string(joined)
}

func class(r rune) bidi.Class {
	properties, _ := bidi.LookupRune(r)
	return properties.Class()
}

// rightToLeft reports whether a text's first letter is Arabic.
func rightToLeft(text string) bool {
	for _, r := range text {
		if c := class(r); c == bidi.L || c == bidi.AL {
			return c == bidi.AL
		}
	}
	return false
}

// reorder puts one line in the order seen. It follows Unicode's bidirectional algorithm (UAX #9), less the
// explicit embeddings; x/text/unicode/bidi does not give the levels that this needs.
func reorder(line string, rtl bool) string {
	if !rtl && !hasArabic(line) {
		return line
	}
	letters := []rune(line)
	levels := levelsOf(letters, rtl)
	for i, r := range letters {
		if levels[i] == 1 {
			letters[i] = mirror(r)
		}
	}
	for level := 2; level > 0; level-- {
		for start := 0; start < len(letters); start++ {
			end := start
			for end < len(letters) && levels[end] >= level {
				end++
			}
			slices.Reverse(letters[start:end])
			start = end
		}
	}
	return string(letters)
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
