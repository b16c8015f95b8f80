package corporate

import (
	"context"
	"slices"

	"csd/accounts"
	"csd/internal/money"
	"csd/internal/store"
	"csd/settlement"
)

// bill is the cash side of an event: the orders that pay it, and what they need.
type bill struct {
	orders              []settlement.Order
	payer               store.MemberID
	required, available money.Amount
}

func (b *bill) shortfall() money.Amount { return max(0, b.required-b.available) }

// bill makes one order for each position that is paid from another cash account than its own.
func (e *Event) bill(ctx context.Context, tx *store.Tx, positions []position) (b bill, err error) {
	carried, err := e.carried(ctx, tx)
	if err != nil {
		return b, err
	}
	restricted := restrictedCash(carried)
	orders := make([]settlement.Order, len(positions))
	for i := range positions {
		p := &positions[i]
		orders[i] = e.order(tx, "CASH", p)
		orders[i].Deliverer, orders[i].Receiver = p.party(), settlement.Party{Member: e.IssuerID, Category: accounts.House}
		orders[i].Amount = p.gross - p.withheld
	}
	if err := settlement.NameAgents(ctx, tx, orders); err != nil {
		return b, err
	}
	b.payer, b.orders = e.IssuerID, orders[:0]
	for i, o := range orders {
		// Restricted money stays with its holder, where the restriction can follow it.
		if restricted[o.Deliverer.Member] > 0 {
			o.Deliverer.CashAgent = 0
		}
		b.payer = o.Receiver.Cash().Member
		if o.Deliverer.Cash() == o.Receiver.Cash() {
			continue
		}
		b.required += positions[i].gross
		if o.Amount > 0 {
			b.orders = append(b.orders, o)
		}
	}
	b.required += restricted[b.payer]
	b.available, err = settlement.Uncommitted(ctx, tx, b.payer)
	return b, err
}

// order starts an order of the event for one position.
func (e *Event) order(tx *store.Tx, purpose string, p *position) settlement.Order {
	return settlement.Order{
		Kind: settlement.KindEvent, Sender: store.DepositoryID, Reference: e.orderReference(purpose, int64(p.account)),
		Security: e.SecurityID, Form: p.Form, TradeDate: tx.Date, SettlementDate: tx.Date, Priority: settlement.Reserved,
	}
}

// Funding is what an event costs its issuer. What is declared is paid, withheld or left as residue.
type Funding struct {
	Final     bool  `json:"final"     doc:"False for a preview on today's positions, until the record date closes."`
	Positions int   `json:"positions"`
	Quantity  int64 `json:"quantity"  doc:"The securities that take part."`

	Declared money.Figure `json:"declared"`
	Net      money.Figure `json:"net"      doc:"What the holders get."`
	Withheld money.Figure `json:"withheld" doc:"It stays with the issuer, which owes it in tax."`
	Residue  money.Figure `json:"residue"  doc:"What rounding down leaves with the issuer."`

	Credited          int64 `json:"credited,omitzero"           doc:"New securities that the holders get."`
	SecuritiesResidue int64 `json:"securities_residue,omitzero" doc:"New securities that go to the issuer's transit account."`

	Payer     accounts.Code `json:"payer"              doc:"The issuer, or its cash agent."`
	Required  money.Figure  `json:"required"           doc:"The gross entitlements, but for those that stay in the payer's own account."`
	Available money.Figure  `json:"available,omitzero" doc:"The payer's free cash, less due orders of the reserved priority. Absent once paid, and for anyone but the payer and the overseers."`
	Shortfall money.Figure  `json:"shortfall,omitzero" doc:"Where a cash agent pays, only it and the overseers see this."`
}

// GetFunding gives an event's totals, and the cash that it needs against the cash that there is.
func GetFunding(ctx context.Context, tx *store.Tx, r OfEvent) (Funding, error) {
	e, err := GetEvent(ctx, tx, r)
	if err != nil {
		return Funding{}, err
	}
	if err := e.checkIssuer(tx.Actor); err != nil {
		return Funding{}, err
	}
	return e.funding(ctx, tx, tx.Actor.Scope())
}

func (e *Event) funding(ctx context.Context, tx *store.Tx, viewer store.MemberID) (Funding, error) {
	positions, t, err := e.allPositions(ctx, tx)
	if err != nil {
		return Funding{}, err
	}
	b, err := e.bill(ctx, tx, positions)
	if err != nil {
		return Funding{}, err
	}
	members, err := accounts.MembersByID(ctx, tx, []store.MemberID{b.payer})
	if err != nil {
		return Funding{}, err
	}
	format := tx.Rules.Currency.Format
	f := Funding{
		Final: e.final(), Positions: len(positions), Quantity: t.quantity, Credited: t.credited, SecuritiesResidue: t.securitiesResidue,
		Declared: format(t.gross + t.cashResidue), Net: format(t.gross - t.withheld),
		Withheld: format(t.withheld), Residue: format(t.cashResidue),
		Payer: members[b.payer].Code, Required: format(b.required), Shortfall: format(0),
	}
	if slices.Contains([]Status{AwaitingValidation, Announced, Recorded, Unfunded}, e.Status) {
		f.Shortfall = format(b.shortfall())
		if viewer == 0 || viewer == b.payer {
			f.Available = format(b.available)
		} else if b.payer != e.IssuerID {
			f.Shortfall = ""
		}
	}
	return f, nil
}
