package exchange

import (
	"cmp"
	"context"
	"slices"

	"csd/accounts"
	"csd/exchange/fixing"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/store"
)

// book is the orders of one security that take part in today's session, in time order.
type book struct {
	orders []Order
	// entries is what is left of each order, as the fixing takes it.
	entries []fixing.Order
}

func loadBook(ctx context.Context, tx *store.Tx, security accounts.SecurityID) (book, error) {
	orders, err := store.All[Order](ctx, tx, `
		SELECT id AS key, member_id, side, type, price::text AS "limit", quantity, filled, annulled,
		       all_or_none, minimum, capacity, client, chases, reference
		FROM exchange_orders WHERE security_id = $1 AND status = 'open' AND resting AND valid_from <= $2 AND validity <> $3
		ORDER BY rank`, security, tx.Date, FillOrKill)
	b := book{orders, make([]fixing.Order, len(orders))}
	for i := range orders {
		b.entries[i] = orders[i].forFixing()
	}
	return b, err
}

// fixAll runs one of the session's fixings, for each kind of security that has so many (article 2).
func fixAll(ctx context.Context, tx *store.Tx, number int) error {
	listings, err := loadListings(ctx, tx, nil)
	if err != nil {
		return err
	}
	quotes, err := todaysQuotes(ctx, tx)
	if err != nil {
		return err
	}
	for _, l := range listings {
		switch q := quotes[l.SecurityID]; {
		case number > l.rules.Fixings || !l.tradesToday(tx):
		case q == nil || q.Outcome == Suspended:
			err = l.fix(ctx, tx)
		case number == 1 || l.Halt != "":
		case q.Outcome == NotQuoted:
			err = l.fix(ctx, tx)
		case q.Outcome == Quoted:
			err = l.fixAgain(ctx, tx, q)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// fix finds a security's price for the session, and trades at it (articles 31 to 33).
func (l *listing) fix(ctx context.Context, tx *store.Tx) error {
	if l.Halt != "" {
		return l.record(ctx, tx, Auction{Outcome: Suspended, Reason: l.HaltReason}, false)
	}
	b, err := loadBook(ctx, tx, l.SecurityID)
	if err != nil {
		return err
	}
	inBand := slices.ContainsFunc(b.entries, func(o fixing.Order) bool { return !o.Limit.IsZero() && l.terms.Band.Contains(o.Limit) })
	result, err := l.terms.Fix(b.entries)
	if err != nil {
		// One book that cannot be added up must not stop the market.
		return l.record(ctx, tx, Auction{Outcome: Reserved, Reason: err.Error(), ReasonMessage: message.Of(err)}, inBand)
	}
	if err := l.record(ctx, tx, l.explain(result, true), inBand); err != nil {
		return err
	}
	if err := l.checkForAbuse(ctx, tx, b, result); err != nil || result.Price.IsZero() {
		return err
	}
	if err := l.trade(ctx, tx, b, result.Allocation, result.Price); err != nil {
		return err
	}
	return accounts.SetPrice(ctx, tx, l.SecurityID, result.Price.Decimal(), accounts.FromFixing)
}

// trade carries out a fixing. What is left of a best-limit order becomes a limit at its price.
func (l *listing) trade(ctx context.Context, tx *store.Tx, b book, a fixing.Allocation, price fixing.Price) error {
	if err := l.execute(ctx, tx, ByFixing, b, a, price); err != nil {
		return err
	}
	converted, err := store.All[Order](ctx, tx, `
		UPDATE exchange_orders o SET type = 'limit', price = $2::text::numeric
		WHERE security_id = $1 AND status = 'open' AND type = 'best_limit' AND valid_from <= $3 RETURNING `+orderColumns,
		l.SecurityID, price.Figure(), tx.Date)
	for i := range converted {
		converted[i].publish(tx, orderAmended)
	}
	return err
}

// fixAgain trades what it can at the price that the session already has (article 33).
func (l *listing) fixAgain(ctx context.Context, tx *store.Tx, q *Quote) error {
	b, err := loadBook(ctx, tx, l.SecurityID)
	if err != nil {
		return err
	}
	if err := l.setTermsAround(tx, q.ReferencePrice); err != nil {
		return err
	}
	allocation, err := l.terms.Allocate(b.entries, priceOf(q.Price))
	if err != nil {
		return err
	}
	if err := l.setImbalance(ctx, tx, allocation.Imbalance); err != nil {
		return err
	}
	if err := l.checkForAbuse(ctx, tx, b, fixing.Result{}); err != nil {
		return err
	}
	return l.trade(ctx, tx, b, allocation, priceOf(q.Price))
}

func (l *listing) setImbalance(ctx context.Context, tx *store.Tx, imbalance int64) error {
	return tx.Do(ctx, "UPDATE quotes SET imbalance = $3 WHERE (date, security_id) = ($1, $2)", tx.Date, l.SecurityID, imbalance)
}

// execute fills a book's orders, and registers their trades, under surveillance.
func (l *listing) execute(ctx context.Context, tx *store.Tx, method Method, b book, a fixing.Allocation, price fixing.Price) error {
	found := suspicions{}
	found.inTrades(b, a, price)
	if err := l.report(ctx, tx, found); err != nil {
		return err
	}
	var trades []newTrade
	for _, t := range a.Trades() {
		trades = append(trades, newTrade{
			method: method, quantity: t.Quantity, price: price,
			buyer: b.orders[t.Buy].fill(t.Quantity), seller: b.orders[t.Sell].fill(t.Quantity),
		})
	}
	var keys, filled []int64
	for _, f := range slices.Concat(a.Buys, a.Sells) {
		keys, filled = append(keys, b.orders[f.Order].Key), append(filled, b.orders[f.Order].Filled)
	}
	err := tx.Do(ctx, `
		UPDATE exchange_orders o SET filled = f.filled,
			status = CASE quantity - f.filled WHEN 0 THEN 'filled' WHEN annulled THEN 'cancelled' ELSE status END,
			reason = CASE WHEN annulled > 0 AND quantity - f.filled = annulled THEN $3 END,
			reason_message = CASE WHEN annulled > 0 AND quantity - f.filled = annulled THEN $4::jsonb END
		FROM unnest($1::bigint[], $2::bigint[]) f (id, filled) WHERE o.id = f.id`,
		keys, filled, partlyAnnulled.Error(), partlyAnnulled)
	if err != nil {
		return err
	}
	_, err = l.register(ctx, tx, trades...)
	return err
}

func (o *Order) fill(quantity int64) party {
	o.Filled += quantity
	return party{member: o.MemberID, capacity: o.Capacity, order: o.Key, left: o.left()}
}

// Outcome is what a fixing made of a security.
type Outcome string

// The outcomes.
const (
	Quoted    Outcome = "quoted"
	NotQuoted Outcome = "not_quoted" // nothing could trade (article 42)
	Reserved  Outcome = "reserved"   // a rule forbids the price until the next session (article 33)
	Suspended Outcome = "suspended"
)

// Auction is a fixing, or what one would give now.
type Auction struct {
	Outcome       Outcome          `json:"outcome"         enum:"quoted,not_quoted,reserved,suspended"`
	Price         money.Figure     `json:"price,omitzero"`
	Volume        int64            `json:"volume"`
	Imbalance     int64            `json:"imbalance"       doc:"What is left at the price: above zero for buys, below for sells."`
	Bid           money.Figure     `json:"bid,omitzero"    doc:"The best limits, where there is no price."`
	Offer         money.Figure     `json:"offer,omitzero"`
	Reason        string           `json:"reason"          doc:"The rule that chose the price, or the article that barred one."`
	ReasonMessage *message.Message `json:"reason_message,omitzero"`
	Rounds        []Round          `json:"rounds,omitzero" doc:"The last one decided."`
}

// Round is one confrontation of orders, with its curves of demand and supply.
type Round struct {
	ClientsOnly bool         `json:"clients_only"`
	Best        money.Figure `json:"best,omitzero"      doc:"The level that the criteria chose, valid or not."`
	ChosenBy    string       `json:"chosen_by,omitzero" enum:"volume,imbalance,pressure,reference,higher,lower,market_orders_alone"`
	BarredBy    string       `json:"barred_by,omitzero" enum:"no_volume,under_least_volume,market_orders_uncovered,limits_uncrossed,outside_band"`
	Article     string       `json:"article,omitzero"`
	Reason      string       `json:"reason"`
	Levels      []Level      `json:"levels"             doc:"Lowest first, and up to 50 on each side of the best."`
}

// Level is a range of prices that all give the same figures.
type Level struct {
	From      money.Figure `json:"from"`
	To        money.Figure `json:"to,omitzero" doc:"Absent if the range has no end."`
	Demand    int64        `json:"demand"`
	Supply    int64        `json:"supply"`
	Volume    int64        `json:"volume"`
	Imbalance int64        `json:"imbalance"`
}

// shownLevels is how many levels are published on each side of a price, or of the book.
const shownLevels = 50

func (l *listing) explain(r fixing.Result, withRounds bool) Auction {
	reason := l.terms.Explanation(r.Decisive())
	a := Auction{
		Outcome: Quoted, Price: r.Price.Figure(), Volume: r.Volume, Imbalance: r.Imbalance,
		Bid: r.Bid.Figure(), Offer: r.Offer.Figure(), Reason: reason.Error(), ReasonMessage: reason,
	}
	switch {
	case r.Reserved():
		a.Outcome = Reserved
	case r.Price.IsZero():
		a.Outcome = NotQuoted
	}
	if withRounds {
		for _, round := range r.Rounds {
			a.Rounds = append(a.Rounds, l.explainRound(round))
		}
	}
	return a
}

func (l *listing) explainRound(r fixing.Round) Round {
	shown := Round{
		ClientsOnly: r.ClientsOnly, Best: r.Best.From.Figure(), ChosenBy: string(r.ChosenBy),
		BarredBy: string(r.Bar.When), Article: r.Bar.Article, Reason: l.terms.Explain(r),
	}
	for _, level := range r.LevelsAround(cmp.Or(r.Best.From, l.terms.Reference), shownLevels) {
		shown.Levels = append(shown.Levels, Level{
			level.From.Figure(), level.To.Figure(), level.Demand, level.Supply, level.Volume, level.Imbalance,
		})
	}
	return shown
}
