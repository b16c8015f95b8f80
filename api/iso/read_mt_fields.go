package iso

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"time"

	"csd/api/iso/internal/fin"
	"csd/internal/calendar"
	"csd/internal/money"
)

// sequence gives a sequence that the message must have once.
func (r mtReader) sequence(text *fin.Sequence, name string) *fin.Sequence {
	found := text.All(name)
	if len(found) != 1 {
		r.refuse(Other, "mt.sequence_not_once", len(found), name)
	}
	return cmp.Or(found...)
}

func within(sequences []*fin.Sequence, tag, qualifier string) []fin.Field {
	var found []fin.Field
	for _, s := range sequences {
		found = append(found, s.Find(tag, qualifier)...)
	}
	return found
}

func place(f fin.Field) string { return fmt.Sprintf("line %d: %s", f.Line, f) }

// one gives the only field, or the zero Field. It refuses a second: either might be meant.
func (r mtReader) one(fields []fin.Field) fin.Field {
	if len(fields) > 1 {
		r.refuse(Other, "mt.field_repeated", place(fields[1]), fields[0].Line)
	}
	return cmp.Or(fields...)
}

func (r mtReader) need(code Code, s *fin.Sequence, tag, qualifier string) fin.Field {
	f := r.one(s.Find(tag, qualifier))
	if f.Tag == "" && s != nil {
		// The standard writes "a" for any of a field's options.
		r.refuse(code, "mt.field_missing", s.Name, fin.Field{Tag: (tag + "a")[:3], Qualifier: qualifier})
	}
	return f
}

func (r mtReader) text(code Code, f fin.Field, limit int) string {
	if f.Tag == "" {
		return ""
	}
	return r.line(code, place(f), f.Value, limit)
}

func (r mtReader) reference(f fin.Field) string { return r.text(WrongReference, f, maxMTReference) }

func (r mtReader) code(f fin.Field) string {
	if f.Scheme != "" {
		return proprietary + r.text(Other, f, maxIdentifier)
	}
	return r.text(Other, f, maxIdentifier)
}

func (r mtReader) account(code Code, f fin.Field) string {
	if f.Tag == "97B" { // The account's type comes first.
		_, f.Value, _ = strings.Cut(f.Value, "/")
	}
	return r.text(code, f, maxIdentifier)
}

var mtDates = map[string]*regexp.Regexp{
	"98A": regexp.MustCompile(`^\d{8}$`),
	"98C": regexp.MustCompile(`^\d{14}$`),
	"98E": regexp.MustCompile(`^\d{14}(,\d{1,3})?(/N?\d\d(\d\d)?)?$`),
}

func (r mtReader) date(code Code, f fin.Field) calendar.Date {
	switch shape := mtDates[f.Tag]; {
	case f.Tag == "":
		return 0
	case f.Tag == "98B":
		r.cannot("%s %s: a code in place of a date", f, r.code(f))
		return 0
	case shape != nil && shape.MatchString(f.Value):
		if t, err := time.Parse(mtDateLayout, f.Value[:8]); err == nil && t.Year() > 0 {
			return calendar.DateOf(t)
		}
	}
	r.refuse(code, "mt.malformed_date", place(f), f.Value)
	return 0
}

var (
	mtNumber = regexp.MustCompile(`^\d+,\d*$`)
	mtAmount = regexp.MustCompile(`^(N?)([A-Z]{3})([^A-Z]*)$`)
)

func (r mtReader) number(code Code, f fin.Field, text string) money.Figure {
	if len(text) > maxMTNumber || !mtNumber.MatchString(text) {
		r.refuse(code, "mt.malformed_number", place(f), text, maxMTNumber)
		return ""
	}
	return money.Figure(strings.Replace(text, ",", ".", 1) + "0").Canonical()
}

func (r mtReader) cash(f fin.Field) Cash {
	if f.Tag == "" {
		return Cash{}
	}
	match := mtAmount.FindStringSubmatch(f.Value)
	if match == nil {
		r.refuse(WrongAmount, "mt.malformed_amount", place(f), f.Value)
		return Cash{}
	}
	cash := Cash{r.number(WrongAmount, f, match[3]), match[2]}
	if match[1] != "" {
		r.cannot("%s: a negative amount", f)
		cash.Figure = ("-" + cash.Figure).Canonical()
	}
	return cash
}
