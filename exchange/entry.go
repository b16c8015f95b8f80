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
	if t.Validity == FillOrKill {
		if err := checkThenLock(ctx, tx, nil, t.ISIN, func(in *intake) error { return in.checkCleanUp(ctx, t) }); err != nil {
			return Order{}, err
		}
	}
	in, err := beginIntake(ctx, tx, nil, t.ISIN)
	if err != nil {
		return Order{}, err
	}
	if err := in.enter(ctx, "", []Ticket{t}); err != nil {
		return Order{}, err
	}
	if !tx.Repeat() && t.Validity != FillOrKill {
		return in.accepted[0].Order, nil
	}
	o, err := in.stored(ctx, t.Reference)
	if err != nil || tx.Repeat() {
		return o, err
	}
	if err := fillAgainstImbalance(ctx, tx, in.session, in.listings[t.ISIN], o); err != nil {
		return o, err
	}
	return in.stored(ctx, t.Reference)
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
	in, err := beginIntake(ctx, tx, nil, isins...)
	if err != nil {
		return store.Receipt{}, err
	}
	err = in.enter(ctx, "orders", r.Orders)
	return store.Receipt{Accepted: len(in.accepted), Duplicates: len(r.Orders) - len(in.accepted)}, err
}

// intake is all that a broker's orders are checked against, loaded once.
type intake struct {
	tx       *store.Tx
	session  *Session
	dir      *accounts.Directory
	listings map[isin.ISIN]*listing
	floor    floorAccess
	accepted []entry
}

// beginIntake shares the order book's lock, unless its caller has taken it whole.
func beginIntake(ctx context.Context, tx *store.Tx, members []accounts.Code, isins ...isin.ISIN) (*intake, error) {
	session, err := sessionStep.Do(ctx, tx)
	if err != nil {
		return nil, err
	}
	return loadIntake(ctx, tx, session, members, isins)
}

// checkThenLock takes the order book whole, for a request that passes a check without it. So a faulty one holds up
// nobody. The caller checks again, since things may have changed meanwhile.
func checkThenLock(ctx context.Context, tx *store.Tx, members []accounts.Code, security isin.ISIN, check func(*intake) error) error {
	session, err := GetSession(ctx, tx, store.Nothing{})
	if err != nil {
		return err
	}
	in, err := loadIntake(ctx, tx, &session, members, []isin.ISIN{security})
	if err != nil {
		return err
	}
	if err := check(in); err != nil {
		return err
	}
	return lockOrderBook(ctx, tx)
}

func loadIntake(ctx context.Context, tx *store.Tx, session *Session, members []accounts.Code, isins []isin.ISIN) (*intake, error) {
	dir, err := accounts.Lookup(ctx, tx, members, isins)
	if err != nil {
		return nil, err
	}
	in := &intake{tx: tx, session: session, dir: dir}
	var securities []*accounts.Security
	for _, code := range slices.Compact(slices.Sorted(slices.Values(isins))) {
		if s := in.dir.Security(new(problem.Fields), "", code); s != nil {
			securities = append(securities, s)
		}
	}
	in.listings, err = listingsStep.Do(ctx, tx, securities...)
	if err != nil {
		return nil, err
	}
	in.floor, err = loadFloorAccess(ctx, tx, tx.Actor.Member)
	return in, err
}

var sessionStep = store.CommonStep(func(ctx context.Context, tx *store.Tx) (*Session, error) {
	return lockSession(ctx, tx, shareOrderBook)
})

var listingsStep = store.ReadStep(func(ctx context.Context, tx *store.Tx, list []*accounts.Security) (map[isin.ISIN]*listing, error) {
	securities := make(map[accounts.SecurityID]*accounts.Security, len(list))
	for _, s := range list {
		securities[s.ID] = s
	}
	listings, err := listingsOf(ctx, tx, securities)
	byISIN := make(map[isin.ISIN]*listing, len(listings))
	for _, l := range listings {
		byISIN[l.security.ISIN] = l
	}
	return byISIN, err
})

// checkSender refuses a sender that may not trade.
func (in *intake) checkSender() error {
	m, err := in.dir.Sender()
	switch {
	case err != nil:
		return err
	case !isBroker(m):
		return problem.New(problem.Forbidden, "exchange_order.sender_not_broker", m.Code)
	case in.floor.bar("") != nil:
		return problem.New(problem.Forbidden, "floor.broker_barred", m.Code, in.floor.bar(""))
	}
	return nil
}

