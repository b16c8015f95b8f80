package register

import (
	"context"

	"csd/accounts"
	"csd/internal/postgres"
	"csd/internal/problem"
	"csd/internal/store"
)

// Answer is a custodian's list of holders, or one part of it.
type Answer struct {
	store.ByID
	Reference store.Reference     `json:"reference"`
	Replaces  bool                `json:"replaces,omitzero" doc:"Drop the custodian's earlier answers first."`
	Holders   store.Bulk[Holding] `json:"holders"           maxItems:"10000"`
}

// AnswerIdentification takes holders up to the custodian's positions, until the deadline.
func AnswerIdentification(ctx context.Context, tx *store.Tx, a Answer) (Progress, error) {
	if err := a.Holders.Check("holders"); err != nil {
		return Progress{}, err
	}
	return store.Once(ctx, tx, "identification answer", a.Reference, a, func() (Progress, error) {
		p, err := a.open(ctx, tx)
		if err != nil {
			return Progress{}, err
		}
		positions, err := a.check(ctx, tx, p)
		if err != nil {
			return Progress{}, err
		}
		if err := a.write(ctx, tx, p.Key, positions); err != nil {
			return Progress{}, err
		}
		p, err = GetIdentification(ctx, tx, a.ByID)
		if err != nil {
			return Progress{}, err
		}
		store.Publish(tx, identificationAnswered, p, p.IssuerID, tx.Actor.Member)
		return p, nil
	})
}

// open gives the custodian's part of an identification that still takes answers, less what this one replaces.
func (a Answer) open(ctx context.Context, tx *store.Tx) (Progress, error) {
	if err := tx.Lock(ctx, store.IdentificationLock); err != nil {
		return Progress{}, err
	}
	i, err := findIdentification(ctx, tx, tx.Actor.Member, a.ID)
	switch {
	case err != nil:
	case i.IssuerID == tx.Actor.Member:
		err = problem.New(problem.Forbidden, "identification.issuer_does_not_answer")
	case i.CancelledBecause != "":
		err = problem.New(problem.Conflict, "identification.cancelled", i.ClosedOn)
	case i.ClosedOn != 0:
		err = problem.New(problem.Conflict, "identification.deadline_passed", i.Deadline)
	case a.Replaces:
		err = tx.Do(ctx, `
			WITH emptied AS (
				UPDATE identified_positions SET identified = 0 WHERE identification_id = $1 AND custodian_id = $2
				AND category <> 'house' RETURNING id)
			DELETE FROM identified_holders WHERE position_id IN (SELECT id FROM emptied)`, i.Key, tx.Actor.Member)
	}
	if err != nil {
		return Progress{}, err
	}
	return GetIdentification(ctx, tx, a.ByID)
}

// check gives the key of each line's position.
func (a Answer) check(ctx context.Context, tx *store.Tx, p Progress) ([]int64, error) {
	type listing struct {
		Category   accounts.Category
		Identifier string
	}
	earlier, err := store.All[listing](ctx, tx, `
		SELECT p.category, h.identifier FROM identified_positions p JOIN identified_holders l ON l.position_id = p.id
		JOIN holders h ON h.id = l.holder_id
		WHERE p.identification_id = $1 AND p.custodian_id = $2`, p.Key, tx.Actor.Member)
	if err != nil {
		return nil, err
	}
	listed, asked := map[listing]bool{}, map[accounts.Category]AskedPosition{}
	for _, l := range earlier {
		listed[l] = true
	}
	for _, position := range p.Positions {
		asked[position.Category] = position
	}
	var f problem.Fields
	keys := make([]int64, len(a.Holders))
	for i, h := range a.Holders {
		f.Line("holders", i)
		before := f.Count()
		l := listing{h.check(&f, tx), h.Identifier}
		switch position := asked[l.Category]; {
		case f.Count() > before:
		case listed[l]:
			f.Add("identifier", h.Identifier, "identification.holder_already_listed", l.Category)
		case h.Quantity > position.Quantity-position.Identified:
			f.Add("quantity", h.Quantity, "identification.exceeds_position",
				l.Category, p.PositionDate, position.Quantity-position.Identified, position.Quantity)
		default:
			position.Identified += h.Quantity
			listed[l], asked[l.Category], keys[i] = true, position, position.Key
		}
	}
	return keys, f.Err()
}

func (a Answer) write(ctx context.Context, tx *store.Tx, identification int64, positions []int64) error {
	holders := make([]Holder, len(a.Holders))
	for i := range holders {
		holders[i] = a.Holders[i].Holder
	}
	ids, err := storeHolders(ctx, tx, holders...)
	if err != nil {
		return err
	}
	const table = "identified_holders (identification_id, holder_id, position_id, quantity)"
	err = postgres.Copy(ctx, tx, table, len(ids), func(row *postgres.Row, i int) {
		row.Bigint(identification)
		row.Bigint(ids[i])
		row.Bigint(positions[i])
		row.Bigint(a.Holders[i].Quantity)
	})
	if err != nil {
		return err
	}
	return tx.Do(ctx, `
		UPDATE identified_positions p SET identified = (SELECT sum(quantity) FROM identified_holders WHERE position_id = p.id)
		WHERE id = ANY($1)`, positions)
}

// ReportQuery asks for the holders that an identification found.
type ReportQuery struct {
	store.ByID
	store.Page
}

// IdentifiedHolder is a line of the report.
type IdentifiedHolder struct {
	Custodian accounts.Code `json:"custodian"`
	Holding
}

// Report lists every custodian's holders for the issuer and the regulator, and its own for a custodian.
func Report(ctx context.Context, tx *store.Tx, q ReportQuery) (store.List[IdentifiedHolder], error) {
	i, err := findIdentification(ctx, tx, tx.Actor.Scope(), q.ID)
	if err != nil {
		return store.List[IdentifiedHolder]{}, err
	}
	return store.Paged[IdentifiedHolder](ctx, tx, q.Page, `
		SELECT l.holder_id AS cursor, m.code AS custodian, p.category, l.quantity, `+holderColumns+`
		FROM identified_holders l JOIN holders h ON h.id = l.holder_id
		JOIN identified_positions p ON p.id = l.position_id JOIN members_view m ON m.id = p.custodian_id
		WHERE l.identification_id = $1 AND $2 IN (0, p.custodian_id)`, i.Key, privateScope(tx.Actor, i.IssuerID))
}
