package exchange

import (
	"context"

	"csd/accounts"
	"csd/exchange/fixing"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/rulebook"
	"csd/internal/store"
)

// Listing is the terms on which a security trades now.
type Listing struct {
	ISIN           isin.ISIN             `json:"isin"`
	Symbol         string                `json:"symbol"`
	Name           string                `json:"name"`
	Kind           accounts.SecurityKind `json:"kind"`
	ReferencePrice money.Figure          `json:"reference_price"      doc:"The last price traded (article 36)."`
	BandLow        money.Figure          `json:"band_low"`
	BandHigh       money.Figure          `json:"band_high,omitzero"`
	Tick           money.Figure          `json:"tick"                 doc:"At the reference price."`
	Lot            int64                 `json:"lot"`
	Overrides      Overrides             `json:"overrides"`
	IdleSessions   int                   `json:"idle_sessions"        doc:"In a row, without a trade."`
	Widenings      int                   `json:"widenings"            doc:"How many times the band has grown by its own percentage."`
	Halt           HaltKind              `json:"halt,omitzero"        enum:"suspension,delay,call"`
	HaltReason     string                `json:"halt_reason,omitzero"`
	OffList        string                `json:"off_list,omitzero"    doc:"Why officials keep it off the list."`
	TradesFrom     calendar.Date         `json:"trades_from,omitzero" doc:"A bond's issue date, or the ex date of rights."`
	SettlesBy      calendar.Date         `json:"settles_by,omitzero"  doc:"No trade is due after a bond's maturity, or the deadline of rights."`
	Indicative     *Auction              `json:"indicative,omitzero"  doc:"What a fixing would give now, before today's, for those who may see the book."`
	Quote          *Quote                `json:"quote,omitzero"       doc:"Today's fixing, once it has run."`
}

func (l *listing) describe() Listing {
	s, t, band := l.security, l.terms, l.terms.PublishedBand()
	return Listing{
		ISIN: s.ISIN, Symbol: s.Symbol, Name: s.Name, Kind: s.Kind, ReferencePrice: t.Reference.Figure(),
		BandLow: band.Low.Figure(), BandHigh: band.High.Figure(), Tick: t.Tick(t.Reference).Figure(), Lot: l.lot(),
		Overrides: l.Overrides, IdleSessions: l.IdleSessions, Widenings: l.Widenings, Halt: l.Halt, HaltReason: l.HaltReason,
		OffList: l.OffList, TradesFrom: l.firstDay(), SettlesBy: l.lastDelivery(),
	}
}

// seesBook reports whether the actor may see the anonymous book. Officials always do.
func seesBook(tx *store.Tx) bool {
	return tx.Rules.Exchange.Sessions.IndicativePrice || viewer(tx) == 0
}

// depth is one security's book, added up by limit. Only its conditional orders are kept apart.
type depth struct {
	rows        []depthRow
	conditional []fixing.Order
}

type depthRow struct {
	SecurityID  accounts.SecurityID
	Side        fixing.Side
	Capacity    Capacity
	Conditional bool
	BookLevel
}

// loadDepths leaves out the orders that will be withdrawn before any fixing, so that the indicative price is the one fixed.
func loadDepths(ctx context.Context, tx *store.Tx, ids []accounts.SecurityID) (map[accounts.SecurityID]depth, error) {
	ineligible, err := ineligibleBrokers(ctx, tx)
	if err != nil {
		return nil, err
	}
	rows, err := store.All[depthRow](ctx, tx, `
		SELECT security_id, side, trim_scale(nullif(price, 0))::text AS "limit", capacity, conditional,
		       sum(quantity)::bigint AS quantity, sum(orders) AS orders
		FROM (SELECT * FROM depth WHERE security_id = ANY($1)
		      UNION ALL
		      SELECT security_id, side, coalesce(price, 0), capacity, conditional, filled + annulled - quantity, -1 FROM exchange_orders
		      WHERE cardinality($2::integer[]) > 0 AND member_id = ANY($2) AND security_id = ANY($1) AND status = 'open' AND resting) levels
		GROUP BY security_id, side, price, capacity, conditional HAVING sum(orders) > 0
		ORDER BY security_id, side, price > 0, CASE side WHEN 'buy' THEN -price ELSE price END`, ids, ineligible)
	if err != nil {
		return nil, err
	}
	conditional, err := store.All[Order](ctx, tx, `
		SELECT security_id, side, type, price::text AS "limit", quantity, filled, annulled, all_or_none, minimum, capacity
		FROM exchange_orders WHERE security_id = ANY($1) AND resting AND conditional AND member_id <> ALL($2)
		ORDER BY security_id, rank`, ids, ineligible)
	depths := map[accounts.SecurityID]depth{}
	for _, r := range rows {
		d := depths[r.SecurityID]
		d.rows = append(d.rows, r)
		depths[r.SecurityID] = d
	}
	for i := range conditional {
		d := depths[conditional[i].SecurityID]
		d.conditional = append(d.conditional, conditional[i].forFixing())
		depths[conditional[i].SecurityID] = d
	}
	return depths, err
}

