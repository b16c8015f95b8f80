package exchange

import (
	"bytes"
	"cmp"
	"context"
	"slices"

	"csd/accounts"
	"csd/exchange/fixing"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/postgres"
	"csd/internal/problem"
	"csd/internal/rulebook"
	"csd/internal/store"
)

// Ticket is an order as its broker words it (articles 26 to 29).
type Ticket struct {
	Reference  store.Reference    `json:"reference"`
	ISIN       isin.ISIN          `json:"isin"`
	Side       fixing.Side        `json:"side"                 enum:"buy,sell"`
	Quantity   int64              `json:"quantity"`
	Limit      money.Figure       `json:"limit,omitzero"       words:"best,market" doc:"As quoted. Left out, or market, for a market order; best for a best-limit order."`
	Type       rulebook.OrderType `json:"type,omitzero"        enum:"limit,market,best_limit" doc:"What the limit implies, if left out."`
	Capacity   Capacity           `json:"capacity,omitzero"    default:"client" enum:"client,house"`
	AllOrNone  bool               `json:"all_or_none,omitzero"`
	Minimum    int64              `json:"minimum,omitzero"     doc:"The least that may be filled."`
	Validity   rulebook.Validity  `json:"validity,omitzero"    default:"day" enum:"day,until_revoked,dated,until_executed,fill_or_kill"`
	ValidUntil calendar.Date      `json:"valid_until,omitzero" doc:"For a dated order."`
	Client     string             `json:"client,omitzero"      doc:"The broker's own name for its client."`
	Agent      string             `json:"agent,omitzero"       doc:"The code of the authorised agent who signs it."`
}

const maxClient = 100

// Register is a broker's orders, in time order (article 25).
type Register struct {
	Orders store.Bulk[Ticket] `json:"orders" maxItems:"10000"`
}

// PlaceOrder takes one order. A fill-or-kill order is filled or killed before it is answered.
func PlaceOrder(ctx context.Context, tx *store.Tx, t Ticket) (Order, error) {
	lock := shareBook
	if t.Validity == FillOrKill {
		lock = lockBook
	}
	d, err := openDesk(ctx, tx, lock, nil, t.ISIN)
	if err != nil {
		return Order{}, err
	}
	if err := d.enter(ctx, "", []Ticket{t}); err != nil {
		return Order{}, err
	}
	o, err := d.stored(ctx, t.Reference)
	if err != nil || tx.Repeat() || t.Validity != FillOrKill {
		return o, err
	}
	if err := cleanUp(ctx, tx, d.session, d.listings[t.ISIN], o); err != nil {
		return o, err
	}
	return d.stored(ctx, t.Reference)
}

// PlaceRegister takes all of a register, or none of it. An order that is already in changes nothing.
func PlaceRegister(ctx context.Context, tx *store.Tx, r Register) (store.Receipt, error) {
	if err := r.Orders.Check("orders"); err != nil {
		return store.Receipt{}, err
	}
	isins := make([]isin.ISIN, len(r.Orders))
	for i := range r.Orders {
		isins[i] = r.Orders[i].ISIN
	}
	d, err := openDesk(ctx, tx, shareBook, nil, isins...)
	if err != nil {
		return store.Receipt{}, err
	}
	err = d.enter(ctx, "orders", r.Orders)
	return store.Receipt{Accepted: d.accepted, Duplicates: len(r.Orders) - d.accepted}, err
}

// desk is all that a broker's orders are checked against, loaded once.
type desk struct {
	tx       *store.Tx
	session  *Session
	dir      *accounts.Directory
	listings map[isin.ISIN]*listing
	floor    floorAccess
	accepted int
}

func openDesk(ctx context.Context, tx *store.Tx, lock func(context.Context, *store.Tx) error, members []accounts.Code, isins ...isin.ISIN) (*desk, error) {
	session, err := lockSession(ctx, tx, lock)
	if err != nil {
		return nil, err
	}
	d := &desk{tx: tx, session: session, listings: map[isin.ISIN]*listing{}}
	if d.dir, err = accounts.Lookup(ctx, tx, members, isins); err != nil {
		return nil, err
	}
	ids := []accounts.SecurityID{}
	for _, code := range slices.Compact(slices.Sorted(slices.Values(isins))) {
		if s := d.dir.Security(new(problem.Fields), "", code); s != nil {
			ids = append(ids, s.ID)
		}
	}
	listings, err := loadListings(ctx, tx, ids)
	if err != nil {
		return nil, err
	}
	for _, l := range listings {
		d.listings[l.security.ISIN] = l
	}
	d.floor, err = loadFloorAccess(ctx, tx, tx.Actor.Member)
	return d, err
}

// admit refuses a sender that may not trade.
func (d *desk) admit() error {
	m, err := d.dir.Sender()
	switch {
	case err != nil:
		return err
	case !isBroker(m):
		return problem.New(problem.Forbidden, "exchange_order.sender_not_broker", m.Code)
	case d.floor.bar("") != nil:
		return problem.New(problem.Forbidden, "floor.broker_barred", m.Code, d.floor.bar(""))
	}
	return nil
}

