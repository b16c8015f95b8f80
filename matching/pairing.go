package matching

import (
	"context"
	"maps"
	"slices"

	"csd/accounts"
	"csd/internal/postgres"
	"csd/internal/store"
	"csd/settlement"
)

// lockPairing waits until no other transaction is changing the unmatched instructions. Two
// instructions sent at the same instant therefore meet, whichever servers they reach.
func lockPairing(ctx context.Context, tx *store.Tx) error { return tx.Lock(ctx, store.PairingLock) }

// couple is an instruction that has just arrived, and the one that waited for it.
type couple struct{ arrived, waited *entry }

// pair finds stored instructions their counterparts, leaves the others to wait, and counts the pairs.
func pair(ctx context.Context, tx *store.Tx, entries []entry) (int, error) {
	limits := tolerancesOf(tx)
	candidates, err := findCandidates(ctx, tx, entries, limits)
	if err != nil {
		return 0, err
	}
	barred, err := barredMembers(ctx, tx, candidates)
	if err != nil {
		return 0, err
	}
	candidates = slices.DeleteFunc(candidates, func(c entry) bool { return barred[c.SenderID] || barred[c.CounterpartyID] })
	var couples []couple
	var alone []*entry
	p := newPool(candidates)
	for i := range entries {
		e := &entries[i]
		other := p.take(e, limits[e.Operation])
		if other != nil {
			couples = append(couples, couple{e, other})
		} else {
			alone = append(alone, e)
		}
	}
	if err := submitPairs(ctx, tx, couples); err != nil {
		return 0, err
	}
	return len(couples), storeUnmatched(ctx, tx, alone, limits)
}

// barredMembers gives the candidates' parties that may take on no business. Their instructions wait, and pair with none.
func barredMembers(ctx context.Context, tx *store.Tx, candidates []entry) (map[store.MemberID]bool, error) {
	if len(candidates) == 0 {
		return nil, nil
	}
	barred := map[store.MemberID]bool{}
	for i := range candidates {
		barred[candidates[i].SenderID], barred[candidates[i].CounterpartyID] = false, false
	}
	members, err := accounts.MembersByID(ctx, tx, slices.Collect(maps.Keys(barred)))
	for id, m := range members {
		barred[id] = !m.Status.Allows(accounts.TakeOnBusiness)
	}
	return barred, err
}

// submitPairs sends each couple's order to settlement (article 52).
func submitPairs(ctx context.Context, tx *store.Tx, couples []couple) error {
	if len(couples) == 0 {
		return nil
	}
	orders, waited := make([]settlement.Order, len(couples)), make([]int64, len(couples))
	for i, c := range couples {
		orders[i], waited[i] = orderOf(c.arrived, c.waited), c.waited.ID
	}
	ids, err := settlement.Submit(ctx, tx, orders)
	if err != nil {
		return err
	}
	if err := stopWaiting(ctx, tx, waited); err != nil {
		return err
	}
	for i, c := range couples {
		for _, e := range [...]*entry{c.waited, c.arrived} {
			store.Publish(tx, InstructionMatched, News{e.Reference, Standing{Status: Matched, Order: orders[i].ID}}, e.SenderID)
		}
	}
	err = postgres.Copy(ctx, tx, "instruction_outcomes (instruction_id, order_id, ended_on, status)", 2*len(couples),
		func(row *postgres.Row, i int) {
			c := couples[i/2]
			row.Bigint([...]int64{c.waited.ID, c.arrived.ID}[i%2])
			row.Bigint(ids[i/2])
			row.Date(tx.Date)
			row.Text(string(Matched))
		})
	if err != nil {
		return err
	}
	return openTemporaryTransfers(ctx, tx, couples, ids, orders)
}

func stopWaiting(ctx context.Context, tx *store.Tx, ids []int64) error {
	return postgres.ByIndex.Run(ctx, tx, func() error {
		return postgres.ExecColumns(ctx, tx, "DELETE FROM unmatched_instructions WHERE instruction_id = ANY($1)", ids)
	})
}

// storeUnmatched files instructions as unmatched, alleges them to their counterparties, and tells both sides of a near miss.
func storeUnmatched(ctx context.Context, tx *store.Tx, entries []*entry, limits tolerances) error {
	missed, err := findNearMisses(ctx, tx, entries, limits)
	if err != nil {
		return err
	}
	const target = `unmatched_instructions (instruction_id, amount, terms_key, bound_key, lot_key, dates_key,
		hold, partial, priority, differs, near_miss_id)`
	err = postgres.Copy(ctx, tx, target, len(entries), func(row *postgres.Row, i int) {
		e := entries[i]
		key := e.termsKey()
		for _, n := range [...]int64{e.ID, int64(e.Amount), key, boundKey(key, e.CommonReference), e.lotKey(), e.datesKey()} {
			row.Bigint(n)
		}
		row.Bool(e.Hold)
		row.Bool(e.Partial)
		row.Text(string(e.Priority))
		row.TextOrNull(string(e.differs))
		if e.nearMiss == nil {
			row.Null()
		} else {
			row.Bigint(e.nearMiss.ID)
		}
	})
	if err != nil {
		return err
	}
	for _, e := range entries {
		store.Publish(tx, InstructionUnmatched, e.news(), e.SenderID)
		store.Publish(tx, AllegementRaised, Allegement{e.senderCode, e.shown, e.differs}, e.CounterpartyID)
	}
	if len(missed) == 0 {
		return nil
	}
	ids, others, fields := make([]int64, len(missed)), make([]int64, len(missed)), make([]string, len(missed))
	for i, e := range missed {
		ids[i], others[i], fields[i] = e.ID, e.nearMiss.ID, string(e.differs)
		store.Publish(tx, InstructionUnmatched, e.news(), e.SenderID)
	}
	return tx.Do(ctx, `
		UPDATE unmatched_instructions SET near_miss_id = other, differs = field
		FROM unnest($1::bigint[], $2::bigint[], $3::text[]) missed (id, other, field) WHERE instruction_id = missed.id`, ids, others, fields)
}

func (e *entry) news() News {
	if e.nearMiss == nil {
		return News{e.Reference, Standing{Status: Unmatched, Reason: NoCounterpart}}
	}
	return News{e.Reference, Standing{Status: Unmatched, Reason: NearMiss, Differs: e.differs}}
}
