package api

import (
	"cmp"
	"context"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"csd/internal/fold"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// summaryTime is the longest that a search waits for its summaries.
const summaryTime = 3 * time.Second

// searching brings summaries up to date before a request that searches. So those who search pay for them, and intake
// does not. A failure only slows the search, which reads any block that has none.
func (r route) searching(summaries ...store.Summary) route {
	serve, criteria := r.serve, shapeOf(reflect.TypeFor[settlement.Criteria]()).params
	r.serve = func(c *call) error {
		query := c.r.URL.Query()
		if query.Has("q") || slices.ContainsFunc(criteria, func(p param) bool { return query.Has(p.name) }) {
			c.summarise(summaries)
		}
		return serve(c)
	}
	return r
}

func (c *call) summarise(summaries []store.Summary) {
	ctx, cancel := context.WithTimeout(c.r.Context(), summaryTime)
	defer cancel()
	for _, summary := range summaries {
		if err := c.store.Summarise(ctx, c.actor, summary); err != nil && ctx.Err() == nil {
			c.log.Warn("summarising blocks for a search", "error", err)
		}
	}
}

// sortedQuery is the request of a list that can be sorted.
type sortedQuery[In any] interface {
	*In
	Paging() *store.Page
	SortedBy() (field string, descending bool)
}

// sorted lets a list be sorted. No index has those orders, so it reads all that the filters leave, within a bound.
// The cursor is then a count of items.
func sorted[In, T any, Query sortedQuery[In]](list operation[In, store.List[T]]) operation[In, store.List[T]] {
	return func(ctx context.Context, tx *store.Tx, in In) (store.List[T], error) {
		field, descending := Query(&in).SortedBy()
		if field == "" {
			return list(ctx, tx, in)
		}
		asked, read := *Query(&in).Paging(), 0
		skipped, err := asked.Cursor()
		if err != nil {
			return store.List[T]{}, err
		}
		items, err := store.Whole(Query(&in).Paging(), func() (store.List[T], error) {
			page, err := list(ctx, tx, in)
			read += len(page.Items)
			if err == nil && page.Next != nil && read >= store.MaxSorted {
				var f problem.Fields
				f.AddAt("query.sort", field, "request.too_many_to_sort", store.MaxSorted)
				err = f.Err()
			}
			return page, err
		})
		if err != nil {
			return store.List[T]{}, err
		}
		sortByField(items, field, descending)
		items = items[min(skipped, int64(len(items))):]
		if len(items) <= asked.Size() {
			return store.List[T]{Items: items}, nil
		}
		return store.List[T]{Items: items[:asked.Size()], Next: new(strconv.FormatInt(skipped+int64(asked.Size()), 10))}, nil
	}
}

// sortByField sorts items by the field that has a name in JSON. Equal ones keep their order.
func sortByField[T any](items []T, name string, descending bool) {
	fields := reflect.VisibleFields(reflect.TypeFor[T]())
	field := fields[slices.IndexFunc(fields, func(f reflect.StructField) bool { return strings.Split(f.Tag.Get("json"), ",")[0] == name })]
	slices.SortStableFunc(items, func(a, b T) int {
		if descending {
			a, b = b, a
		}
		x, y := reflect.ValueOf(a).FieldByIndex(field.Index), reflect.ValueOf(b).FieldByIndex(field.Index)
		switch {
		case field.Type == reflect.TypeFor[money.Figure]():
			return money.Figure(x.String()).OrZero().Cmp(money.Figure(y.String()).OrZero())
		case x.CanInt():
			return cmp.Compare(x.Int(), y.Int())
		default:
			return strings.Compare(fold.Text(x.String()), fold.Text(y.String()))
		}
	})
}
