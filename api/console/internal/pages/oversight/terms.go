package oversight

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"csd/accounts"
	. "csd/api/console/internal/kit"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
)

// term is how a field of the API reads in the trade's words.
type term struct {
	label Phrase
	show  func(text string) Cell
}

// termOf shows even a field that it does not know: nothing may be hidden from an approver.
func termOf(field string) term {
	if t, known := terms[field]; known {
		return t
	}
	return term{show: plainValue}
}

func (t term) name(field string) Cell { return Said(t.label).Or(Word(field)) }

// value words any JSON. A list has a line for each item.
func (t term) value(raw jsontext.Value) Cell {
	switch raw.Kind() {
	case 't':
		return Said("Yes")
	case 'f':
		return Said("No")
	case '{':
		return joined(" · ", fieldsOf(raw).inWords())
	case '[':
		var items []jsontext.Value
		_ = json.Unmarshal(raw, &items) // It is a list.
		lines := make([]Cell, len(items))
		for i, item := range items {
			lines[i] = t.value(item)
		}
		return joined("\n", lines).Or(Text(unset))
	case '"', '0':
		return t.show(textOf(raw)).Or(Text(unset))
	}
	return Text(unset)
}

const unset = "—"

// leading are the fields that say most about a request. They come first, in this order.
var leading = []string{
	"direction", "side", "operation", "kind", "isin", "quantity", "amount", "limit", "member", "counterparty", "receiver",
}

func (f fields) names() []string {
	rank := func(name string) int {
		if i := slices.Index(leading, name); i >= 0 {
			return i
		}
		return len(leading)
	}
	names := slices.Sorted(maps.Keys(f))
	slices.SortStableFunc(names, func(a, b string) int { return rank(a) - rank(b) })
	return names
}

// inWords gives "Category: House" for each field.
func (f fields) inWords() (cells []Cell) {
	for _, name := range f.names() {
		t := termOf(name)
		cells = append(cells, labelled(t.name(name), t.value(f[name])))
	}
	return cells
}

func labelled(label, value Cell) Cell {
	return func(v *Visit) Content { return Said("%s: %s", label, value).When(value(v).Text != "")(v) }
}

func joined(separator string, cells []Cell) Cell {
	return func(v *Visit) Content {
		var texts []string
		for _, c := range cells {
			if text := c(v).Text; text != "" {
				texts = append(texts, text)
			}
		}
		return Prose(strings.Join(texts, separator))(v)
	}
}

func plainValue(text string) Cell   { return Prose(text) }
func nameValue(text string) Cell    { return Named(text) }
func wordValue(text string) Cell    { return Word(text) }
func memberValue(text string) Cell  { return Member(accounts.Code(text)) }
func figureValue(text string) Cell  { return amongText(Figure(money.Figure(text))) }
func cashValue(text string) Cell    { return amongText(Cash(money.Figure(text))) }
func percentValue(text string) Cell { return amongText(Percent(money.Figure(text))) }

// amongText keeps a figure from being aligned as one, in a column that also has words.
func amongText(figure Cell) Cell { return joined("", []Cell{figure}) }

func securityValue(text string) Cell {
	return Security(isin.ISIN(text)).Noted(SecurityName(isin.ISIN(text)))
}

func dateValue(text string) Cell {
	if moment, err := time.Parse(time.RFC3339, text); err == nil {
		return Moment(moment)
	}
	if date, err := calendar.Parse(text); err == nil {
		return Date(date)
	}
	return Text(text)
}
