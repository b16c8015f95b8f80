package store

import (
	"context"
	"iter"
	"slices"

	"csd/internal/postgres"
)

// Step is database work on a list of items, which requests that share a transaction do once between them.
// Each waits at the step for the others. It then runs on all their items, in their order of arrival, and
// all get the same result. In any other transaction it just runs.
//
// No lock keeps such requests apart, so a step that acts on what it reads must write its decision too.
type Step[Item, Result any] struct {
	run    func(context.Context, *Tx, []Item) (Result, error)
	writes bool
}

// ReadStep makes a step that changes nothing. A request that is refused after only these costs the others nothing.
func ReadStep[Item, Result any](run func(context.Context, *Tx, []Item) (Result, error)) *Step[Item, Result] {
	return &Step[Item, Result]{run: run}
}

// WriteStep makes a step that writes. Its error is no one request's, so each then starts again alone.
func WriteStep[Item any](run func(context.Context, *Tx, []Item) error) *Step[Item, Nothing] {
	return &Step[Item, Nothing]{writes: true, run: func(ctx context.Context, tx *Tx, items []Item) (Nothing, error) {
		return Nothing{}, run(ctx, tx, items)
	}}
}

// CommonStep makes a step that reads what is the same for every request.
func CommonStep[Result any](run func(context.Context, *Tx) (Result, error)) *Step[Nothing, Result] {
	return ReadStep(func(ctx context.Context, tx *Tx, _ []Nothing) (Result, error) { return run(ctx, tx) })
}

// Do runs the step on a request's items. The result may cover other requests' too, and must not be changed.
func (s *Step[Item, Result]) Do(ctx context.Context, tx *Tx, items ...Item) (Result, error) {
	if tx.sharer == nil {
		return s.run(ctx, tx, items)
	}
	call := &stepCall[Item, Result]{items: items}
	tx.sharer.waitAt(s, call)
	return call.result, nil
}

// anyStep is a Step whatever its types.
type anyStep interface {
	isWrite() bool
	// runFor runs the step for the requests that wait at it.
	runFor(context.Context, *Tx, []*sharer) error
}

type stepCall[Item, Result any] struct {
	items  []Item
	result Result
}

func (s *Step[Item, Result]) isWrite() bool { return s.writes }

func (s *Step[Item, Result]) runFor(ctx context.Context, tx *Tx, waiting []*sharer) error {
	var items []Item
	for _, r := range waiting {
		items = append(items, r.call.(*stepCall[Item, Result]).items...)
	}
	result, err := s.run(ctx, tx, items)
	for _, r := range waiting {
		r.call.(*stepCall[Item, Result]).result = result
	}
	return err
}

// Copy is postgres.Copy as a step.
func Copy(ctx context.Context, tx *Tx, target string, count int, fill func(r *postgres.Row, i int)) error {
	if count == 0 {
		return nil
	}
	_, err := copyStep.Do(ctx, tx, copied{target, count, fill})
	return err
}

type copied struct {
	target string
	count  int
	fill   func(*postgres.Row, int)
}

var copyStep = WriteStep(copyAll)

func copyAll(ctx context.Context, tx *Tx, all []copied) error {
	for target, parts := range groupBy(all, func(c copied) string { return c.target }) {
		var total, next int
		for _, part := range parts {
			total += part.count
		}
		err := postgres.Copy(ctx, tx, target, total, func(row *postgres.Row, _ int) {
			if next == parts[0].count {
				parts, next = parts[1:], 0
			}
			parts[0].fill(row, next)
			next++
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Sequence names a sequence of the schema.
type Sequence string

// NextKeys is a step that draws some keys, in rising order.
func NextKeys(ctx context.Context, tx *Tx, sequence Sequence, count int) ([]int64, error) {
	wanted := &drawn{sequence: sequence, count: count}
	_, err := drawStep.Do(ctx, tx, wanted)
	return wanted.keys, err
}

type drawn struct {
	sequence Sequence
	count    int
	keys     []int64
}

const drawKeys = "SELECT array_agg(nextval((SELECT $1::text::regclass))) FROM generate_series(1, $2)"

// Drawing counts as writing, so that requests draw together and rank as they arrived.
var drawStep = WriteStep(func(ctx context.Context, tx *Tx, all []*drawn) error {
	for sequence, parts := range groupBy(all, func(d *drawn) Sequence { return d.sequence }) {
		var total int
		for _, part := range parts {
			total += part.count
		}
		var keys []int64
		if err := tx.QueryRow(ctx, drawKeys, sequence, total).Scan(&keys); err != nil {
			return err
		}
		for _, part := range parts {
			part.keys, keys = slices.Clip(keys[:part.count]), keys[part.count:]
		}
	}
	return nil
})

// groupBy gives the items of each key, in the order in which the keys first appear.
func groupBy[T any, K comparable](items []T, key func(T) K) iter.Seq2[K, []T] {
	return func(yield func(K, []T) bool) {
		var keys []K
		groups := map[K][]T{}
		for _, item := range items {
			k := key(item)
			if groups[k] == nil {
				keys = append(keys, k)
			}
			groups[k] = append(groups[k], item)
		}
		for _, k := range keys {
			if !yield(k, groups[k]) {
				return
			}
		}
	}
}
