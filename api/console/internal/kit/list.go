package kit

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"

	"csd/internal/problem"
	"csd/internal/store"
)

// PageSize is the number of rows to a page.
const PageSize = 50

const (
	// maxRows is the most rows of a list that the console reads, to sift, sort or export them.
	maxRows = store.MaxSorted
	// maxWholeLists is how many lists are read so at once.
	maxWholeLists = 2
)

// List is Table for a list of the API. The API applies the filters given. The list then gets the usual others (sift.go),
// headings that sort it (sort.go) and files to export (export.go).
func List[T any](v *Visit, title Phrase, path string, empty Phrase, describe func(T) Row, filters ...Filter) *Panel {
	p, _ := showList(v, title, path, empty, describe, filters)
	return p
}

// listing is one list, as the page's address asks for it.
type listing[T any] struct {
	pager
	v        *Visit
	describe func(T) Row
	// path is that of the API, with its filters.
	path     string
	controls []control
	lines    []line[T]
	// cut says that the list goes on beyond the lines that were read, and next where its next page starts.
	cut  bool
	next *string
}

// line is an item with its row.
type line[T any] struct {
	item T
	row  Row
}

// showList is List for a caller that needs the items of the page too.
func showList[T any](v *Visit, title Phrase, path string, empty Phrase, describe func(T) Row, filters []Filter) (*Panel, []T) {
	l := &listing[T]{pager: v.Pager(), v: v, describe: describe, path: path}
	for _, f := range filters {
		l.add(f(v))
	}
	format, sound := l.formatAsked(), v.Err == nil
	whole := format != "" || l.sortAsked() != 0 || l.siftAsked()
	if whole {
		l.readWhole()
	} else {
		l.readPage()
	}
	if sound {
		l.blameFilters()
	}
	l.sift()
	l.sort()
	if format != "" {
		l.export(title, format)
	}
	if whole {
		l.keepPage()
	}
	if l.narrowed() {
		empty = "Nothing matches. Try a wider search."
	}
	items := make([]T, len(l.lines))
	for i, each := range l.lines {
		items[i] = each.item
	}
	p := l.Under(Table(v, title, items, empty, describe), l.next)
	l.equip(p)
	return p, items
}

// add takes in one of the API's filters.
func (l *listing[T]) add(c control) {
	l.controls = append(l.controls, c)
	if c.Value != "" {
		l.path = WithQuery(l.path, c.Name, c.Value)
	}
}

func (l *listing[T]) narrowed() bool {
	return slices.ContainsFunc(l.controls, func(c control) bool { return c.Value != "" })
}

func (l *listing[T]) read(path string) (next *string) {
	page := Get[store.List[T]](l.v, path)
	for _, item := range page.Items {
		l.lines = append(l.lines, line[T]{item, l.describe(item)})
	}
	return page.Next
}

func (l *listing[T]) readPage() { l.next = l.read(l.Path(l.path)) }

func (l *listing[T]) readWhole() {
	release := l.v.waitToReadWhole()
	defer release()
	after := new("")
	for after != nil && len(l.lines) < maxRows {
		after = l.read(WithQuery(WithQuery(l.path, "limit", fmt.Sprint(store.MaxLimit)), "after", *after))
	}
	l.cut = after != nil
}

// keepPage keeps one page of a list that was read whole. Its cursors are counts of lines.
func (l *listing[T]) keepPage() {
	start := min(len(l.trail)*PageSize, len(l.lines))
	l.lines = l.lines[start:]
	if len(l.lines) > PageSize {
		l.lines, l.next = l.lines[:PageSize], new(strconv.Itoa(start+PageSize))
	}
}

// blameFilters keeps the page if the API only objects to its filters, and puts each objection beside its control.
func (l *listing[T]) blameFilters() {
	refusal, refused := errors.AsType[*problem.Document](l.v.Err)
	if !refused {
		return
	}
	for _, fault := range refusal.Errors {
		if i := slices.IndexFunc(l.controls, func(c control) bool { return "query."+c.Name == fault.Location }); i >= 0 {
			l.controls[i].Error = l.v.Explain(fault.Why())
			l.v.Status, l.v.Err = http.StatusUnprocessableEntity, nil
		}
	}
}

// equip gives the panel its filters, its headings' links and its files.
func (l *listing[T]) equip(p *Panel) {
	p.Filters, p.source = l.controls, l.path
	cleared := WithQuery(l.address, l.name)
	for _, c := range l.controls {
		cleared = WithQuery(cleared, c.Name)
	}
	p.Kept = queryOf(cleared)
	if l.narrowed() {
		p.Cleared = cleared
	}
	if l.cut {
		p.Table.Caution = l.caution()
	}
	if len(l.lines) > 1 || len(l.trail) > 0 {
		l.offerSorting(p.Table)
	}
	if len(l.lines) > 0 {
		l.offerExports(p.Table)
	}
}

func (l *listing[T]) caution() string {
	return Said("This covers only the first %s rows of a longer list. Narrow the list to reach the others.", Integer(maxRows))(l.v).Text
}

// waitToReadWhole lets only a few long lists be read at once, so that they leave the database to others.
func (v *Visit) waitToReadWhole() (release func()) {
	leave, err := v.wholeLists.Take(v.Request.Context(), v.Token.Member)
	if err != nil {
		return func() {} // The visitor has gone, so the reading will fail at once.
	}
	return leave
}

// pager keeps, in the page's address, the cursors that led to a panel's page: the way back.
type pager struct {
	// number tells the panel's parameters from those of the page's other panels.
	number        int
	name, address string
	trail         []string
}

// Pager gives the page's next panel a way to turn its pages.
func (v *Visit) Pager() pager {
	v.pagers++
	name := fmt.Sprint("after", v.pagers)
	return pager{v.pagers, name, v.Request.URL.RequestURI(), v.Request.URL.Query()[name]}
}

// own names one of the panel's parameters.
func (p pager) own(parameter string) string { return fmt.Sprint(parameter, p.number) }

// Path asks the API for the page that the user has come to.
func (p pager) Path(path string) string {
	return WithQuery(WithQuery(path, "limit", fmt.Sprint(PageSize)), "after", p.trail[max(0, len(p.trail)-1):]...)
}

// Under puts links to the previous and the next page under a table.
func (p pager) Under(table *Panel, next *string) *Panel {
	if len(p.trail) > 0 {
		table.Table.Previous = WithQuery(p.address, p.name, p.trail[:len(p.trail)-1]...)
	}
	if next != nil {
		table.Table.Next = WithQuery(p.address, p.name, append(p.trail, *next)...)
	}
	return table
}