// indicate gives what a fixing would give now (BRVM instruction 14-2012, article 2).
func (l *listing) indicate(d depth, withRounds bool) *Auction {
	var ordinary []fixing.Depth
	for _, r := range d.rows {
		if !r.Conditional {
			ordinary = append(ordinary, fixing.Depth{Side: r.Side, Limit: priceOf(r.Limit), House: r.Capacity == House, Quantity: r.Quantity})
		}
	}
	result, err := l.terms.Indicate(ordinary, d.conditional)
	if err != nil {
		return &Auction{Outcome: Reserved, Reason: err.Error(), ReasonMessage: message.Of(err)}
	}
	return new(l.explain(result, withRounds))
}

// Listings lists the securities that can be traded, with today's price or the indicative one.
// Officials also see those that they keep off the list.
func Listings(ctx context.Context, tx *store.Tx, q accounts.Search) (store.List[Listing], error) {
	page, err := store.Paged[accounts.SecurityID](ctx, tx, q.Page, `
		SELECT id AS cursor, id FROM securities_view
		WHERE status <> 'removed' AND strpos(folded(isin || ' ' || symbol || ' ' || name), folded(trim($1))) > 0
		  AND ($2 OR id NOT IN (SELECT security_id FROM listings WHERE off_list IS NOT NULL))`, q.Text, viewer(tx) == 0)
	list := store.List[Listing]{Next: page.Next}
	if err != nil || len(page.Items) == 0 {
		return list, err
	}
	listings, err := loadListings(ctx, tx, page.Items)
	if err != nil {
		return list, err
	}
	quotes, err := todaysQuotes(ctx, tx)
	if err != nil {
		return list, err
	}
	depths, err := loadDepths(ctx, tx, page.Items)
	for _, l := range listings {
		item := l.describe()
		item.Quote = quotes[l.SecurityID]
		if l.awaitsFixing() && seesBook(tx) {
			item.Indicative = l.indicate(depths[l.SecurityID], false)
		}
		list.Items = append(list.Items, item)
	}
	return list, err
}

func (l *listing) awaitsFixing() bool { return l.Halt != Suspension && l.OffList == "" && !l.fixed() }

// fixed reports whether the security has had today's fixing.
func (l *listing) fixed() bool { return l.Outcome != "" && l.Outcome != Suspended }

// Book is a listing with its anonymous book, and the curves behind its price.
type Book struct {
	Listing
	Phase  rulebook.Phase `json:"phase"`
	Bids   []BookLevel    `json:"bids,omitzero"   doc:"The best 50 limits, for those who may see the book."`
	Offers []BookLevel    `json:"offers,omitzero"`
}

// BookLevel is all the orders of one side at one limit.
type BookLevel struct {
	Limit    money.Figure `json:"limit,omitzero" doc:"Absent for market and best-limit orders."`
	Quantity int64        `json:"quantity"`
	Orders   int          `json:"orders"`
}

// GetBook gives a listing and its book. Its work depends on the number of limits, not of ordinary orders.
func GetBook(ctx context.Context, tx *store.Tx, r accounts.OfSecurity) (Book, error) {
	l, err := findListing(ctx, tx, r)
	if err != nil {
		return Book{}, err
	}
	if l.security.Status == accounts.Removed {
		return Book{}, problem.New(problem.NotFound, "listing.removed", r.ISIN)
	}
	session, err := GetSession(ctx, tx, store.Nothing{})
	if err != nil {
		return Book{}, err
	}
	b := Book{Listing: l.describe(), Phase: session.Phase}
	q, fixed, err := quoteOn(ctx, tx, tx.Date, l.SecurityID)
	if fixed {
		b.Quote = &q
	}
	if err != nil || !seesBook(tx) {
		return b, err
	}
	depths, err := loadDepths(ctx, tx, []accounts.SecurityID{l.SecurityID})
	d := depths[l.SecurityID]
	b.Bids, b.Offers = d.side(fixing.Buy), d.side(fixing.Sell)
	if l.awaitsFixing() {
		b.Indicative = l.indicate(d, true)
	}
	return b, err
}

// side gives the best limits of one side, with nothing to tell client from house.
func (d depth) side(side fixing.Side) []BookLevel {
	levels := []BookLevel{}
	for _, r := range d.rows {
		switch last := len(levels) - 1; {
		case r.Side != side:
		case last >= 0 && levels[last].Limit == r.Limit:
			levels[last].Quantity += r.Quantity
			levels[last].Orders += r.Orders
		case len(levels) < shownLevels:
			levels = append(levels, r.BookLevel)
		}
	}
	return levels
}