// accepting refuses new orders for the book in a phase that takes none.
func (d *desk) accepting(security isin.ISIN) error {
	l := d.listings[security]
	if d.session.Phase == rulebook.PreOpening || d.tx.Rules.Exchange.Sessions.LateOrdersWait || l != nil && l.inCall() {
		return nil
	}
	return problem.New(problem.Conflict, "session.not_pre_opening", d.session.state(), d.tx.Rules.Exchange.Sessions.Article)
}

// enter checks and stores the tickets that are new. list names them in errors, if they are a bulk.
func (d *desk) enter(ctx context.Context, list string, tickets []Ticket) error {
	references := make([]store.Reference, len(tickets))
	for i := range tickets {
		references[i] = tickets[i].Reference
	}
	known, err := d.fingerprints(ctx, references...)
	if err != nil {
		return err
	}
	sieve := store.Sieve[[]byte]{List: list, Known: known, Same: bytes.Equal}
	var invalid problem.Fields
	var wrongPhase error
	var entries []entry
	for i, t := range tickets {
		content := store.Fingerprint(t)
		if !sieve.Fresh(i, t.Reference, content) {
			continue
		}
		invalid.Line(list, i)
		if t.Validity != FillOrKill {
			wrongPhase = cmp.Or(wrongPhase, d.accepting(t.ISIN))
		} else if list != "" {
			invalid.Add("validity", t.Validity, "exchange_order.validity_not_in_bulk")
		}
		entries = append(entries, entry{Order: d.order(&invalid, t), fingerprint: content})
	}
	if len(entries) > 0 {
		err = d.admit()
	}
	if err := cmp.Or(err, wrongPhase, sieve.Err(&invalid)); err != nil {
		return err
	}
	d.tx.Tally(len(entries), len(tickets)-len(entries))
	return d.write(ctx, entries)
}

// fingerprints gives what each of the references already stands for.
func (d *desk) fingerprints(ctx context.Context, references ...store.Reference) (map[store.Reference][]byte, error) {
	type row struct {
		Reference   store.Reference
		Fingerprint []byte
	}
	rows, err := store.All[row](ctx, d.tx, `
		SELECT o.* FROM unnest($1::text[]) wanted (reference),
		LATERAL (SELECT reference, fingerprint FROM exchange_orders WHERE (reference, member_id) = (wanted.reference, $2) LIMIT 1) o`,
		slices.DeleteFunc(references, func(r store.Reference) bool { return !r.Storable() }), d.tx.Actor.Member)
	known := make(map[store.Reference][]byte, len(references))
	for _, r := range rows {
		known[r.Reference] = r.Fingerprint
	}
	return known, err
}

// draft checks what orders and blocks have in common. The listing is nil if the security is unknown.
func (d *desk) draft(f *problem.Fields, t Ticket) (Order, *listing) {
	o := Order{
		ID: store.NewID(), Reference: t.Reference, MemberID: d.tx.Actor.Member, Member: d.dir.Self().Code, ISIN: t.ISIN,
		Side: t.Side, Quantity: t.Quantity, AllOrNone: t.AllOrNone, Minimum: t.Minimum, Capacity: cmp.Or(t.Capacity, Client),
		Client: t.Client, Agent: t.Agent, Validity: cmp.Or(t.Validity, rulebook.ForTheDay), ValidFrom: d.tx.Date,
		EnteredAt: d.tx.Now, Status: Open,
	}
	t.Reference.Check(f, "reference")
	problem.OneOf(f, "capacity", o.Capacity, Client, House)
	if f.OptionalText("client", t.Client, maxClient); t.Client != "" && o.Capacity == House {
		f.Add("client", t.Client, "exchange_order.client_on_house_order")
	}
	d.floor.check(f, t.Agent)
	s := d.dir.Security(f, "isin", t.ISIN)
	if s == nil {
		return o, nil
	}
	o.SecurityID = s.ID
	l := d.listings[t.ISIN]
	if !l.openTo(d.dir.Self()) {
		f.Add("isin", t.ISIN, "exchange_order.not_treasury_debt")
	}
	d.checkOpen(f, l)
	return o, l
}

// order checks a ticket and makes its order, which is good only if nothing was added to f.
func (d *desk) order(f *problem.Fields, t Ticket) Order {
	o, l := d.draft(f, t)
	if !o.setLimit(f, t.Type, t.Limit) || l == nil {
		return o
	}
	if o.Validity == FillOrKill {
		o.checkFillOrKill(f, d.tx.Rules.Exchange.Sessions, t)
		return o
	}
	if d.session.reached(rulebook.Control) && !d.session.fixesLater(l) {
		o.ValidFrom++
	}
	d.checkTerms(f, l, o.forFixing())
	d.setValidity(f, l, &o, t.ValidUntil)
	return o
}

