package language

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"

	"csd/corporate"
	"csd/exchange"
	"csd/internal/audit"
	"csd/internal/rulebook"
	"csd/internal/store"
	"csd/settlement"
)

// spellings are the API's words that do not read well as they are. A typed key is for a word that
// has another meaning elsewhere.
var spellings = map[any]Phrase{
	"break":       "Break|count",
	"clean_up":    "Clean-up",
	"close":       "Close of the day",
	"foreign_csd": "Foreign depository",
	"imbalance":   "Least imbalance",
	"issue":       "Issue account",
	"lacks_both":  "Lacks securities and cash",
	"line":        "Line by line",
	"pre_opening": "Pre-opening",
	"reference":   "Nearest the reference",
	"volume":      "Greatest volume",
	"day":         "For the day",
	"limit":       "Limit order",
	"market":      "At market",
	"both":        "Securities and cash",
	"by_event":    "Cancelled by a corporate event",
	"by_sender":   "Cancelled by its sender",
	"dmy":         "Day, month, year",
	"mdy":         "Month, day, year",
	"point":       "Point|decimal",
	"redelivery":  "Re-delivery",
	"in":          "Funding",
	"out":         "Withdrawal",

	"session_pre_opening": "Session: pre-opening",
	"session_control":     "Session: control",
	"session_fixing":      "Session: fixing",
	"session_clean_up":    "Session: clean-up",
	"session_blocks":      "Session: blocks",
	"session_closed":      "Session: close",

	"intake": "New trades, instructions and orders",

	audit.Day:                   "Business day",
	audit.Market:                "Market",
	corporate.Exchange:          "Exchange|of securities",
	exchange.AsBlock:            "Block|trade",
	rulebook.OrderType("block"): "Block|trade",
	rulebook.Closed:             "Session closed",
	store.Administrator:         "Administrator|of staff",
	settlement.KindEvent:        "Corporate event",
}

// PhraseOf makes "Treasury dealer" of "treasury_dealer".
func PhraseOf(word any) Phrase {
	plain := fmt.Sprint(word)
	return cmp.Or(spellings[word], spellings[plain], Phrase(Capitalise(strings.ReplaceAll(plain, "_", " "))))
}

// Word says one of the API's fixed words.
func (l *Language) Word(word any) string {
	if l == French {
		return agree(l.Say(PhraseOf(word)), word)
	}
	return l.Say(PhraseOf(word))
}

// wordWithin gives a word as it reads inside a sentence. An acronym keeps its capitals.
func (l *Language) wordWithin(word string) string {
	if _, translated := l.phrases[PhraseOf(word)]; !translated {
		return strings.ReplaceAll(word, "_", " ")
	}
	letters := []rune(l.Word(word))
	if len(letters) == 1 || !unicode.IsUpper(letters[1]) {
		letters[0] = unicode.ToLower(letters[0])
	}
	return string(letters)
}
