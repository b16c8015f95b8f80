package accounts

import (
	"cmp"
	"context"

	"csd/internal/isin"
	"csd/internal/problem"
	"csd/internal/store"
)

// OpeningPledge is a pledge or a block that stood before the depository kept the position.
type OpeningPledge struct {
	Reference   store.Reference `json:"reference"`
	Member      Code            `json:"member"        table:"constituant,pledgor"`
	Kind        RestrictionKind `json:"kind,omitzero" default:"pledge" enum:"block,pledge"`
	ISIN        isin.ISIN       `json:"isin"`
	Quantity    int64           `json:"quantity"`
	Beneficiary Code            `json:"beneficiary,omitzero" table:"bénéficiaire,créancier,pledgee" doc:"For a pledge."`
	SubAccount
}

// OpeningPledges is a bulk of them.
type OpeningPledges struct {
	Pledges store.Bulk[OpeningPledge] `json:"pledges" maxItems:"10000"`
}

// ImportPledges places all of a bulk, or none of it. Each is then its holder's, as if it had placed it.
func ImportPledges(ctx context.Context, tx *store.Tx, bulk OpeningPledges) (store.Receipt, error) {
	// Each line claims its reference, which no transaction may wait for while it holds the books.
	if err := tx.Alone(); err != nil {
		return store.Receipt{}, err
	}
	key := func(p OpeningPledge) (string, store.Reference) { return "reference", p.Reference }
	return bulk.Pledges.Each(tx, "pledges", key, func(p OpeningPledge) error {
		_, err := store.Once(ctx, tx, "opening pledge", p.Reference, p, func() (Restriction, error) { return p.load(ctx, tx) })
		if problem.TypeOf(err) == problem.Insufficient || problem.TypeOf(err) == problem.Conflict {
			return problem.InField("quantity", p.Quantity, "value.refused", err)
		}
		return err
	})
}

func (p OpeningPledge) load(ctx context.Context, tx *store.Tx) (Restriction, error) {
	dir, err := Lookup(ctx, tx, []Code{p.Member, p.Beneficiary}, []isin.ISIN{p.ISIN})
	if err != nil {
		return Restriction{}, err
	}
	var f problem.Fields
	r := RestrictionRequest{p.Reference, cmp.Or(p.Kind, Pledge), p.ISIN, p.Quantity, p.Beneficiary, p.SubAccount}
	key, beneficiary := r.checkFor(&f, tx, dir, dir.Member(&f, "member", p.Member))
	if f.Count() > 0 {
		return Restriction{}, f.Err()
	}
	return r.place(ctx, tx, key, beneficiary)
}
