package corporate

import (
	"context"
	"fmt"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/alert"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/store"
	"csd/settlement"
)

// remedy is one order that an event makes on account of another.
type remedy struct {
	kind        Remedy
	on          settlement.OrderID
	quantity    int64
	provisional bool
	order       settlement.Order
}

// remedies gathers what one event does to orders, to write it all at once.
type remedies struct {
	*Event
	formula              formula
	today                calendar.Date
	claims, replacements []remedy
	// dissolved are the orders of which a transformation leaves nothing.
	dissolved []remedy
	tooLarge  []settlement.OrderID
	// drawn are the positions of a drawing.
	drawn map[accounts.Key]position
	// restoredOn is set where the transformations undo the event.
	restoredOn calendar.Date
	// paysForRights says that the formula gives the price of rights that have lapsed.
	paysForRights bool
}

func newRemedies(e *Event, tx *store.Tx) *remedies {
	return &remedies{Event: e, formula: e.formula(tx.Rules.Currency), today: tx.Date}
}

func (r *remedies) claim(x *exposure, kind Remedy, quantity int64) {
	if quantity == 0 || !r.passesOn(x.order) {
		return
	}
	p, fits := r.formula.on(quantity, "")
	if !fits {
		r.tooLarge = append(r.tooLarge, x.ID)
	}
	provisional := kind == Claim && !r.Kind.debits() && x.order.Quantity+x.LeftToReplacement > 0
	for _, o := range r.claimOrders(x.order, kind, p, r.today) {
		r.claims = append(r.claims, remedy{kind, x.ID, quantity, provisional, o})
	}
}

func (r *remedies) transform(x *exposure) {
	p, fits := r.formula.on(x.order.Quantity, "")
	if r.Kind == Drawing {
		p, fits = r.undrawn(x)
		if p.credited == x.order.Quantity {
			return
		}
	}
	if x.order.NoClaims { // The cash stays with the custodian that was paid it, for the same owner.
		p.gross = 0
	}
	o, cash := r.equivalent(x.order, p, r.today)
	o.Reference = r.orderReference("FOR", x.ID)
	replacement := remedy{kind: Transformation, on: x.ID, quantity: x.order.Quantity, order: o}
	switch {
	case !fits:
		r.tooLarge, r.dissolved = append(r.tooLarge, x.ID), append(r.dissolved, replacement)
	case o.Quantity == 0 && o.Amount == 0:
		r.dissolved = append(r.dissolved, replacement)
	default:
		r.replacements = append(r.replacements, replacement)
	}
	for _, o := range r.claimOrders(x.order, Claim, cash, r.today) {
		r.claims = append(r.claims, remedy{Claim, x.ID, x.order.Quantity, true, o})
	}
}

func (r *remedies) write(ctx context.Context, tx *store.Tx) error {
	for _, order := range r.tooLarge {
		detail := message.New("event.cannot_regularise", r.Event.name(), order)
		if err := alert.Raise(ctx, tx, store.DepositoryID, unregularisedOrder, fmt.Sprint(r.ID, " ", order), detail); err != nil {
			return err
		}
	}
	reason := message.New("event.transforms", r.Event.name())
	old, orders := columns(r.replacements)
	made, err := settlement.ReplaceBecause(ctx, tx, old, orders, reason)
	if err != nil {
		return err
	}
	if err := r.register(ctx, tx, r.replacements, made); err != nil {
		return err
	}
	// These come second, so that a link that they break holds the replacements.
	old, _ = columns(r.dissolved)
	if _, err := settlement.CancelBecause(ctx, tx, old, reason); err != nil {
		return err
	}
	if err := r.register(ctx, tx, r.dissolved, nil); err != nil {
		return err
	}
	return r.writeClaims(ctx, tx)
}

func (r *remedies) writeClaims(ctx context.Context, tx *store.Tx) error {
	if len(r.claims) == 0 {
		return nil
	}
	// An order can be the cause of several claims, so they are numbered on from the event's last.
	count, _, err := store.One[int64](ctx, tx, "SELECT count(*) FROM regularisations WHERE event_id = $1", r.Key)
	if err != nil {
		return err
	}
	_, orders := columns(r.claims)
	for i := range orders {
		orders[i].Reference = r.orderReference("CLAIM", count+int64(i)+1)
	}
	made, err := settlement.Submit(ctx, tx, orders)
	if err != nil {
		return err
	}
	return r.register(ctx, tx, r.claims, made)
}

