package console

import (
	"fmt"
	"slices"

	"github.com/google/uuid"

	"csd/internal/store"
)

// row is labelled cells: a line of a table, or the facts about one thing.
type row []struct {
	label phrase
	cell  cell
}

// panel is one box on a page. It holds one of the things after its title.
type panel struct {
	Title   string
	Buttons []link
	// A Half panel shares its row, and a Tall one stands beside two others.
	Half, Tall bool
	// Wide facts have a line each.
	Wide bool

	Filters              []control
	Table                *grid
	Facts, Tiles         []fact
	Chart                *drawing
	Form                 *sheet
	Text, Secret, Source string

	v *visit
	// source is the list of the API that a table shows, with its filters.
	source string
}

type fact struct {
	Label string
	content
}

type grid struct {
	Columns        []column
	Rows           [][]content
	Empty          string
	Previous, Next string
}

type column struct {
	Label   string
	Numeric bool
}

func (v *visit) add(title phrase, p panel) *panel {
	p.Title, p.v = v.say(title), v
	v.page.Panels = append(v.page.Panels, &p)
	return &p
}

// half lets two panels stand side by side.
func (p *panel) half() *panel {
	p.Half = true
	return p
}

// unlessEmpty takes a table off the page if it has no rows.
func (p *panel) unlessEmpty() {
	if len(p.Table.Rows) == 0 {
		p.v.page.Panels = slices.DeleteFunc(p.v.page.Panels, func(other *panel) bool { return other == p })
	}
}

// offer puts buttons beside the panel's title.
func (p *panel) offer(addresses ...string) *panel {
	p.Buttons = append(p.Buttons, p.v.links(addresses)...)
	return p
}

func (v *visit) resolve(r row) (facts []fact) {
	for _, entry := range r {
		if c := entry.cell(v); !c.empty() {
			facts = append(facts, fact{v.say(entry.label), c})
		}
	}
	return facts
}

// facts lists what is known of one thing. Empty cells are left out.
func (v *visit) facts(title phrase, r row) *panel { return v.add(title, panel{Facts: v.resolve(r)}) }

// recall shows the item of a list that the path's id names, above a form that acts on it.
func recall[T any](v *visit, path string, id func(T) uuid.UUID, describe func(T) row) {
	if item, found := find(v, path, func(item T) bool { return id(item).String() == v.r.PathValue("id") }); found {
		v.facts("", describe(item))
	}
}

// tiles shows a page's headline figures.
func (v *visit) tiles(r row) { v.add("", panel{Tiles: v.resolve(r)}) }

// table shows items, or says why there are none. A column with nothing in it is left out.
func table[T any](v *visit, title phrase, items []T, empty phrase, describe func(T) row) *panel {
	g := &grid{Empty: v.say(empty), Rows: make([][]content, len(items))}
	rows := make([]row, len(items))
	for i, item := range items {
		rows[i] = describe(item)
	}
	for j := 0; len(rows) > 0 && j < len(rows[0]); j++ {
		cells := make([]content, len(rows))
		for i, r := range rows {
			cells[i] = r[j].cell(v)
		}
		if sample := slices.IndexFunc(cells, func(c content) bool { return !c.empty() }); sample >= 0 {
			g.Columns = append(g.Columns, column{v.say(rows[0][j].label), cells[sample].Numeric})
			for i, c := range cells {
				c.Numeric = cells[sample].Numeric
				g.Rows[i] = append(g.Rows[i], c)
			}
		}
	}
	return v.add(title, panel{Table: g})
}

const pageSize = 50

// list is table for one page of a list of the API, which does the filtering.
func list[T any](v *visit, title phrase, path string, empty phrase, describe func(T) row, filters ...filter) *panel {
	controls := make([]control, len(filters))
	for i, f := range filters {
		if controls[i] = f(v); controls[i].Value != "" {
			path, empty = withQuery(path, controls[i].Name, controls[i].Value), "Nothing matches. Try a wider search."
		}
	}
	pages := v.pager()
	items := get[store.List[T]](v, pages.path(path))
	p := pages.under(table(v, title, items.Items, empty, describe), items.Next)
	p.Filters, p.source = controls, path
	return p
}

// pager keeps, in the page's address, the cursors that led to a panel's page: the way back.
type pager struct {
	name, address string
	trail         []string
}

func (v *visit) pager() pager {
	v.pagers++
	name := fmt.Sprint("after", v.pagers)
	return pager{name, v.r.URL.RequestURI(), v.r.URL.Query()[name]}
}

func (p pager) path(path string) string {
	return withQuery(withQuery(path, "limit", fmt.Sprint(pageSize)), "after", p.trail[max(0, len(p.trail)-1):]...)
}

func (p pager) under(table *panel, next *string) *panel {
	if len(p.trail) > 0 {
		table.Table.Previous = withQuery(p.address, p.name, p.trail[:len(p.trail)-1]...)
	}
	if next != nil {
		table.Table.Next = withQuery(p.address, p.name, append(p.trail, *next)...)
	}
	return table
}

// filter is a control above a list. Its name is that of the API's parameter.
type filter func(*visit) control

func (v *visit) filter(kind controlKind, name string, label phrase) control {
	return control{Kind: kind, Name: name, Label: v.say(label), Value: v.query(name)}
}

func search(name string, label phrase) filter {
	return func(v *visit) control { return v.filter(searchControl, name, label) }
}

func onDate(label phrase) filter {
	return func(v *visit) control { return v.filter(dateControl, "date", label) }
}

// businessDate is the filter of a page whose date is in the API's path.
func (v *visit) businessDate(day string) []control {
	return []control{{Kind: dateControl, Name: "date", Label: v.say("Business date"), Value: day}}
}

func only(name string, label phrase) filter {
	return func(v *visit) control { return v.filter(checkControl, name, label) }
}

func (v *visit) choice(name string, label phrase, options []option) control {
	c := v.filter(searchControl, name, label)
	if options != nil {
		c.Kind, c.Options = selectControl, append([]option{{"", v.say("All")}}, options...)
	}
	return c
}

func bySecurity(v *visit) control {
	return v.choice("isin", "Security", v.securityOptions(anySecurity))
}

// byMember is a filter for overseers alone: a member sees only its own affairs.
func (v *visit) byMember() []filter {
	if !v.is(overseers) {
		return nil
	}
	return []filter{func(v *visit) control { return v.choice("member", "Member", v.memberOptions()) }}
}

func pick[T ~string](name string, label phrase, words ...T) filter {
	return func(v *visit) control { return v.choice(name, label, wordOptions(v, words)) }
}
