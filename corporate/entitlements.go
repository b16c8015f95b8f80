package corporate

import (
	"context"
	"fmt"
	"slices"

	"csd/accounts"
	"csd/corporate/register"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/postgres"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// position is an account that takes part in an event, and what it earns.
type position struct {
	account int32
	accounts.Key
	code     accounts.Code
	quantity int64
	declared []DeclaredClass
	proceeds
}

func (p *position) party() settlement.Party {
	return settlement.Party{Member: p.Member, Category: p.Category}
}

// final reports whether the entitlements have been fixed. Until then they follow today's positions.
func (e *Event) final() bool { return !e.previewed() && e.Status != Cancelled && e.Status != Lapsed }

// previewed reports whether the event is to pay those who hold its security on a day still to come.
func (e *Event) previewed() bool {
	return e.Status == Announced || e.Status == AwaitingValidation || e.inDefault()
}

var errTooLarge = problem.New(problem.Conflict, "event.proceeds_too_large_on_positions")

// positions gives the entitlements of one member, or of all for 0. window cuts and orders them.
func (e *Event) positions(ctx context.Context, tx *store.Tx, member store.MemberID, window string) ([]position, error) {
	source, key := `
		SELECT id AS cursor, member_id, category, form, balance AS quantity, 0 AS drawn, 0 AS credited, 0 AS gross, 0 AS withheld
		FROM accounts_view WHERE security_id = $1 AND balance > 0`, int64(e.SecurityID)
	if !e.previewed() {
		source, key = `
			SELECT account_id AS cursor, member_id, category, form, quantity, drawn, credited, gross, withheld
			FROM entitlements JOIN accounts_view ON id = account_id WHERE event_id = $1`, e.Key
	}
	declared, err := e.declared(ctx, tx)
	if err != nil {
		return nil, err
	}
	var drawn map[int32]int64
	if e.previewed() {
		drawn, err = e.draw(ctx, tx)
		if err != nil {
			return nil, err
		}
	}
	var list []position
	formula, fits := e.formula(tx.Rules.Currency), true
	err = postgres.Each(ctx, tx,
		"SELECT p.*, m.code FROM ("+source+") p JOIN members_view m ON m.id = member_id AND $2 IN (0, member_id) "+window,
		[]any{key, member},
		func(v *postgres.Values) {
			p := position{
				account:  int32(v.Int()),
				Key:      accounts.Position(store.MemberID(v.Int()), e.SecurityID, accounts.Category(v.Word()), accounts.Form(v.Word())),
				quantity: v.Int(),
				proceeds: proceeds{debited: v.Int(), credited: v.Int(), gross: money.Amount(v.Int()), withheld: money.Amount(v.Int())},
				code:     accounts.Code(v.Word()),
			}
			p.declared = declared[p.account]
			if drawn != nil {
				p.debited = drawn[p.account]
			}
			if !e.final() && fits {
				p.proceeds, fits = formula.earned(p)
			} else if formula.converts {
				p.debited = p.quantity
			}
			list = append(list, p)
		})
	if err == nil && !fits {
		err = errTooLarge
	}
	return list, err
}

// allPositions gives every entitlement, and their totals.
func (e *Event) allPositions(ctx context.Context, tx *store.Tx) ([]position, totals, error) {
	positions, err := e.positions(ctx, tx, 0, "ORDER BY cursor")
	if err != nil {
		return nil, totals{}, err
	}
	t, fits := e.formula(tx.Rules.Currency).sum(positions)
	if !fits {
		err = errTooLarge
	}
	return positions, t, err
}

// record fixes the entitlements from the closing positions, and notes the orders to regularise.
func (e *Event) record(ctx context.Context, tx *store.Tx) error {
	if err := e.deductUnpaidPar(ctx, tx); err != nil {
		return err
	}
	// What a slip holds in transit is its holder's, not the issuer's.
	if err := register.Recall(ctx, tx, e.SecurityID); err != nil {
		return err
	}
	positions, _, err := e.allPositions(ctx, tx)
	if problem.TypeOf(err) == problem.Conflict {
		return e.cancelAndAlert(ctx, tx, message.Of(err))
	}
	if err != nil {
		return err
	}
	if err := e.fix(ctx, tx, positions); err != nil {
		return err
	}
	if e.Kind != PartialRedemption {
		return nil
	}
	return followPar(ctx, tx, e.SecurityID)
}

// fix makes positions the event's final entitlements.
func (e *Event) fix(ctx context.Context, tx *store.Tx, positions []position) error {
	if err := e.writeEntitlements(ctx, tx, positions); err != nil {
		return err
	}
	if err := e.noteOrders(ctx, tx); err != nil {
		return err
	}
	if err := e.supersedeInstructions(ctx, tx); err != nil {
		return err
	}
	if err := e.advance(ctx, tx, Recorded); err != nil {
		return err
	}
	return e.suspend(ctx, tx)
}

func (e *Event) writeEntitlements(ctx context.Context, tx *store.Tx, positions []position) error {
	if err := tx.Do(ctx, "DELETE FROM entitlements WHERE event_id = $1", e.Key); err != nil {
		return err
	}
	return postgres.Copy(ctx, tx, "entitlements (event_id, account_id, quantity, credited, gross, withheld, drawn)", len(positions),
		func(row *postgres.Row, i int) {
			p := &positions[i]
			row.Bigint(e.Key)
			row.Integer(p.account)
			row.Bigint(p.quantity)
			row.Bigint(p.credited)
			row.Bigint(int64(p.gross))
			row.Bigint(int64(p.withheld))
			if e.Kind == Drawing {
				row.Bigint(p.debited)
			} else {
				row.Bigint(0)
			}
		})
}

// recalculate works out again, after a change of terms, what the record date's positions earn.
func (e *Event) recalculate(ctx context.Context, tx *store.Tx) error {
	if !e.final() {
		return nil
	}
	positions, err := e.positions(ctx, tx, 0, "ORDER BY cursor")
	if err != nil {
		return err
	}
	formula := e.formula(tx.Rules.Currency)
	if _, fits := formula.sum(positions); !fits {
		return errTooLarge
	}
	for i := range positions {
		p := &positions[i]
		p.proceeds, _ = formula.earned(*p) // It fits, since the whole does.
	}
	return e.writeEntitlements(ctx, tx, positions)
}

// suspend keeps securities that are to be taken away where the record date found them.
func (e *Event) suspend(ctx context.Context, tx *store.Tx) error {
	if !e.Kind.debits() {
		return nil
	}
	s, _, err := e.securities(ctx, tx)
	if err == nil && s.Status == accounts.Active {
		_, err = accounts.SetStatus(ctx, tx, *s, accounts.Frozen)
	}
	return err
}

// liftSuspension lets the security move again, unless a break or another event keeps it suspended.
func (e *Event) liftSuspension(ctx context.Context, tx *store.Tx) error {
	s, _, err := e.securities(ctx, tx)
	if err != nil || s.Status != accounts.Frozen || !e.Kind.debits() {
		return err
	}
	broken, err := accounts.HasBreak(ctx, tx, s.ID)
	if err != nil || broken {
		return err
	}
	others, err := e.relatedEvents(ctx, tx)
	if err != nil {
		return err
	}
	suspends := func(o Event) bool { return o.SecurityID == s.ID && o.Kind.debits() && o.final() && o.PaidOn == 0 }
	if !slices.ContainsFunc(others, suspends) {
		_, err = accounts.SetStatus(ctx, tx, *s, accounts.Active)
	}
	return err
}

// Entitlement is what one position earns.
type Entitlement struct {
	Member   accounts.Code     `json:"member"`
	Category accounts.Category `json:"category"`
	Form     accounts.Form     `json:"form"`
	Quantity int64             `json:"quantity"          doc:"The position."`
	Debited  int64             `json:"debited,omitzero"  doc:"Old securities taken away."`
	Credited int64             `json:"credited,omitzero" doc:"New securities, or rights."`
	Gross    money.Figure      `json:"gross"`
	Withheld money.Figure      `json:"withheld"`
	Net      money.Figure      `json:"net"`
	Final    bool              `json:"final"             doc:"False for a preview on today's position, until the record date closes."`
}

func (e *Event) entitlement(currency money.Currency, p *position) Entitlement {
	return Entitlement{
		Member: p.code, Category: p.Category, Form: p.Form, Quantity: p.quantity, Debited: p.debited, Credited: p.credited,
		Gross: currency.Format(p.gross), Withheld: currency.Format(p.withheld),
		Net: currency.Format(p.gross - p.withheld), Final: e.final(),
	}
}

// PageOfEvent asks for part of one of an event's lists.
type PageOfEvent struct {
	OfEvent
	store.History
}

// Entitlements lists what positions earn: a member's own, or all for the overseers. The issuer sees
// all of them once they are final, and until then only the totals of GetFunding.
func Entitlements(ctx context.Context, tx *store.Tx, q PageOfEvent) (list store.List[Entitlement], err error) {
	e, err := GetEvent(ctx, tx, q.OfEvent)
	if err != nil {
		return list, err
	}
	window, err := store.Window(q.History)
	if err != nil {
		return list, err
	}
	positions, err := e.positions(ctx, tx, e.readableBy(tx.Actor), window)
	if size := q.Size(); len(positions) > size {
		positions, list.Next = positions[:size], new(fmt.Sprint(positions[size-1].account))
	}
	for i := range positions {
		list.Items = append(list.Items, e.entitlement(tx.Rules.Currency, &positions[i]))
	}
	return list, err
}
