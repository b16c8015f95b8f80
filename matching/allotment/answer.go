package allotment

import (
	"context"
	"fmt"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// heading is what the lines of an allotment share.
type heading struct {
	Key                       int64
	ID                        uuid.UUID
	Reference                 store.Reference
	ISIN                      isin.ISIN
	SecurityID                accounts.SecurityID
	SenderID, PlacerID        store.MemberID
	TradeDate, SettlementDate calendar.Date
	Deadline                  calendar.Date
}

const headingsQuery = `
	SELECT id AS key, uuid AS id, reference, security_id, sender_id, placer_id, trade_date, settlement_date, deadline,
	       (SELECT isin FROM securities_view WHERE id = security_id) AS isin
	FROM allotments a WHERE `

// line is an award in the books' terms.
type line struct {
	Line     int
	MemberID store.MemberID
	Category accounts.Category
	Form     accounts.Form
	Quantity int64
	Amount   money.Amount
}

// lock finds an allotment that the actor can see, and makes any other answer to it wait.
func lock(ctx context.Context, tx *store.Tx, id uuid.UUID) (heading, error) {
	return store.Find[heading](ctx, tx, "allotment.not_found", headingsQuery+seenBy+" AND uuid = $2 FOR UPDATE", tx.Actor.Scope(), id)
}

// bind makes the orders of lines that were offered.
func (h *heading) bind(ctx context.Context, tx *store.Tx, lines []line) error {
	orders, numbers := make([]settlement.Order, len(lines)), make([]int, len(lines))
	for i, l := range lines {
		numbers[i] = l.Line
		orders[i] = settlement.Order{
			Kind: settlement.KindPlacement, Sender: store.DepositoryID,
			Reference: store.Reference(fmt.Sprintf("ALLOT-%d-%d", h.Key, l.Line)),
			Deliverer: settlement.Party{Member: h.PlacerID, Category: accounts.Provision},
			Receiver:  settlement.Party{Member: l.MemberID, Category: l.Category},
			Security:  h.SecurityID, Form: l.Form, Quantity: l.Quantity, Amount: l.Amount,
			TradeDate: h.TradeDate, SettlementDate: h.SettlementDate,
		}
	}
	ids, err := settlement.Submit(ctx, tx, orders)
	if err != nil {
		return err
	}
	return tx.Do(ctx, `
		UPDATE allotment_lines l SET state = 'binding', order_id = bound.order_id
		FROM unnest($2::integer[], $3::bigint[]) bound (line, order_id) WHERE (l.allotment_id, l.line) = ($1, bound.line)`,
		h.Key, numbers, ids)
}

// Accept binds the actor to all that it was offered in an allotment.
func Accept(ctx context.Context, tx *store.Tx, r store.ByID) (Allotment, error) {
	h, err := lock(ctx, tx, r.ID)
	if err != nil {
		return Allotment{}, err
	}
	lines, err := store.All[line](ctx, tx, `
		SELECT line, member_id, category, form, quantity, amount FROM allotment_lines
		WHERE allotment_id = $1 AND member_id = $2 AND state = 'offered' ORDER BY line`, h.Key, tx.Actor.Member)
	if err != nil {
		return Allotment{}, err
	}
	if len(lines) == 0 {
		return h.answeredAlready(ctx, tx, binding)
	}
	if err := h.checkStillOpen(ctx, tx); err != nil {
		return Allotment{}, err
	}
	if err := h.bind(ctx, tx, lines); err != nil {
		return Allotment{}, err
	}
	return h.report(ctx, tx)
}

// checkStillOpen refuses a placement that could not be offered today.
func (h *heading) checkStillOpen(ctx context.Context, tx *store.Tx) error {
	dir, err := accounts.Lookup(ctx, tx, nil, []isin.ISIN{h.ISIN})
	if err != nil {
		return err
	}
	var f problem.Fields
	s := dir.Movable(&f, "isin", h.ISIN)
	if s == nil {
		return f.As(problem.Conflict)
	}
	if s.MaturityDate != 0 && tx.Date >= s.MaturityDate {
		f.Add("settlement_date", tx.Date, "allotment.not_before_maturity", s.MaturityDate)
	}
	if err := h.checkIssuer(ctx, tx, &f, s); err != nil {
		return err
	}
	return f.As(problem.Conflict)
}

// answeredAlready answers a member that has nothing on offer: the same answer again changes nothing.
func (h *heading) answeredAlready(ctx context.Context, tx *store.Tx, state Status) (Allotment, error) {
	same, _, err := store.One[bool](ctx, tx,
		"SELECT EXISTS (SELECT FROM allotment_lines WHERE allotment_id = $1 AND member_id = $2 AND state = $3)",
		h.Key, tx.Actor.Member, state)
	if err != nil {
		return Allotment{}, err
	}
	if !same {
		return Allotment{}, problem.New(problem.Conflict, "allotment.nothing_offered", h.Reference)
	}
	tx.Tally(0, 1)
	return h.report(ctx, tx)
}

// Objection refuses or cancels an allotment.
type Objection struct {
	store.ByID
	Reason string `json:"reason"`
}

func (o Objection) lock(ctx context.Context, tx *store.Tx) (heading, error) {
	var f problem.Fields
	f.Text("reason", o.Reason, problem.MaxReason)
	if f.Count() > 0 {
		return heading{}, f.Err()
	}
	return lock(ctx, tx, o.ID)
}

// endOffers ends what is on offer to one member, or to all for 0, and gives the members concerned.
func (h *heading) endOffers(ctx context.Context, tx *store.Tx, to store.MemberID, end Status, reason string) ([]store.MemberID, error) {
	return store.All[store.MemberID](ctx, tx, `
		WITH ended AS (
			UPDATE allotment_lines SET state = $3, reason = nullif($4, '')
			WHERE allotment_id = $1 AND $2 IN (0, member_id) AND state = 'offered' RETURNING member_id)
		SELECT DISTINCT member_id FROM ended`, h.Key, to, end, reason)
}

// Refuse turns down all that the actor was offered in an allotment.
func Refuse(ctx context.Context, tx *store.Tx, o Objection) (Allotment, error) {
	h, err := o.lock(ctx, tx)
	if err != nil {
		return Allotment{}, err
	}
	ended, err := h.endOffers(ctx, tx, tx.Actor.Member, Refused, o.Reason)
	if err != nil {
		return Allotment{}, err
	}
	if len(ended) == 0 {
		return h.answeredAlready(ctx, tx, Refused)
	}
	h.tell(tx, allotmentRefused, o.Reason, h.PlacerID, tx.Actor.Member)
	return h.report(ctx, tx)
}

// Cancel withdraws what is still on offer. For the operator, and for the central bank if it sent the result,
// it also cancels what is unpaid: an issuer cannot take back what a member has accepted.
func Cancel(ctx context.Context, tx *store.Tx, o Objection) (Allotment, error) {
	h, err := o.lock(ctx, tx)
	if err != nil {
		return Allotment{}, err
	}
	if tx.Actor.Role != store.Operator && tx.Actor.Member != h.SenderID {
		return Allotment{}, problem.New(problem.Forbidden, "allotment.only_sender_cancels")
	}
	members, err := h.endOffers(ctx, tx, 0, Withdrawn, o.Reason)
	if err != nil {
		return Allotment{}, err
	}
	var cancelled []settlement.OrderID
	if tx.Actor.Role != store.Member {
		cancelled, err = h.cancelUnpaid(ctx, tx, o.Reason)
		if err != nil {
			return Allotment{}, err
		}
	}
	if len(members)+len(cancelled) == 0 {
		tx.Tally(0, 1)
	} else {
		h.tell(tx, allotmentCancelled, o.Reason, append(members, h.SenderID, h.PlacerID, store.RegulatorID)...)
	}
	return h.report(ctx, tx)
}

func (h *heading) cancelUnpaid(ctx context.Context, tx *store.Tx, reason string) ([]settlement.OrderID, error) {
	// No event may replace an order between finding it and cancelling it.
	if err := accounts.LockBooks(ctx, tx); err != nil {
		return nil, err
	}
	orders, err := store.All[settlement.OrderID](ctx, tx,
		"SELECT latest_order(order_id) FROM allotment_lines WHERE allotment_id = $1 AND state = 'binding'", h.Key)
	if err != nil {
		return nil, err
	}
	return settlement.CancelBecause(ctx, tx, orders, message.Verbatim(reason))
}

// Close ends the offers whose deadline is closing. Silence never accepts.
func Close(ctx context.Context, tx *store.Tx) (err error) {
	defer problem.While(&err, "ending the allotments that were not accepted")
	overdue, err := store.All[heading](ctx, tx,
		headingsQuery+"deadline <= $1 AND id IN (SELECT allotment_id FROM allotment_lines WHERE state = 'offered') ORDER BY a.id", tx.Date)
	if err != nil {
		return err
	}
	for _, h := range overdue {
		members, err := h.endOffers(ctx, tx, 0, Lapsed, "")
		if err != nil {
			return err
		}
		h.tell(tx, allotmentLapsed, "", append(members, h.PlacerID)...)
	}
	return nil
}
