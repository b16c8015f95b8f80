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

// Verify recomputes every balance, invariant and seal from one snapshot, so it can run beside any other work.
func Verify(ctx context.Context, tx *store.Tx, _ store.Nothing) (Verification, error) {
	return VerifyAfter(ctx, tx, accounts.Seal{})
}

// VerifyAfter checks only what came after a seal that is trusted, at the cost of that much. The zero Seal trusts nothing.
func VerifyAfter(ctx context.Context, tx *store.Tx, trusted accounts.Seal) (Verification, error) {
	v := Verification{Sound: true}
	err := tx.Do(ctx, `SELECT set_config('csd.trusted_entry', $1::bigint::text, true), set_config('work_mem', '128MB', true)`, trusted.LastEntry)
	if err != nil {
		return v, err
	}
	v.Entries, _, err = store.One[int64](ctx, tx, "SELECT trusted_entry() + count(*) FROM journal_view WHERE id > trusted_entry()")
	if err != nil {
		return v, err
	}
	for _, s := range subsystems() {
		for _, invariant := range s.invariants {
			if trusted.Hash != "" && !invariant.IsNightly {
				continue
			}
			breaks, err := check(ctx, tx, invariant)
			if err != nil {
				return v, fmt.Errorf("checking that %s: %w", invariant.Name, err)
			}
			v.add(invariant.Key, breaks)
		}
	}
	breaks, err := accounts.VerifySignatures(ctx, tx, trusted.BusinessDate)
	if err != nil {
		return v, fmt.Errorf("checking the signatures: %w", err)
	}
	v.add("seal.signatures_hold", breaks)
	breaks, err = accounts.VerifySeals(ctx, tx, SealedTables(), trusted.BusinessDate)
	if err != nil {
		return v, fmt.Errorf("checking the seals: %w", err)
	}
	v.add("invariant.seals_hold", breaks)
	v.Seal, err = accounts.LastSeal(ctx, tx)
	return v, err
}

func check(ctx context.Context, tx *store.Tx, invariant store.Invariant) ([]string, error) {
	// Materialised, so that the limit does not tempt the planner into a plan that is quick only when there are breaks.
	query := fmt.Sprintf("WITH breaks AS MATERIALIZED (%s) SELECT * FROM breaks LIMIT %d", invariant.Query, maxBreaks)
	return store.All[string](ctx, tx, query)
}

func (v *Verification) add(invariant message.Key, breaks []string) {
	v.Sound = v.Sound && len(breaks) == 0
	v.Checks = append(v.Checks, Check{Invariant: message.New(invariant).Error(), Key: invariant, Breaks: breaks[:min(len(breaks), maxBreaks)]})
}