// setLimit reads how an order states its price, and reports whether that is sound. With no limit it
// is a market order (article 28).
func (o *Order) setLimit(f *problem.Fields, stated rulebook.OrderType, limit money.Figure) bool {
	o.Type, o.Limit = rulebook.LimitOrder, ""
	switch {
	case limit == "best" || limit == "" && stated == rulebook.BestLimitOrder:
		o.Type = rulebook.BestLimitOrder
	case limit == "market" || limit == "" && stated != rulebook.LimitOrder:
		o.Type = rulebook.MarketOrder
	default:
		price, err := fixing.ParsePrice(limit)
		if o.Limit = price.Figure(); !f.Check("limit", limit, err) {
			return false
		}
	}
	if stated != "" && stated != o.Type && problem.OneOf(f, "type", stated, rulebook.LimitOrder, rulebook.MarketOrder, rulebook.BestLimitOrder) {
		f.Add("limit", limit, "exchange_order.limit_not_for_type", stated)
	}
	return stated == "" || stated == o.Type
}

func (d *desk) checkTerms(f *problem.Fields, l *listing, o fixing.Order) {
	faults := l.terms.Check(o)
	for _, fault := range faults {
		values := map[string]any{"side": o.Side, "quantity": o.Quantity, "limit": o.Limit, "minimum": o.Minimum, "all_or_none": o.AllOrNone}
		f.Check(fault.Field, values[fault.Field], fault.Why)
	}
	if len(faults) == 0 {
		l.checkValue(f, d.tx, o.Quantity, l.terms.Band.High)
	}
}

// setValidity checks how long an order is to last, and gives it its last day (article 27).
func (d *desk) setValidity(f *problem.Fields, l *listing, o *Order, until calendar.Date) {
	rules, today := d.tx.Rules.Exchange.Orders, d.tx.Date
	first := d.session.nextFixing(l)
	if !problem.OneOf(f, "validity", o.Validity, rulebook.ForTheDay, rulebook.UntilRevoked, rulebook.Dated, rulebook.UntilExecuted) {
		return
	}
	if rule, taken := rules.Rule(o.Type); taken && !slices.Contains(rule.Validities, o.Validity) {
		f.Add("validity", o.Validity, "exchange_order.not_allowed_for_type", o.Type, rule.Article)
	}
	o.ValidUntil = map[rulebook.Validity]calendar.Date{
		rulebook.UntilRevoked: first.MonthEnd(), rulebook.Dated: until, rulebook.UntilExecuted: today + calendar.Date(rules.UntilExecutedDays),
	}[o.Validity]
	switch last := today + calendar.Date(rules.DatedDays); {
	case o.Validity != rulebook.Dated && until != 0:
		f.Add("valid_until", until, "exchange_order.validity_not_dated")
	case o.Validity == rulebook.Dated && (until < first || until > last):
		f.Add("valid_until", until, "exchange_order.valid_until_out_of_range", first, last, rules.DatedDays)
	}
}

// entry is a checked order on its way into the book.
type entry struct {
	Order
	counterparty store.MemberID
	fingerprint  []byte
}

func (d *desk) write(ctx context.Context, entries []entry) error {
	const target = `exchange_orders (audit_id, quantity, minimum, uuid, member_id, security_id, counterparty_id, ranked_on, valid_from,
		valid_until, all_or_none, side, capacity, type, price, validity, reference, client, agent, fingerprint)`
	if len(entries) == 0 {
		return nil
	}
	if err := checkRoom(ctx, d.tx, len(entries)); err != nil {
		return err
	}
	d.accepted = len(entries)
	for i := range entries {
		entries[i].publish(d.tx, "accepted")
	}
	return postgres.Copy(ctx, d.tx, target, len(entries), func(row *postgres.Row, i int) {
		e := &entries[i]
		row.Bigint(d.tx.AuditID)
		row.Bigint(e.Quantity)
		row.Bigint(e.Minimum)
		row.UUID(e.ID)
		row.Integer(int32(e.MemberID))
		row.Integer(int32(e.SecurityID))
		row.IntegerOrNull(int32(e.counterparty))
		row.Date(d.tx.Date)
		row.Date(e.ValidFrom)
		row.Date(e.ValidUntil)
		row.Bool(e.AllOrNone)
		row.Text(string(e.Side))
		row.Text(string(e.Capacity))
		row.Text(string(e.Type))
		row.NumericOrNull(e.Limit.OrZero())
		row.Text(string(e.Validity))
		row.Text(string(e.Reference))
		row.TextOrNull(e.Client)
		row.TextOrNull(e.Agent)
		row.Text(string(e.fingerprint)) // A bytea travels as text does.
	})
}

// stored gives the sender's order that bears a reference.
func (d *desk) stored(ctx context.Context, reference store.Reference) (Order, error) {
	o, err := store.Find[Order](ctx, d.tx, "order.not_found",
		"SELECT "+orderColumns+" FROM exchange_orders o WHERE (reference, member_id) = ($1, $2)", reference, d.tx.Actor.Member)
	o.EnteredAt = cmp.Or(o.EnteredAt, d.tx.Now) // A new order's audit record is not yet written.
	return o, err
}