func columns(list []remedy) (on []settlement.OrderID, orders []settlement.Order) {
	for i := range list {
		on, orders = append(on, list[i].on), append(orders, list[i].order)
	}
	return on, orders
}

// register stores remedies with the orders that they made, and tells the parties.
func (r *remedies) register(ctx context.Context, tx *store.Tx, list []remedy, made []settlement.OrderID) error {
	if len(list) == 0 {
		return nil
	}
	on, quantities := make([]int64, len(list)), make([]int64, len(list))
	kinds, provisional := make([]string, len(list)), make([]bool, len(list))
	for i := range list {
		on[i], quantities[i], kinds[i], provisional[i] = list[i].on, list[i].quantity, string(list[i].kind), list[i].provisional
	}
	ids, err := store.All[int64](ctx, tx, `
		INSERT INTO regularisations (event_id, restored_on, order_id, made_id, quantity, kind, provisional)
		SELECT $1, $7, * FROM unnest($2::bigint[], $3::bigint[], $4::bigint[], $5::text[], $6::boolean[]) RETURNING id`,
		r.Key, on, made, quantities, kinds, provisional, r.restoredOn)
	if err != nil {
		return err
	}
	stored, err := store.All[Regularisation](ctx, tx, regularisationsQuery+" AND r.id = ANY($3) ORDER BY r.id", r.Key, 0, ids)
	for _, s := range stored {
		store.Publish(tx, eventRegularised, s, s.Parties...)
	}
	return err
}

// Regularisation is what an event did about one order.
type Regularisation struct {
	Event          uuid.UUID       `json:"event"`
	Kind           Remedy          `json:"kind"              enum:"claim,reverse_claim,reversal,transformation"`
	Order          uuid.UUID       `json:"order"`
	OrderReference store.Reference `json:"order_reference"`
	OrderQuantity  int64           `json:"order_quantity"    doc:"How much of the order it concerns."`
	NewOrder       uuid.UUID       `json:"new_order,omitzero" doc:"Absent, with all that follows, where a transformation leaves nothing to settle."`
	Deliverer      accounts.Code   `json:"deliverer,omitzero" doc:"It gives the quantity, and is paid the amount."`
	Receiver       accounts.Code   `json:"receiver,omitzero"`
	ISIN           isin.ISIN       `json:"isin,omitzero"`
	Quantity       int64           `json:"quantity,omitzero"`
	Amount         money.Figure    `json:"amount,omitzero"`

	Parties []store.MemberID `json:"-"`
}

const regularisationsQuery = `
	SELECT r.id AS cursor, (SELECT uuid FROM events WHERE id = $1) AS event, r.kind, r.quantity AS order_quantity,
	       o.uuid AS "order", o.reference AS order_reference, n.uuid AS new_order, n.quantity, figure(nullif(n.amount, 0)) AS amount,
	       (SELECT code FROM members_view WHERE id = n.deliverer_id) AS deliverer,
	       (SELECT code FROM members_view WHERE id = n.receiver_id) AS receiver,
	       (SELECT isin FROM securities_view WHERE id = n.security_id) AS isin, parties
	FROM regularisations r JOIN orders_view o ON o.id = r.order_id LEFT JOIN orders_view n ON n.id = r.made_id,
	array_remove(ARRAY[o.deliverer_id, o.receiver_id, o.deliverer_custodian_id, o.receiver_custodian_id,
	                   o.deliverer_cash_agent_id, o.receiver_cash_agent_id], NULL) parties
	WHERE r.event_id = $1 AND ($2 = 0 OR $2 = ANY(parties))`

// Regularisations lists an event's claims and transformations, on the orders that the actor is a party to.
func Regularisations(ctx context.Context, tx *store.Tx, q PageOfEvent) (store.List[Regularisation], error) {
	e, err := GetEvent(ctx, tx, q.OfEvent)
	if err != nil {
		return store.List[Regularisation]{}, err
	}
	return store.Paged[Regularisation](ctx, tx, q.History, regularisationsQuery, e.Key, tx.Actor.Scope())
}