// checkTakesOrders refuses new orders for the book in a phase that takes none.
func (in *intake) checkTakesOrders(security isin.ISIN) error {
	l := in.listings[security]
	if in.session.Phase == rulebook.PreOpening || in.tx.Rules.Exchange.Sessions.LateOrdersWait || l != nil && l.inCall() {
		return nil
	}
	return problem.New(problem.Conflict, "session.not_pre_opening", in.session.state(), in.tx.Rules.Exchange.Sessions.Article)
}

// enter checks and stores the tickets that are new. list names them in errors, if they are a bulk.
func (in *intake) enter(ctx context.Context, list string, tickets []Ticket) error {
	entries, err := in.check(ctx, list, tickets)
	if err != nil {
		return err
	}
	in.tx.Tally(len(entries), len(tickets)-len(entries))
	return in.write(ctx, entries)
}

// check gives the entries for the tickets that are new.
func (in *intake) check(ctx context.Context, list string, tickets []Ticket) ([]entry, error) {
	references := make([]store.Reference, len(tickets))
	for i := range tickets {
		references[i] = tickets[i].Reference
	}
	known, err := in.fingerprints(ctx, references...)
	if err != nil {
		return nil, err
	}
	sieve := store.Sieve[[]byte]{List: list, Known: known, Same: bytes.Equal}
	var invalid problem.Fields
	var wrongPhase error
	var entries []entry
	for i, t := range tickets {
		content := store.Fingerprint(t)
		isNew := sieve.Sort(i, t.Reference, content)
		if !isNew {
			continue
		}
		invalid.Line(list, i)
		if t.Validity != FillOrKill {
			wrongPhase = cmp.Or(wrongPhase, in.checkTakesOrders(t.ISIN))
		} else if list != "" {
			invalid.Add("validity", t.Validity, "exchange_order.validity_not_in_bulk")
		}
		entries = append(entries, entry{Order: in.order(&invalid, t), fingerprint: content})
	}
	if len(entries) > 0 {
		err = in.checkSender()
	}
	return entries, cmp.Or(err, wrongPhase, sieve.Err(&invalid))
}

// fingerprints gives what each of the references already stands for.
func (in *intake) fingerprints(ctx context.Context, references ...store.Reference) (map[store.Reference][]byte, error) {
	return store.Known(ctx, in.tx, fingerprintsStep, references)
}

var fingerprintsStep = store.ReadStep(func(ctx context.Context, tx *store.Tx, wanted []store.Sent) (map[store.Sent][]byte, error) {
	type row struct {
		store.Sent
		Fingerprint []byte
	}
	senders, references := store.SentColumns(wanted)
	rows, err := store.All[row](ctx, tx, `
		SELECT o.* FROM unnest($1::integer[], $2::text[]) wanted (sender, reference),
		LATERAL (SELECT member_id AS sender_id, reference, fingerprint FROM exchange_orders
		         WHERE (reference, member_id) = (wanted.reference, wanted.sender) LIMIT 1) o`, senders, references)
	found := make(map[store.Sent][]byte, len(rows))
	for _, r := range rows {
		found[r.Sent] = r.Fingerprint
	}
	return found, err
})

// entry is a checked order on its way into the book.
type entry struct {
	Order
	counterparty store.MemberID
	fingerprint  []byte
}

func (in *intake) write(ctx context.Context, entries []entry) error {
	const target = `exchange_orders (audit_id, quantity, minimum, uuid, member_id, security_id, counterparty_id, ranked_on, valid_from,
		valid_until, all_or_none, side, capacity, type, price, validity, reference, client, agent, fingerprint)`
	if len(entries) == 0 {
		return nil
	}
	if err := checkOpenOrderLimit(ctx, in.tx, len(entries)); err != nil {
		return err
	}
	in.accepted = entries
	for i := range entries {
		entries[i].publish(in.tx, orderAccepted)
	}
	return store.Copy(ctx, in.tx, target, len(entries), func(row *postgres.Row, i int) {
		e := &entries[i]
		row.Bigint(in.tx.AuditID)
		row.Bigint(e.Quantity)
		row.Bigint(e.Minimum)
		row.UUID(e.ID)
		row.Integer(int32(e.MemberID))
		row.Integer(int32(e.SecurityID))
		row.IntegerOrNull(int32(e.counterparty))
		row.Date(in.tx.Date)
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
func (in *intake) stored(ctx context.Context, reference store.Reference) (Order, error) {
	o, err := store.Find[Order](ctx, in.tx, "order.not_found",
		"SELECT "+orderColumns+" FROM exchange_orders o WHERE (reference, member_id) = ($1, $2)", reference, in.tx.Actor.Member)
	o.EnteredAt = cmp.Or(o.EnteredAt, in.tx.Now) // A new order's audit record is not yet written.
	return o, err
}
