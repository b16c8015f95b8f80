package kit

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"csd/internal/calendar"
	"csd/internal/fold"
)

// sortAsked gives the place in a row, from 1, of the column to sort by. It is negative for the greatest first.
func (l *listing[T]) sortAsked() int {
	place, err := strconv.ParseInt(l.v.Query(l.own("sort")), 10, 8)
	if err != nil {
		return 0
	}
	return int(place)
}

// sortKey is what a cell is sorted by: its value where it has one, and else its text.
type sortKey struct {
	empty  bool
	number decimal.Decimal
	date   calendar.Date
	moment time.Time
	text   string
}

func (k sortKey) compare(other sortKey) int {
	return cmp.Or(k.number.Cmp(other.number), cmp.Compare(k.date, other.date), k.moment.Compare(other.moment),
		strings.Compare(k.text, other.text))
}

// sort puts the lines in the order asked for. Equal ones keep the list's own order, and empty ones come last.
func (l *listing[T]) sort() {
	place := l.sortAsked()
	column := max(place, -place) - 1
	if place == 0 || len(l.lines) == 0 || column >= len(l.lines[0].row) {
		return
	}
	keys, order := make([]sortKey, len(l.lines)), make([]int, len(l.lines))
	for i, each := range l.lines {
		c := each.row[column].Cell(l.v)
		keys[i], order[i] = sortKey{c.empty(), c.figure.OrZero(), c.date, c.moment, fold.Text(c.Text + " " + c.Note)}, i
	}
	slices.SortFunc(order, func(i, j int) int {
		switch a, b := keys[i], keys[j]; {
		case a.empty && !b.empty:
			return 1
		case b.empty && !a.empty:
			return -1
		default:
			return cmp.Or(place*a.compare(b), i-j)
		}
	})
	unsorted := slices.Clone(l.lines)
	for to, from := range order {
		l.lines[to] = unsorted[from]
	}
}

// offerSorting makes each heading a link: to the least first, then to the greatest, then back to the list's own order.
func (l *listing[T]) offerSorting(g *grid) {
	name := l.own("sort")
	firstPage := WithQuery(l.address, l.name)
	for i := range g.Columns {
		switch c := &g.Columns[i]; l.sortAsked() {
		case c.place:
			c.Sorted, c.Href = "ascending", WithQuery(firstPage, name, strconv.Itoa(-c.place))
		case -c.place:
			c.Sorted, c.Href = "descending", WithQuery(firstPage, name)
		default:
			c.Href = WithQuery(firstPage, name, strconv.Itoa(c.place))
		}
	}
}
