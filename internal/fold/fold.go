// Package fold drops what varies between two spellings of one text, so that they can be compared.
// The SQL function folded does the same for queries, and a test holds the two together.
package fold

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// variants are the letters and signs that people type for one another, and that Unicode does not decompose.
var variants = strings.NewReplacer(
	"œ", "oe", "æ", "ae", "ß", "ss", "ø", "o", "đ", "d", "ł", "l", "ı", "i", "ς", "σ",
	"’", "'", "‘", "'", "ʼ", "'", "‐", "-", "–", "-", "—", "-",
	"\u0671", "\u0627", // alef wasla, as alef
	"\u0649", "\u064A", // alef maksura, as yeh
	"\u06CC", "\u064A", // Persian yeh, as yeh
	"\u06A9", "\u0643", // keheh, as kaf
	"\u0629", "\u0647", // ta marbuta, as heh
)

const (
	tatweel     = '\u0640'
	arabicZero  = '\u0660'
	persianZero = '\u06F0'
)

// Text gives a text in lower case, without accents, Arabic vowel marks or hamzas, and with Latin digits.
func Text(text string) string {
	return variants.Replace(strings.Map(plain, norm.NFKD.String(text)))
}

func plain(r rune) rune {
	switch {
	case r == tatweel, unicode.In(r, unicode.Mn, unicode.Cf):
		return -1
	case arabicZero <= r && r <= arabicZero+9:
		return '0' + r - arabicZero
	case persianZero <= r && r <= persianZero+9:
		return '0' + r - persianZero
	default:
		return unicode.ToLower(r)
	}
}

// Words gives the folded words of a text, without its punctuation.
func Words(text string) []string {
	return strings.FieldsFunc(Text(text), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}
