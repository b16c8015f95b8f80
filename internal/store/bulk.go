package store

import (
	"cmp"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"csd/internal/message"
	"csd/internal/problem"
)

// MaxBulk is the most lines that one request may carry.
const MaxBulk = 10_000

// ErrBulkTooLong reports a bulk of more than MaxBulk lines.
var ErrBulkTooLong = message.New("bulk.too_long", MaxBulk)

// Bulk is the lines of a request that is taken whole or not at all.
type Bulk[T any] []T

// Check refuses a bulk that is empty or too long.
func (b Bulk[T]) Check(field string) error {
	switch {
	case len(b) == 0:
		return problem.InField(field, "", "bulk.empty")
	case len(b) > MaxBulk:
		return problem.InFieldOf(field, "", ErrBulkTooLong)
	}
	return nil
}

// UnmarshalJSONFrom stops at the limit, before a long bulk can fill the memory.
func (b *Bulk[T]) UnmarshalJSONFrom(dec *jsontext.Decoder) error {
	if open, err := dec.ReadToken(); err != nil || open.Kind() == 'n' {
		return err
	} else if open.Kind() != '[' {
		return message.New("value.not_list")
	}
	for *b = nil; dec.PeekKind() != ']'; {
		if len(*b) == MaxBulk {
			return ErrBulkTooLong
		}
		if len(*b) == cap(*b) {
			// Append grows a long list by a quarter at a time, and would copy a full bulk five times over.
			*b = slices.Grow(*b, min(7*len(*b)+1, MaxBulk-len(*b)))
		}
		*b = append(*b, *new(T))
		if err := json.UnmarshalDecode(dec, &(*b)[len(*b)-1]); err != nil {
			return err
		}
	}
	_, err := dec.ReadToken()
	return err
}

// Each runs an operation that is made for one line on every line, and gathers their faults. The
// operation keeps to Once, under the reference that key gives with the name of its field.
func (b Bulk[T]) Each(tx *Tx, list string, key func(T) (field string, reference Reference), do func(T) error) (Receipt, error) {
	if err := b.Check(list); err != nil {
		return Receipt{}, err
	}
	var invalid, reused problem.Fields
	before, refused := tx.repeats, map[Reference]bool{}
	for i, line := range b {
		field, reference := key(line)
		invalid.Line(list, i)
		reused.Line(list, i)
		if refused[reference] { // It was claimed, and has no answer to give again.
			invalid.Add(field, reference, "bulk.repeats_refused_line")
			continue
		}
		switch err := do(line); {
		case err == nil:
		case problem.TypeOf(err) == problem.ReferenceReused:
			reused.Add(field, reference, "reference.reused")
		case invalid.Absorb(err, field, reference):
			refused[reference] = reference != ""
		default:
			return Receipt{}, err
		}
	}
	repeats := tx.repeats - before
	return Receipt{Accepted: len(b) - repeats, Duplicates: repeats}, cmp.Or(invalid.Err(), reused.As(problem.ReferenceReused))
}

// Receipt is the answer to a bulk.
type Receipt struct {
	Accepted   int `json:"accepted"   doc:"Lines that were new."`
	Duplicates int `json:"duplicates" doc:"Lines that repeated earlier ones, and changed nothing."`
}
