package corporate

import (
	"context"
	"fmt"
	"math/big"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/corporate/register"
	"csd/exchange"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// admitRights makes the rights a security of their own, which can be held, traded and transferred.
// They get their price on the ex date.
func (e *Event) admitRights(ctx context.Context, tx *store.Tx) error {
	former, err := e.formerRights(ctx, tx)
	if err != nil {
		return err
	}
	if former != nil {
		e.NewSecurityID = former.ID
		_, err = accounts.SetStatus(ctx, tx, *former, accounts.Active)
		return err
	}
	s, _, err := e.securities(ctx, tx)
	if err != nil {
		return err
	}
	rights, err := accounts.AddSecurity(ctx, tx, accounts.SecurityAdmission{
		ISIN: e.NewISIN, Symbol: fmt.Sprintf("%.33s-R", s.Symbol), Name: fmt.Sprintf("%.100s, rights", s.Name), Kind: accounts.Right,
		Issuer: s.Issuer, Agent: s.Agent, ReferencePrice: "1", SettlementLag: s.SettlementLag,
	})
	e.NewSecurityID = rights.ID
	return err
}

// formerRights refuses an ISIN that is taken. The rights of an issue on the same security that never
// paid leave theirs free: it gives them, if there are such.
func (e *Event) formerRights(ctx context.Context, tx *store.Tx) (*accounts.Security, error) {
	dir, err := accounts.Lookup(ctx, tx, nil, []isin.ISIN{e.NewISIN})
	if err != nil {
		return nil, err
	}
	rights := dir.SecurityNamed(e.NewISIN)
	if rights == nil {
		return nil, nil
	}
	unused, _, err := store.One[bool](ctx, tx,
		"SELECT bool_and(kind = 'rights_issue' AND security_id = $2 AND paid_on IS NULL) FROM events WHERE new_security_id = $1",
		rights.ID, e.SecurityID)
	if err == nil && (!unused || rights.Status != accounts.Removed) {
		err = problem.InField("new_isin", e.NewISIN, "rights.isin_taken")
	}
	return rights, err
}

// ElectionRequest presents rights, to subscribe new securities.
type ElectionRequest struct {
	OfEvent
	Reference store.Reference `json:"reference"`
	Rights    int64           `json:"rights" doc:"They must give a whole number of new securities."`
	accounts.SubAccount
}

// Election is rights that were presented, and the subscription that they gave.
type Election struct {
	ID           uuid.UUID         `json:"id"`
	Event        uuid.UUID         `json:"event"`
	Reference    store.Reference   `json:"reference"`
	Member       accounts.Code     `json:"member"`
	Category     accounts.Category `json:"category"`
	Form         accounts.Form     `json:"form"`
	Rights       int64             `json:"rights"`
	Quantity     int64             `json:"quantity" doc:"The new securities."`
	Amount       money.Figure      `json:"amount"   doc:"What they cost."`
	Order        uuid.UUID         `json:"order"    doc:"The order that delivers them against that amount."`
	Status       settlement.Status `json:"status"   doc:"That of the order." enum:"pending,settled,cancelled"`
	BusinessDate calendar.Date     `json:"business_date"`
}

const electionsQuery = `
	SELECT x.id AS cursor, x.uuid AS id, e.uuid AS event, x.reference, m.code AS member, o.receiver_category AS category, o.form,
	       x.rights, o.quantity, figure(o.amount) AS amount, o.uuid AS "order", x.business_date,
	       order_status(latest_order(o.id)) AS status
	FROM elections x JOIN events e ON e.id = x.event_id JOIN members_view m ON m.id = x.member_id JOIN orders_view o ON o.id = x.order_id
	WHERE x.event_id = $1 AND $2 IN (0, x.member_id)`

// Elect transfers rights to the issuer's cancellation account at once (articles 22 and 32), and
// orders the new securities against their price. Only the operator can undo it, by cancelling that order.
func Elect(ctx context.Context, tx *store.Tx, r ElectionRequest) (Election, error) {
	return store.Once(ctx, tx, "election", r.Reference, r, func() (Election, error) {
		e, err := accounts.CheckAndLock(ctx, tx, func() (Event, error) { return GetEvent(ctx, tx, r.OfEvent) })
		if err != nil {
			return Election{}, err
		}
		key, _, err := store.One[int64](ctx, tx, "SELECT nextval('elections_id_seq')")
		if err != nil {
			return Election{}, err
		}
		presentation, subscription, err := e.electionOrders(ctx, tx, r, key)
		if err != nil {
			return Election{}, err
		}
		if err := settlement.SettleAtOnce(ctx, tx, []settlement.Order{presentation}); err != nil {
			return Election{}, err
		}
		// The issuer must not be able to put them back into circulation.
		spent := presentation.Receiver.Position(presentation.Security, presentation.Form)
		if err := accounts.Earmark(ctx, tx, store.NewID(), presentation.Reference, spent, r.Rights); err != nil {
			return Election{}, err
		}
		orders, err := settlement.Submit(ctx, tx, []settlement.Order{subscription})
		if err != nil {
			return Election{}, err
		}
		err = tx.Do(ctx, "INSERT INTO elections OVERRIDING SYSTEM VALUE VALUES ($1, $2, $3, $4, $5, $6, $7, $8)",
			key, store.NewID(), r.Reference, e.Key, tx.Actor.Member, r.Rights, orders[0], tx.Date)
		if err != nil {
			return Election{}, err
		}
		election, _, err := store.One[Election](ctx, tx, electionsQuery+" AND x.id = $3", e.Key, 0, key)
		store.Publish(tx, EventElected, election, tx.Actor.Member, e.IssuerID, e.AgentID)
		return election, err
	})
}

func (e *Event) checkElective(today calendar.Date) error {
	switch {
	case e.Kind != RightsIssue:
		return problem.New(problem.Conflict, "election.event_mandatory", e.Kind)
	case today > e.Deadline:
		return problem.New(problem.Conflict, "election.deadline_passed", e.Deadline)
	case e.Status != Paid:
		return problem.New(problem.Conflict, "election.rights_not_paid", e.Status)
	}
	return nil
}

func (e *Event) electionOrders(ctx context.Context, tx *store.Tx, r ElectionRequest, key int64,
) (presentation, subscription settlement.Order, err error) {
	if err := e.checkElective(tx.Date); err != nil {
		return presentation, subscription, err
	}
	dir, err := accounts.Lookup(ctx, tx, nil, nil)
	if err != nil {
		return presentation, subscription, err
	}
	holder, err := dir.Sender()
	if err != nil {
		return presentation, subscription, err
	}
	s, rights, err := e.securities(ctx, tx)
	if err != nil {
		return presentation, subscription, err
	}
	var f problem.Fields
	p := position{Key: r.Key(&f, "category", tx, holder, rights)}
	if p.Category == accounts.Cancellation {
		f.Add("category", p.Category, "election.rights_already_presented")
	}
	presentation = e.order(tx, "", &p)
	subscription = presentation

	presentation.Reference, presentation.Security, presentation.Quantity = e.orderReference("RIGHTS", key), rights.ID, r.Rights
	presentation.Deliverer, presentation.Receiver = p.party(), settlement.Party{Member: e.IssuerID, Category: accounts.Cancellation}

	subscription.Reference, subscription.ReceiverReference = e.orderReference("SUBSCRIPTION", key), r.Reference
	subscription.Deliverer, subscription.Receiver, subscription.Priority = controlParty(s), p.party(), settlement.High
	subscription.Quantity, subscription.Amount = e.subscription(&f, tx.Rules.Currency, r.Rights)
	return presentation, subscription, f.Err()
}

// subscription gives what a number of rights buys, and at what cost.
func (e *Event) subscription(f *problem.Fields, currency money.Currency, rights int64) (quantity int64, cost money.Amount) {
	if !accounts.CheckQuantity(f, "rights", rights) {
		return 0, 0
	}
	ratio := big.NewRat(e.NewUnits, e.OldUnits)
	if lot := ratio.Denom().Int64(); rights%lot != 0 {
		f.Add("rights", rights, "election.not_multiple", lot)
		return 0, 0
	}
	whole := floorOf(big.NewInt(rights), ratio)
	cost, err := currency.Times(e.SubscriptionPrice.OrZero(), whole.Int64())
	if err != nil || whole.Cmp(big.NewInt(accounts.MaxQuantity)) > 0 {
		f.Add("rights", rights, "election.too_large")
	}
	return whole.Int64(), cost
}

// Elections lists an event's elections: a member's own, or all for the issuer and the overseers.
func Elections(ctx context.Context, tx *store.Tx, q PageOfEvent) (store.List[Election], error) {
	e, err := GetEvent(ctx, tx, q.OfEvent)
	if err != nil {
		return store.List[Election]{}, err
	}
	return store.Paged[Election](ctx, tx, q.History, electionsQuery, e.Key, e.scope(tx.Actor))
}

// closeRights ends a rights issue as its deadline closes. Subscriptions that are still unpaid wait a little longer.
func (e *Event) closeRights(ctx context.Context, tx *store.Tx) error {
	e.Status = Closed
	if err := e.payUndeliveredRights(ctx, tx); err != nil {
		return err
	}
	if err := e.removeRights(ctx, tx, message.New("rights.lapsed", e.name())); err != nil {
		return err
	}
	return e.advance(ctx, tx, Closed)
}

// removeRights cancels all the rights, presented or not, and the orders that would deliver them.
func (e *Event) removeRights(ctx context.Context, tx *store.Tx, reason *message.Message) error {
	_, rights, err := e.securities(ctx, tx)
	if err != nil {
		return err
	}
	pending, err := store.All[settlement.OrderID](ctx, tx, `
		SELECT o.id FROM pending_orders_view p JOIN orders_view o ON o.id = p.order_id
		WHERE o.security_id = $1 AND p.quantity > 0`, rights.ID)
	if err != nil {
		return err
	}
	if err := e.keepRepayments(ctx, tx, pending); err != nil {
		return err
	}
	if _, err := settlement.CancelBecause(ctx, tx, pending, reason); err != nil {
		return err
	}
	if err := register.Recall(ctx, tx, rights.ID); err != nil {
		return err
	}
	// They go as a redemption at nothing would.
	redemption := Event{Key: e.Key, Status: Announced, SecurityID: rights.ID, IssuerID: e.IssuerID}
	redemption.Kind = FullRedemption
	positions, err := redemption.positions(ctx, tx, 0, "ORDER BY cursor")
	if err != nil {
		return err
	}
	if err := redemption.moveSecurities(ctx, tx, positions, 0); err != nil {
		return err
	}
	if err := remove(ctx, tx, rights, reason); err != nil {
		return err
	}
	return exchange.FollowSettlement(ctx, tx)
}

// keepRepayments turns the return legs among orders in the rights into payments: what was lent against them is still owed.
func (e *Event) keepRepayments(ctx context.Context, tx *store.Tx, pending []settlement.OrderID) error {
	orders, err := settlement.Remainders(ctx, tx, pending)
	if err != nil {
		return err
	}
	r := newRemedies(e, tx)
	for _, id := range pending {
		if o := orders[id]; o.Kind == settlement.KindReturn && o.Amount > 0 {
			payment, _ := e.equivalent(o, proceeds{}, tx.Date)
			payment.Reference = e.orderReference("FOR", id)
			r.replacements = append(r.replacements, remedy{kind: Transformation, on: id, quantity: o.Quantity, order: payment})
		}
	}
	return r.write(ctx, tx)
}
