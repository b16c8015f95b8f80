package store

import (
	"context"
	"maps"
	"slices"

	"github.com/google/uuid"
)

// RosterStep reads, by key, what every request needs and what seldom changes: who the members are, and who acts for them.
// A lane remembers what it has found until the roster's revision changes, so the tables read must have the trigger
// revise_roster. Any other transaction reads afresh, since it may have changed them itself.
type RosterStep[Key comparable, Value any] struct {
	step *Step[Key, map[Key]Value]
}

// NewRosterStep makes a RosterStep. What load leaves out is asked for again each time.
func NewRosterStep[Key comparable, Value any](load func(context.Context, *Tx, []Key) (map[Key]Value, error)) *RosterStep[Key, Value] {
	r := &RosterStep[Key, Value]{}
	r.step = ReadStep(func(ctx context.Context, tx *Tx, keys []Key) (map[Key]Value, error) {
		found, err := load(ctx, tx, keys)
		if err != nil || tx.roster == nil {
			return found, err
		}
		known := r.knownTo(tx.roster)
		maps.Copy(known, found)
		return known, nil
	})
	return r
}

// Do gives the values of the keys that have one, and perhaps others. They must not be changed.
func (r *RosterStep[Key, Value]) Do(ctx context.Context, tx *Tx, keys ...Key) (map[Key]Value, error) {
	if tx.roster == nil {
		return r.step.Do(ctx, tx, keys...)
	}
	known := r.knownTo(tx.roster)
	missing := slices.DeleteFunc(slices.Clone(keys), func(key Key) bool {
		_, has := known[key]
		return has
	})
	if len(missing) == 0 {
		return known, nil
	}
	return r.step.Do(ctx, tx, missing...)
}

func (r *RosterStep[Key, Value]) knownTo(remembered *roster) map[Key]Value {
	if remembered.found[r.step] == nil {
		remembered.found[r.step] = map[Key]Value{}
	}
	return remembered.found[r.step].(map[Key]Value)
}

// roster is what one lane remembers: a map for each RosterStep. A lane runs one lot's steps at a time, so it needs no lock.
type roster struct {
	revision uuid.UUID
	found    map[anyStep]any
}

// check forgets everything, unless the revision is the one under which it was read.
func (r *roster) check(revision uuid.UUID) {
	if revision != r.revision {
		r.revision, r.found = revision, map[anyStep]any{}
	}
}
