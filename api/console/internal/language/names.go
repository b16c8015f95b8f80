package language

import (
	"regexp"
	"slices"
	"strings"
)

// Unnamed is the depository's name until the operator gives it one.
const Unnamed Phrase = "The depository"

// givenNames are the depository's own, its first token's, and those of the shipped rulebooks' holidays.
var givenNames = []Phrase{
	Unnamed, "first operator",

	"All Saints' Day", "Amazigh New Year", "Ascension Day", "Ashura", "Assumption Day", "Christmas Day",
	"Day after Night of Power", "Day after Prophet's Birthday", "Day after the Eid al-Adha; Pentecost Monday",
	"Easter Monday", "Eid al-Adha", "Eid al-Fitr", "Independence Day", "Islamic New Year", "Labor Day",
	"National Peace Day", "New Year's Day", "Pentecost Monday", "Prophet's Birthday", "Revolution Day",
}

var laterOperator = regexp.MustCompile(`^operator (\d+), set at start$`)

// Named translates a stored name, if it is one that the depository gives in English. A person's choice stays as it is.
func (l *Language) Named(name string) string {
	if slices.Contains(givenNames, Phrase(name)) {
		return l.Say(Phrase(name))
	}
	if match := laterOperator.FindStringSubmatch(name); match != nil {
		return l.Say("operator %s, set at start", match[1])
	}
	if share, areRights := strings.CutSuffix(name, ", rights"); areRights {
		return l.Say("%s, rights", share)
	}
	return name
}
