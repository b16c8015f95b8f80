package corporate

import (
	"context"
	"math/big"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/accounts/bond"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/store"
)

// This file repays a bond by number: a drawing redeems part of each position, and leaves the par value as it is.

// drawnShare gives the part of the bonds that the event draws, or nil if it is no drawing.
func (e *Event) drawnShare() *big.Rat {
	share, _ := new(big.Rat).SetString(e.DrawnShare)
	return share
}

// draw gives how many bonds each account would lose, on today's positions.
func (e *Event) draw(ctx context.Context, tx *store.Tx) (map[int32]int64, error) {
	if e.Kind != Drawing {
		return nil, nil
	}
	type holding struct {
		Account int32
		bond.Holding
	}
	rows, err := store.All[holding](ctx, tx, `
		SELECT a.id AS account, concat_ws('/', m.code, a.category, a.form) AS name, a.balance AS quantity
		FROM accounts_view a JOIN members_view m ON m.id = a.member_id WHERE a.security_id = $1 AND a.balance > 0`, e.SecurityID)
	var outstanding int64
	holdings := make([]bond.Holding, len(rows))
	for i, r := range rows {
		holdings[i] = r.Holding
		outstanding += r.Quantity
	}
	drawn := map[int32]int64{}
	for i, bonds := range bond.Draw(holdings, bond.Drawn(outstanding, e.drawnShare()), e.Seed) {
		drawn[rows[i].Account] = bonds
	}
	return drawn, err
}

// recordInTurn records the event, or puts it off by a business day if it must wait for another.
func (e *Event) recordInTurn(ctx context.Context, tx *store.Tx) error {
	next := tx.Calendar.Add(tx.Date, 1)
	ahead, waits, err := e.eventAhead(ctx, tx, next)
	if err != nil {
		return err
	}
	if !waits {
		return e.record(ctx, tx)
	}
	after := tx.Calendar.Add(next, 1)
	e.RecordDate, e.PaymentDate = next, max(e.PaymentDate, after)
	if e.ScheduledFor != 0 {
		e.ExDate = after
	}
	return e.revise(ctx, tx, message.New("bond.waits_its_turn", ahead.name()))
}

// eventAhead finds an unpaid event that takes the same bonds as this one, where either is a drawing. Recorded on the same
// positions, the two would pay for some bonds twice. Of those to be recorded before the date next, a drawing goes first.
func (e *Event) eventAhead(ctx context.Context, tx *store.Tx, next calendar.Date) (ahead Event, found bool, err error) {
	if !e.Kind.debits() {
		return ahead, false, nil
	}
	others, err := e.relatedEvents(ctx, tx)
	for _, other := range others {
		if other.SecurityID != e.SecurityID || !other.Kind.debits() || e.Kind != Drawing && other.Kind != Drawing {
			continue
		}
		holdsBonds := other.awaitsPayment() && !other.inDefault()
		goesFirst := e.Kind != Drawing && other.Status == Announced && other.RecordDate < next
		if holdsBonds || goesFirst {
			return other, true, nil
		}
	}
	return ahead, false, err
}

// drawnPositions gives a drawing's entitlements by account.
func (e *Event) drawnPositions(ctx context.Context, tx *store.Tx) (map[accounts.Key]position, error) {
	if e.Kind != Drawing {
		return nil, nil
	}
	positions, err := e.positions(ctx, tx, 0, "ORDER BY cursor")
	byKey := map[accounts.Key]position{}
	for _, p := range positions {
		byKey[p.Key] = p
	}
	return byKey, err
}

// drawnOf gives how many of some of a position's bonds are drawn.
func (p *position) drawnOf(bonds int64) int64 {
	return bond.Drawn(min(bonds, p.quantity), big.NewRat(p.debited, max(1, p.quantity)))
}

// carriedByDrawing gives what becomes of restrictions: each stays on its undrawn bonds, and passes to the money of the others.
func (e *Event) carriedByDrawing(ctx context.Context, tx *store.Tx, standing []accounts.SetAside) ([]accounts.SetAside, error) {
	if len(standing) == 0 {
		return nil, nil
	}
	positions, err := e.drawnPositions(ctx, tx)
	if err != nil {
		return nil, err
	}
	freezes, err := store.All[uuid.UUID](ctx, tx, "SELECT uuid FROM freezes_view WHERE uuid = ANY($1)", idsOf(standing))
	if err != nil {
		return nil, err
	}
	isFreeze := map[uuid.UUID]bool{}
	for _, id := range freezes {
		isFreeze[id] = true
	}
	perBond := e.formula(tx.Rules.Currency).perUnit
	counted := map[accounts.Key]int64{}
	var carried []accounts.SetAside
	for _, r := range standing {
		p := positions[r.Key]
		// A freeze may lie over anything. Blocks and pledges lie side by side, and are rounded as a running total.
		drawn := p.drawnOf(r.Units)
		if !isFreeze[r.ID] {
			drawn = p.drawnOf(counted[r.Key]+r.Units) - p.drawnOf(counted[r.Key])
			counted[r.Key] += r.Units
		}
		if drawn < r.Units {
			carried = append(carried, r.On(r.Key, r.Units-drawn))
		}
		if cash := floorOf(big.NewInt(drawn), perBond).Int64(); cash > 0 {
			carried = append(carried, r.On(accounts.Cash(r.Member), cash))
		}
	}
	return carried, nil
}

// undrawn gives what a drawing leaves of a pending order, and the money of the rest. An order that its deliverer's
// position covered loses bonds as that position did, so that it can still be delivered.
func (r *remedies) undrawn(x *exposure) (p proceeds, fits bool) {
	quantity := x.order.Quantity
	drawn := bond.Drawn(quantity, r.formula.share)
	if held := r.drawn[x.order.Deliverer.Position(r.SecurityID, x.order.Form)]; held.quantity >= quantity {
		drawn = held.drawnOf(quantity)
	}
	p, fits = r.formula.redeeming(drawn)
	p.credited = quantity - drawn
	return p, fits
}

// redeeming gives what so many drawn bonds are paid.
func (f formula) redeeming(bonds int64) (p proceeds, fits bool) {
	gross := floorOf(big.NewInt(bonds), f.perUnit)
	if !gross.IsInt64() || gross.Int64() > int64(money.MaxAmount) {
		return p, false
	}
	return proceeds{debited: bonds, gross: money.Amount(gross.Int64())}, true
}

// undrawnRatio gives how many bonds a drawing leaves, out of how many.
func undrawnRatio(positions []position) (left, held int64) {
	for i := range positions {
		held += positions[i].quantity
		left += positions[i].quantity - positions[i].debited
	}
	return left, max(1, held)
}
