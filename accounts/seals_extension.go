package accounts

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"csd/internal/calendar"
	"csd/internal/problem"
	"csd/internal/proof"
	"csd/internal/store"
)

// SealQuery asks for a day's seal.
type SealQuery struct {
	Date  calendar.Date `json:"-" path:"date"`
	Since calendar.Date `json:"-" query:"since" doc:"An earlier closed day, whose seal you have kept. The day before, if left out."`
}

// ProvenSeal is a seal with the proof that it extends an earlier one.
type ProvenSeal struct {
	Seal
	Extends *Extension `json:"extends,omitzero" doc:"Absent from the first seal, and from one that has no checkpoint."`
}

// Extension proves that a checkpoint covers an earlier seal, and all those before it. csd proof extends checks it.
type Extension struct {
	Since       calendar.Date   `json:"since"`
	Inclusion   proof.Inclusion `json:"inclusion"   doc:"Of the earlier seal in the tree of all seals."`
	Consistency []string        `json:"consistency" doc:"Of that tree with what it was then (RFC 6962)."`
}

// GetSeal gives a closed day's seal.
func GetSeal(ctx context.Context, tx *store.Tx, q SealQuery) (ProvenSeal, error) {
	seals, err := allSeals(ctx, tx)
	if err != nil {
		return ProvenSeal{}, err
	}
	at := seals.index(q.Date)
	if at < 0 {
		return ProvenSeal{}, problem.New(problem.NotFound, "seal.not_found")
	}
	seals = seals[:at+1]
	since := at - 1
	if q.Since != 0 {
		since = seals.index(q.Since)
		var f problem.Fields
		if since < 0 {
			f.AddAt("query.since", q.Since, "seal.not_earlier", q.Date)
			return ProvenSeal{}, f.Err()
		}
	}
	s := ProvenSeal{Seal: seals[at]}
	if s.Checkpoint != "" && since >= 0 {
		tree := seals.tree()
		s.Extends = &Extension{seals[since].BusinessDate, tree.Include(int64(since)), tree.Extend(int64(since) + 1)}
	}
	return s, nil
}

func (c chain) index(date calendar.Date) int {
	return slices.IndexFunc(c, func(s Seal) bool { return s.BusinessDate == date })
}

// open gives the seal's checkpoint, which must be of this seal.
func (s Seal) open() (proof.Checkpoint, error) {
	if s.Checkpoint == "" {
		return proof.Checkpoint{}, fmt.Errorf("the seal of %s has no checkpoint", s.BusinessDate)
	}
	c, err := proof.Open(s.Checkpoint)
	if err == nil && (c.Date != s.BusinessDate || c.Seal != string(s.Hash)) {
		return c, errors.New("the checkpoint is of another seal")
	}
	return c, err
}

// CheckExtension fails unless one of the keys signed a seal, and it extends one that was kept. It needs no database.
func CheckExtension(kept Seal, later ProvenSeal, keys proof.Keys) (proof.Checkpoint, error) {
	c, err := later.open()
	if err != nil {
		return c, err
	}
	if err := keys.Vouch(c); err != nil {
		return c, err
	}
	if later.Extends == nil || later.Extends.Since != kept.BusinessDate {
		return c, fmt.Errorf("the proof is not for the seal that was kept: ask for /v1/seals/%s?since=%s", later.BusinessDate, kept.BusinessDate)
	}
	rewritten := fmt.Errorf("the seal of %s does not extend the one of %s: the books have been rewritten", c.Date, kept.BusinessDate)
	if later.Extends.Inclusion.Size != c.Days || later.Extends.Inclusion.Check(kept.record(), c.Root) != nil {
		return c, rewritten
	}
	if kept.Checkpoint == "" {
		return c, nil
	}
	earlier, err := kept.open()
	if err != nil {
		return c, fmt.Errorf("the seal that was kept: %w", err)
	}
	if c.Extends(earlier, later.Extends.Consistency) != nil {
		return c, rewritten
	}
	return c, nil
}
