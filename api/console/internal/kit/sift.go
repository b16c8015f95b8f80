package kit

import (
	"net/http"
	"slices"
	"strings"

	"csd/internal/calendar"
	"csd/internal/fold"
)

// fewRows is as many as the eye takes in without a filter.
const fewRows = 10

// sieve is a filter that the console applies itself, by what a row's cells stand for.
type sieve struct {
	name string
	// instead are the API's own filters that make this one needless. A list that has a search has all that it needs.
	instead []string
	// suits says whether a cell is of a kind to sift by.
	suits   func(Content) bool
	control func(v *Visit, name string, column Phrase) control
	// passes tests a cell against what was typed. A row passes by any of its cells or, with oneColumn, by the first that suits.
	passes    func(typed string) func(Content) bool
	oneColumn bool
}

var sieves = []sieve{
	{
		name: "find", instead: []string{"search", "q"},
		suits:   func(c Content) bool { return c.Text != "" },
		control: func(v *Visit, name string, _ Phrase) control { return v.filter(searchControl, name, "Contains") },
		passes: func(typed string) func(Content) bool {
			typed = fold.Text(typed)
			return func(c Content) bool { return strings.Contains(fold.Text(c.Text+" "+c.Note), typed) }
		},
	},
	{
		name: "isin", instead: []string{"isin", "search"},
		suits: func(c Content) bool { return c.security != "" },
		control: func(v *Visit, name string, _ Phrase) control {
			return v.choice(name, "Security", v.SecurityOptions(anySecurity))
		},
		passes: func(typed string) func(Content) bool {
			return func(c Content) bool { return string(c.security) == typed }
		},
	},
	{
		name: "member", instead: []string{"member", "counterparty", "search"},
		suits:   func(c Content) bool { return c.member != "" },
		control: func(v *Visit, name string, _ Phrase) control { return v.choice(name, "Member", v.MemberOptions()) },
		passes: func(typed string) func(Content) bool {
			return func(c Content) bool { return string(c.member) == typed }
		},
	},
	dateSieve("from", dateFrom, func(date, bound calendar.Date) bool { return date >= bound }),
	dateSieve("to", dateTo, func(date, bound calendar.Date) bool { return date <= bound }),
}

func dateSieve(name string, end func(*Visit, string, Phrase) control, within func(date, bound calendar.Date) bool) sieve {
	return sieve{
		name: name, instead: []string{"from", "date", "search"}, control: end, oneColumn: true,
		suits: func(c Content) bool { return c.date != 0 },
		passes: func(typed string) func(Content) bool {
			bound, err := calendar.Parse(typed)
			return func(c Content) bool { return err == nil && c.date != 0 && within(c.date, bound) }
		},
	}
}

func (l *listing[T]) siftAsked() bool {
	return slices.ContainsFunc(sieves, func(s sieve) bool { return l.v.Query(l.own(s.name)) != "" })
}

// sift adds the filters that a long list lacks, and keeps the lines that pass them.
func (l *listing[T]) sift() {
	if len(l.lines) <= fewRows && len(l.trail) == 0 && !l.siftAsked() {
		return
	}
	given, all := l.controls, l.lines
	for _, s := range sieves {
		if slices.ContainsFunc(given, func(c control) bool { return slices.Contains(s.instead, c.Name) }) {
			continue
		}
		column := l.firstColumn(all, s.suits)
		if column < 0 {
			continue
		}
		c := s.control(l.v, l.own(s.name), all[0].row[column].Label)
		if _, err := calendar.Parse(c.Value); err != nil && c.Kind == dateControl && c.Value != "" {
			l.v.Status, c.Error = http.StatusUnprocessableEntity, l.v.Say("Is not a date.")
		}
		l.controls = append(l.controls, c)
		if c.Value != "" {
			l.keep(s.passes(c.Value), column, s.oneColumn)
		}
	}
}

// firstColumn gives the first column that has a cell of some kind, or -1.
func (l *listing[T]) firstColumn(lines []line[T], suits func(Content) bool) int {
	for column := 0; len(lines) > 0 && column < len(lines[0].row); column++ {
		for _, each := range lines {
			if suits(each.row[column].Cell(l.v)) {
				return column
			}
		}
	}
	return -1
}

// keep keeps the lines with a cell that passes: in one column only, or in any.
func (l *listing[T]) keep(passes func(Content) bool, column int, only bool) {
	var kept []line[T]
	for _, each := range l.lines {
		cells := each.row
		if only {
			cells = cells[column : column+1]
		}
		for _, entry := range cells {
			if passes(entry.Cell(l.v)) {
				kept = append(kept, each)
				break
			}
		}
	}
	l.lines = kept
}
