package store

import (
	"context"
	"fmt"
	"math"
	"strconv"

	"csd/internal/problem"
)

const (
	defaultLimit = 100
	// MaxLimit is the most items that one page holds.
	MaxLimit = 1000
)

// Page asks for part of a list.
type Page struct {
	After string `json:"-" query:"after" doc:"The next of the page before."`
	Limit int    `json:"-" query:"limit" minimum:"1" maximum:"1000" default:"100"`
}

// History asks for part of a list that grows with time, from either end.
type History struct {
	Page
	NewestFirst bool `json:"-" query:"newest_first"`
}

// List is one page of a list.
type List[T any] struct {
	Items []T     `json:"items"`
	Next  *string `json:"next"  doc:"Pass it as after for the next page. Null on the last."`
}

// Size gives the number of items asked for.
func (p Page) Size() int {
	if p.Limit <= 0 {
		return defaultLimit
	}
	return min(p.Limit, MaxLimit)
}

// Cursor gives the key after which the page starts, or 0 for the first page.
func (p Page) Cursor() (int64, error) {
	if p.After == "" {
		return 0, nil
	}
	n, err := strconv.ParseInt(p.After, 10, 64)
	if err != nil || n < 0 {
		return 0, p.BadCursor()
	}
	return n, nil
}

// BadCursor refuses the page's cursor.
func (p Page) BadCursor() error {
	var f problem.Fields
	f.AddAt("query.after", p.After, "request.unknown_cursor")
	return f.Err()
}

// EachPage calls read with the page set to each part of a list in turn, from the first. read gives the list's Next.
func EachPage(page *Page, read func() (next *string, err error)) error {
	for next := new(""); next != nil; {
		var err error
		*page = Page{After: *next, Limit: MaxLimit}
		if next, err = read(); err != nil {
			return err
		}
	}
	return nil
}

// Whole is EachPage for a caller who wants all the items at once.
func Whole[T any](page *Page, read func() (List[T], error)) (items []T, err error) {
	err = EachPage(page, func() (*string, error) {
		list, err := read()
		items = append(items, list.Items...)
		return list.Next, err
	})
	return items, err
}

// Paging is Page or History.
type Paging interface{ history() History }

func (p Page) history() History    { return History{Page: p} }
func (h History) history() History { return h }

// Window gives the SQL that ends a query with a unique integer column named cursor, so that it
// gives one row more than the page.
func Window(paging Paging) (string, error) {
	h := paging.history()
	after, err := h.Cursor()
	if !h.NewestFirst {
		return fmt.Sprintf("WHERE cursor > %d ORDER BY cursor LIMIT %d", after, h.Size()+1), err
	}
	if after == 0 {
		after = math.MaxInt64
	}
	return fmt.Sprintf("WHERE cursor < %d ORDER BY cursor DESC LIMIT %d", after, h.Size()+1), err
}

// Paged is All for one page. The query gives a unique integer column named cursor, and no order.
func Paged[T any](ctx context.Context, tx *Tx, paging Paging, query string, args ...any) (List[T], error) {
	window, err := Window(paging)
	if err != nil {
		return List[T]{}, err
	}
	var items []T
	var cursors []int64
	err = scan(ctx, tx, "SELECT * FROM ("+query+") page "+window, args,
		func() *int64 { return &cursors[len(cursors)-1] },
		func() any {
			items, cursors = append(items, *new(T)), append(cursors, 0)
			return &items[len(items)-1]
		})
	if size := paging.history().Size(); len(items) > size {
		return List[T]{Items: items[:size], Next: new(strconv.FormatInt(cursors[size-1], 10))}, err
	}
	return List[T]{Items: items}, err
}
