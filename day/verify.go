package day

import (
	"context"
	"fmt"

	"csd/accounts"
	"csd/internal/message"
	"csd/internal/store"
)

// maxBreaks is how many breaks of one invariant are named.
const maxBreaks = 20

// Verification is the result of checking the books against the journal.
type Verification struct {
	Sound   bool          `json:"sound"`
	Entries int64         `json:"entries" doc:"In the journal."`
	Checks  []Check       `json:"checks"`
	Seal    accounts.Seal `json:"seal,omitzero" doc:"The last closed day's. Compare it with a copy kept elsewhere."`
}

// Check is one invariant, and where it is broken.
type Check struct {
	Invariant string      `json:"invariant"`
	Key       message.Key `json:"key" doc:"Stable: names the invariant, in any language."`
	Breaks    []string    `json:"breaks"`
}

// Verify recomputes every balance and invariant from one snapshot, so it can run beside any other work.
func Verify(ctx context.Context, tx *store.Tx, _ store.Nothing) (Verification, error) {
	entries, _, err := store.One[int64](ctx, tx, "SELECT count(*) FROM journal_view")
	if err != nil {
		return Verification{}, err
	}
	v := Verification{Sound: true, Entries: entries}
	for _, s := range subsystems() {
		for _, invariant := range s.invariants {
			// Materialised, so that the limit does not tempt the planner into a plan that is quick only when there are breaks.
			query := fmt.Sprintf("WITH breaks AS MATERIALIZED (%s) SELECT * FROM breaks LIMIT %d", invariant.Query, maxBreaks)
			breaks, err := store.All[string](ctx, tx, query)
			if err != nil {
				return v, fmt.Errorf("checking that %s: %w", invariant.Name, err)
			}
			v.add(invariant.Key, breaks)
		}
	}
	last, breaks, err := accounts.CheckSeals(ctx, tx)
	if err != nil {
		return v, fmt.Errorf("checking the seals: %w", err)
	}
	v.Seal = last
	v.add("invariant.seals_hold", breaks[:min(len(breaks), maxBreaks)])
	return v, nil
}

func (v *Verification) add(invariant message.Key, breaks []string) {
	v.Sound = v.Sound && len(breaks) == 0
	v.Checks = append(v.Checks, Check{Invariant: message.New(invariant).Error(), Key: invariant, Breaks: breaks})
}
