package matching

import (
	"cmp"
	"context"
	"fmt"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/internal/alert"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/postgres"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

const failedReturn alert.Kind = "failed_return"

// openTemporaryTransfers notes which of the new orders must come back.
func openTemporaryTransfers(ctx context.Context, tx *store.Tx, paired []*entry, ids []settlement.OrderID) error {
	var temporary []int
	for i, e := range paired {
		if e.Operation.temporary() {
			temporary = append(temporary, i)
		}
	}
	const target = "temporary_transfers (opening_id, operation, return_date, return_amount, amount_left, quantity_left)"
	return store.Copy(ctx, tx, target, len(temporary), func(row *postgres.Row, n int) {
		i := temporary[n]
		e := paired[i]
		amount := int64(cmp.Or(e.ReturnAmount, e.order.Amount))
		row.Bigint(ids[i])
		row.Text(string(e.Operation))
		row.Date(e.ReturnDate)
		row.Bigint(amount)
		row.Bigint(amount)
		row.Bigint(e.Quantity)
	})
}

// leg is securities that must go back, with the terms of the order that took them out.
type leg struct {
	OpeningID                        settlement.OrderID
	Operation                        Operation
	SecurityID                       accounts.SecurityID
	Debt                             bool
	Form                             accounts.Form
	DelivererID, ReceiverID          store.MemberID
	DelivererCategory                accounts.Category
	ReceiverCategory                 accounts.Category
	TradeDate, OpenedFor, ReturnDate calendar.Date
	Quantity                         int64
	Amount                           money.Amount
}

// legColumns are of a temporary transfer t and its opening order o.
const legColumns = `t.opening_id, t.operation, t.return_date, o.security_id, o.form, o.trade_date, o.settlement_date AS opened_for,
	o.deliverer_id, o.deliverer_category, o.receiver_id, o.receiver_category,
		(SELECT kind = 'bond' FROM securities_view WHERE id = o.security_id) AS debt`

// order mirrors the opening order, in its units and with the date that decides its claims. Whatever
// an event does to the one, it then does to the other, and the income stays with the first owner (article 55).
func (l *leg) order(tx *store.Tx) settlement.Order {
	o := settlement.Order{
		Kind: settlement.KindReturn, Sender: store.DepositoryID, Reference: store.Reference(fmt.Sprintf("RETURN-%d-%d", l.OpeningID, tx.AuditID)),
		Deliverer: settlement.Party{Member: l.ReceiverID, Category: l.ReceiverCategory},
		Receiver:  settlement.Party{Member: l.DelivererID, Category: l.DelivererCategory, Holds: l.intraday()},
		Security:  l.SecurityID, Form: l.Form, Quantity: l.Quantity, Amount: l.Amount, TradeDate: l.TradeDate, SettlementDate: l.ReturnDate,
	}
	if l.Debt {
		o.TradeDate = l.OpenedFor
	}
	if l.Operation.withCentralBank() {
		o.Priority = settlement.Reserved
	}
	return o
}

func (l *leg) intraday() bool { return l.Operation == IntradayLiquidity }

// Overnight is what a feed says of an intraday credit's new return leg, beside its terms.
type Overnight struct {
	Interest money.Figure `json:"interest"`
}

func submitLegs(ctx context.Context, tx *store.Tx, legs []leg) ([]settlement.OrderID, error) {
	orders := make([]settlement.Order, len(legs))
	for i := range legs {
		orders[i] = legs[i].order(tx)
	}
	ids, err := settlement.Submit(ctx, tx, orders)
	if err != nil {
		return nil, err
	}
	return ids, postgres.Copy(ctx, tx, "return_legs (order_id, opening_id, state)", len(legs), func(row *postgres.Row, i int) {
		row.Bigint(ids[i])
		row.Bigint(legs[i].OpeningID)
		if legs[i].intraday() {
			row.Text("intraday")
		} else {
			row.Text("scheduled")
		}
	})
}

// BeforeCycle lets in what must not miss the day's last cycle: silent notices, and the returns of intraday credit.
func BeforeCycle(ctx context.Context, tx *store.Tx) error {
	if err := acceptInTime(ctx, tx); err != nil {
		return err
	}
	return callIntradayCredit(ctx, tx)
}

// callIntradayCredit calls intraday credit in, from the hour of the day's last cycle. Any sooner, its
// reserved priority would take the money back before the borrower could use it.
func callIntradayCredit(ctx context.Context, tx *store.Tx) error {
	cycles := tx.Rules.Timetable.Cycles
	if tx.Now.Before(tx.Hour(cycles[len(cycles)-1].At)) {
		return nil
	}
	due, err := store.All[settlement.OrderID](ctx, tx, "SELECT latest_order(order_id) FROM return_legs WHERE state = 'intraday'")
	if err != nil || len(due) == 0 {
		return err
	}
	return settlement.Release(ctx, tx, due)
}

// Stake asks whether the orders $1 include any that opens a repo, a loan or a credit, for AfterCycle.
const Stake store.Question = `
	SELECT FROM unnest($1::bigint[]) examined WHERE (
		SELECT quantity_left FROM temporary_transfers
		WHERE opening_id = coalesce((SELECT original_id FROM replacements_view WHERE order_id = examined), examined)) > 0`

// AfterCycle schedules a return leg for all that the cycle took out, be it an order or a part of one.
func AfterCycle(ctx context.Context, tx *store.Tx) (err error) {
	defer problem.While(&err, "scheduling return legs")
	type delivered struct {
		leg
		// Settled and Pending are in the units of the order that now stands for the opening one.
		Settled, Pending int64
	}
	deliveries, err := store.All[delivered](ctx, tx, `
		SELECT `+legColumns+`, t.quantity_left AS quantity, t.amount_left AS amount, j.quantity AS settled,
		       (SELECT quantity FROM pending_orders_view WHERE order_id = latest) AS pending
		FROM temporary_transfers t JOIN orders_view o ON o.id = t.opening_id, latest_order(t.opening_id) latest,
		LATERAL (SELECT quantity FROM journal_view WHERE order_id = latest AND audit_id = $1 OFFSET 0) j
		WHERE t.quantity_left > 0 ORDER BY t.opening_id`, tx.AuditID)
	if err != nil || len(deliveries) == 0 {
		return err
	}
	var legs []leg
	var openings, quantities, amounts []int64
	for _, o := range deliveries {
		if whole := o.Quantity; o.Pending > 0 {
			o.Quantity = prorate(whole, o.Settled, o.Settled+o.Pending)
			o.Amount = prorate(o.Amount, o.Quantity, whole)
		}
		if o.Quantity > 0 {
			legs, openings = append(legs, o.leg), append(openings, o.OpeningID)
			quantities, amounts = append(quantities, o.Quantity), append(amounts, int64(o.Amount))
		}
	}
	if _, err := submitLegs(ctx, tx, legs); err != nil {
		return err
	}
	return postgres.ExecColumns(ctx, tx, `
		UPDATE temporary_transfers SET quantity_left = quantity_left - quantity, amount_left = amount_left - amount
		FROM unnest($1, $2, $3) gone (id, quantity, amount) WHERE opening_id = gone.id`, openings, quantities, amounts)
}

// lapseOpenings cancels, at the close, what has not gone out by the day that it was to come back.
func lapseOpenings(ctx context.Context, tx *store.Tx) error {
	lapsed, err := store.All[settlement.OrderID](ctx, tx, `
		UPDATE temporary_transfers SET quantity_left = 0, amount_left = 0
		WHERE quantity_left > 0 AND (return_date <= $1 OR order_status(latest_order(opening_id)) <> 'pending')
		RETURNING latest_order(opening_id)`, tx.Date)
	if err != nil {
		return err
	}
	_, err = settlement.CancelBecause(ctx, tx, lapsed, message.New("return_leg.opening_never_settled"))
	return err
}

// goOvernight puts, in the place of each intraday return that is still pending at the close, one
// for the next business day, with interest.
func goOvernight(ctx context.Context, tx *store.Tx) error {
	// One that the operator or an agent holds must keep that hold, so it stays, as an ordinary return that is late.
	held, err := store.All[settlement.OrderID](ctx, tx, `
		UPDATE return_legs l SET state = 'scheduled' FROM pending_orders_view p
		WHERE l.state = 'intraday' AND p.order_id = latest_order(l.order_id)
		  AND (p.operator_holds OR p.deliverer_agent_holds OR p.receiver_agent_holds)
		RETURNING p.order_id`)
	if err != nil {
		return err
	}
	if err := settlement.Release(ctx, tx, held); err != nil {
		return err
	}
	called, err := store.All[settlement.OrderID](ctx, tx, `
		WITH called AS (UPDATE return_legs SET state = 'ended' WHERE state = 'intraday' RETURNING order_id)
		SELECT latest_order(order_id) FROM called`)
	if err != nil || len(called) == 0 {
		return err
	}
	unpaid, err := settlement.CancelBecause(ctx, tx, called, message.New("return_leg.goes_overnight"))
	if err != nil {
		return err
	}
	legs, err := store.All[leg](ctx, tx, `
		SELECT `+legColumns+`, owed.quantity, owed.amount
		FROM (SELECT l.opening_id, sum(r.quantity)::bigint AS quantity, sum(r.amount)::bigint AS amount
		      FROM unnest($1::bigint[]) unpaid
		      JOIN return_legs l ON l.order_id = original_order(unpaid) JOIN orders_view r ON r.id = l.order_id
		      GROUP BY l.opening_id) owed
		JOIN temporary_transfers t USING (opening_id) JOIN orders_view o ON o.id = t.opening_id
		ORDER BY t.opening_id`, unpaid)
	if err != nil {
		return err
	}
	next := tx.Calendar.Add(tx.Date, 1)
	facts := make([]Overnight, len(legs))
	for i := range legs {
		l := &legs[i]
		interest := overnightInterest(l.Amount, tx.Rules.Matching.OvernightPercent.OrZero(), int64(next-tx.Date))
		l.Operation, l.ReturnDate, l.Amount = MonetaryPolicy, next, l.Amount+interest
		facts[i] = Overnight{tx.Rules.Currency.Format(interest)}
	}
	ids, err := submitLegs(ctx, tx, legs)
	for i, id := range ids {
		if err == nil {
			err = settlement.TellParties(ctx, tx, []settlement.OrderID{id}, returnOvernight, facts[i])
		}
	}
	return err
}

// overnightInterest is simple interest, ACT/360. It never takes the sum past the most that an order can pay.
func overnightInterest(principal money.Amount, percent decimal.Decimal, days int64) money.Amount {
	interest := decimal.NewFromInt(int64(principal)).Mul(percent).Mul(decimal.NewFromInt(days)).DivRound(decimal.NewFromInt(100*360), 0)
	return money.Amount(decimal.Min(interest, decimal.NewFromInt(int64(money.MaxAmount-principal))).IntPart())
}

// reportFailedReturns tells the parties and the operator, once, of each return leg that its day did
// not settle. It is retried until it does, and its alert is then resolved.
func reportFailedReturns(ctx context.Context, tx *store.Tx) error {
	type change struct {
		Latest              settlement.OrderID
		Reference           store.Reference
		Was, State          string
		Deliverer, Receiver accounts.Code
		DueDate             calendar.Date
	}
	changes, err := store.All[change](ctx, tx, `
		WITH judged AS (
			SELECT l.order_id, latest, l.state AS was, p.due_date,
			       CASE WHEN p.order_id IS NULL THEN 'ended' WHEN p.due_date <= $1 THEN 'failed' ELSE l.state END AS state
			FROM return_legs l, latest_order(l.order_id) latest LEFT JOIN pending_orders_view p ON p.order_id = latest WHERE l.state <> 'ended')
		UPDATE return_legs l SET state = j.state FROM judged j JOIN orders_view o ON o.id = j.order_id
		WHERE l.order_id = j.order_id AND j.state <> j.was
		RETURNING j.latest, o.reference, j.was, j.state, j.due_date,
		          (SELECT code FROM members_view WHERE id = o.deliverer_id) AS deliverer,
		          	(SELECT code FROM members_view WHERE id = o.receiver_id) AS receiver`, tx.Date)
	if err != nil {
		return err
	}
	var failed []settlement.OrderID
	for _, c := range changes {
		if c.State == "failed" {
			failed = append(failed, c.Latest)
			detail := message.New("return_leg.overdue", c.Reference, c.Deliverer, c.Receiver, c.DueDate)
			err = alert.Raise(ctx, tx, store.DepositoryID, failedReturn, string(c.Reference), detail)
		} else if c.Was == "failed" {
			err = alert.Clear(ctx, tx, failedReturn, string(c.Reference), message.New("return_leg.no_longer_pending"))
		}
		if err != nil {
			return err
		}
	}
	return settlement.TellParties(ctx, tx, failed, returnFailed, store.Nothing{})
}
