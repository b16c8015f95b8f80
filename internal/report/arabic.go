package report

import (
	"sync"

	"golang.org/x/text/unicode/bidi"
	"golang.org/x/text/unicode/norm"
)

// A PDF draws glyphs as given, from left to right. Arabic must first be joined, and then put in the order seen (bidi.go).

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
