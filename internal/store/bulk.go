package store

import (
	"errors"
	"fmt"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"csd/internal/problem"
)

// MaxBulk is the most lines that one request may carry.
const MaxBulk = 10_000

// ErrBulkTooLong reports a bulk of more than MaxBulk lines.
var ErrBulkTooLong = fmt.Errorf("has more than %d lines", MaxBulk)

// Bulk is the lines of a request that is taken whole or not at all.
type Bulk[T any] []T

// Check refuses a bulk that is empty or too long.
func (b Bulk[T]) Check(field string) error {
	switch {
	case len(b) == 0:
		return problem.InField(field, "", "must have at least one line")
	case len(b) > MaxBulk:
		return problem.InField(field, "", "%v", ErrBulkTooLong)
	}
	return nil
}

// UnmarshalJSONFrom stops at the limit, before a long bulk can fill the memory.
func (b *Bulk[T]) UnmarshalJSONFrom(dec *jsontext.Decoder) error {
	if open, err := dec.ReadToken(); err != nil || open.Kind() == 'n' {
		return err
	} else if open.Kind() != '[' {
		return errors.New("must be a list")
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

// Receipt is the answer to a bulk.
type Receipt struct {
	Accepted   int `json:"accepted"   doc:"Lines that were new."`
	Duplicates int `json:"duplicates" doc:"Lines that repeated earlier ones, and changed nothing."`
}
