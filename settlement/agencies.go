package settlement

import (
	"context"

	"csd/accounts"
	"csd/internal/store"
	"csd/settlement/selection"
)

// This file is how a cycle keeps the limits of mandates.

// agency is a principal and its agent.
type agency struct{ Principal, Agent store.MemberID }

// agencies are the mandates as one cycle needs them.
type agencies struct {
	// custody has those that cover securities, or were ever proposed to: true where deliveries are confined.
	custody map[agency]bool
	// headroom is the net cash that each capped principal can still draw today.
	headroom map[agency]int64
	// placed is what confined principals have with their agents.
	placed map[placementKey]int64

	// The balances that stand for them in the batch, once an order needs them.
	capBalances    map[agency]selection.Balance
	placedBalances map[placementKey]selection.Balance
}

// governingMandates gives, for each principal and agent, the mandate whose limits bind on day $1 what is not of
// cover $2: the one in force, or else the last. Pending orders outlive their mandate, and so do its limits.
const governingMandates = `
	SELECT DISTINCT ON (principal_id, agent_id) principal_id AS principal, agent_id AS agent, cash_cap, confined AND was_accepted AS confined,
	       was_accepted
	FROM mandates WHERE covers <> $2
	ORDER BY principal_id, agent_id, was_accepted DESC, start_date <= $1 DESC,
	         (status = 'accepted' AND coalesce(end_date >= $1, true)) DESC, id DESC`

func loadAgencies(ctx context.Context, tx *store.Tx) (agencies, error) {
	a := agencies{
		custody: map[agency]bool{}, headroom: map[agency]int64{}, placed: map[placementKey]int64{},
		capBalances: map[agency]selection.Balance{}, placedBalances: map[placementKey]selection.Balance{},
	}
	if err := a.loadCustody(ctx, tx); err != nil {
		return a, err
	}
	return a, a.loadHeadroom(ctx, tx)
}

func (a agencies) loadCustody(ctx context.Context, tx *store.Tx) error {
	type row struct {
		Principal, Agent store.MemberID
		Confined         bool
		Security         accounts.SecurityID
		Form             accounts.Form
		Quantity         int64
	}
	rows, err := store.All[row](ctx, tx, `
		SELECT m.principal, m.agent, m.confined, p.security_id AS security, p.form, p.quantity
		FROM (`+governingMandates+`) m LEFT JOIN placements p ON m.confined AND (p.principal_id, p.agent_id) = (m.principal, m.agent)`,
		tx.Date, CoversCash)
	for _, r := range rows {
		pair := agency{r.Principal, r.Agent}
		a.custody[pair], a.placed[placementKey{pair, r.Security, r.Form}] = r.Confined, r.Quantity
	}
	return err
}

// loadHeadroom adds to each cap what today's orders of the principal brought to its agent's cash, or took from it.
func (a agencies) loadHeadroom(ctx context.Context, tx *store.Tx) error {
	type row struct {
		Principal, Agent store.MemberID
		Headroom         int64
	}
	rows, err := store.All[row](ctx, tx, `
		SELECT m.principal, m.agent, greatest(0, least(m.cash_cap + coalesce(today.net, 0), $3::bigint))::bigint AS headroom
		FROM (`+governingMandates+`) m, LATERAL (
			SELECT sum(CASE WHEN entry > 0 THEN j.amount ELSE -j.amount END) AS net
			FROM accounts_view c JOIN ledger_view l ON l.account_id = c.id AND l.business_date = $1, unnest(l.entries) entry
			JOIN journal_view j ON j.id = abs(entry) JOIN orders o ON o.id = j.order_id
			WHERE (c.member_id, coalesce(c.security_id, 0), c.category) = (m.agent, 0, 'cash')
			  AND m.principal = CASE WHEN entry > 0 THEN o.deliverer_id ELSE o.receiver_id END) today
		WHERE m.was_accepted AND m.cash_cap IS NOT NULL`, tx.Date, CoversSecurities, selection.MaxBalance)
	for _, r := range rows {
		a.headroom[agency{r.Principal, r.Agent}] = r.Headroom
	}
	return err
}

// mayBeUnderMandate reports an order that has an agent, or that could place securities with one.
func (d due) mayBeUnderMandate() bool {
	return d.kind == KindTransfer || d.parties != parties{d.parties[0], d.parties[1]}
}

// The agencies by which an order's sides settle. The agent is zero where there is none.
func (p parties) delivering() agency { return agency{p[0], p[2]} }
func (p parties) receiving() agency  { return agency{p[1], p[3]} }
func (p parties) paid() agency       { return agency{p[0], p[4]} }
func (p parties) paying() agency     { return agency{p[1], p[5]} }

// limit binds an order to the limits of its mandates. What an order brings to a limit counts at once, unless
// the order may settle in part: it then counts from the next cycle.
func (a agencies) limit(b *limitedBatch, books *accounts.Books, d *due, place int) {
	if len(a.custody) == 0 && len(a.headroom) == 0 {
		return
	}
	drawn, brought := a.placementsMoved(books, d)
	if d.parties.delivering().Agent == 0 {
		drawn = placementKey{} // The agent hands the securities back, and needs no limit against itself.
	}
	b.bind(place, rider{d.id, NotPlaced}, a.placedBalance(b, drawn), a.placedBalance(b, brought), d.quantity)
	if d.payer != 0 {
		b.bind(place, rider{d.id, OverCap}, a.capBalance(b, d.parties.paying()), a.capBalance(b, d.parties.paid()), int64(d.amount))
	}
}

func (b *limitedBatch) bind(place int, r rider, from, to selection.Balance, units int64) {
	if from != selection.Unlimited || to != selection.Unlimited && !b.Orders[place].Partial {
		b.ride(place, r, from, to, units)
	}
}

func (a agencies) capBalance(b *limitedBatch, pair agency) selection.Balance {
	headroom, capped := a.headroom[pair]
	if !capped {
		return selection.Unlimited
	}
	if _, known := a.capBalances[pair]; !known {
		a.capBalances[pair] = b.addBalance(headroom)
	}
	return a.capBalances[pair]
}

func (a agencies) placedBalance(b *limitedBatch, key placementKey) selection.Balance {
	if confined := a.custody[key.agency]; !confined {
		return selection.Unlimited
	}
	if _, known := a.placedBalances[key]; !known {
		a.placedBalances[key] = b.addBalance(a.placed[key])
	}
	return a.placedBalances[key]
}

// placementsMoved names the placements that an order takes from and adds to. Either may be zero.
// Securities are placed, and taken back, by a free transfer between the principal and its agent's clients account.
func (a agencies) placementsMoved(books *accounts.Books, d *due) (from, to placementKey) {
	if d.quantity == 0 {
		return from, to
	}
	giver, taker := books.Key(d.from), books.Key(d.to)
	out, in := d.parties.delivering(), d.parties.receiving()
	if d.kind == KindTransfer && out.Agent == 0 && in.Agent == 0 {
		if giver.Category == accounts.Clients {
			out = agency{Principal: taker.Member, Agent: giver.Member}
		}
		if taker.Category == accounts.Clients {
			in = agency{Principal: giver.Member, Agent: taker.Member}
		}
	}
	if _, known := a.custody[out]; known {
		from = placementKey{out, d.security, giver.Form}
	}
	if _, known := a.custody[in]; known {
		to = placementKey{in, d.security, taker.Form}
	}
	return from, to
}
