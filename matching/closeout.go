package matching

import (
	"cmp"
	"context"
	"fmt"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/internal/alert"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// CloseOutRequest ends a repo, a loan or a central bank credit without its return. Its path gives the opening order.
type CloseOutRequest struct {
	store.ByID
	Reason  string       `json:"reason"`
	Price   money.Figure `json:"price,omitzero"              doc:"What the securities are worth, as quoted. The reference price if left out."`
	Collect bool         `json:"collect_difference,omitzero" doc:"Make a cash order for the difference. Otherwise the parties settle it outside the depository."`
}

// CloseOut is the account of a temporary transfer whose return the operator has cancelled. Each party keeps what it has.
type CloseOut struct {
	Date           calendar.Date `json:"date"`
	Reason         string        `json:"reason"`
	SecuritiesKept money.Figure  `json:"securities_kept"  doc:"The value of what the opening order's receiver keeps, with accrued interest."`
	CashKept       money.Figure  `json:"cash_kept"        doc:"What the opening order's deliverer was to repay."`
	Difference     money.Figure  `json:"difference"`
	Debtor         accounts.Code `json:"debtor,omitzero"  doc:"The party that keeps more, and owes the other the difference."`
	Order          uuid.UUID     `json:"order,omitzero"   doc:"The cash order for the difference, if one was asked for."`
	accounts.PriceAge
}

// CumPrice gives the reference price of securities that were traded on a date, with what it has lost to the
// events that have gone ex since then and have yet to pay. Whoever keeps the securities gets those proceeds.
type CumPrice func(ctx context.Context, tx *store.Tx, s *accounts.Security, traded calendar.Date) (decimal.Decimal, error)

// closeOutColumn is the CloseOut of a temporary transfer t with opening order o, or null.
const closeOutColumn = `(
	SELECT jsonb_strip_nulls(jsonb_build_object(
		'date', closed_on, 'reason', reason, 'securities_kept', figure(securities_kept), 'cash_kept', figure(cash_kept),
		'difference', figure(abs(securities_kept - cash_kept)), 'price_date', price_date, 'stale_price', stale_price,
		'debtor', (SELECT code FROM members_view
		           WHERE id = CASE sign(securities_kept - cash_kept) WHEN 1 THEN o.receiver_id WHEN -1 THEN o.deliverer_id END),
		'order', (SELECT uuid FROM orders_view WHERE id = c.order_id)))
	FROM close_outs c WHERE c.opening_id = t.opening_id)`

// CloseOutTransfer cancels a temporary transfer's pending returns, and whatever of it has yet to go out.
func CloseOutTransfer(
	ctx context.Context, tx *store.Tx, r CloseOutRequest, cum CumPrice, follow settlement.FollowUp,
) (TemporaryTransfer, error) {
	if err := cmp.Or(r.check(), tx.Alone()); err != nil {
		return TemporaryTransfer{}, err
	}
	t, err := GetTemporaryTransfer(ctx, tx, r.ByID)
	if err != nil {
		return t, err
	}
	legs, err := openLegs(ctx, tx, "l.opening_id = $1 AND order_status(r.id) = 'pending'", t.Key)
	switch {
	case err != nil:
		return t, err
	case len(legs) == 0 && t.CloseOut != nil && t.CloseOut.Reason == r.Reason:
		tx.Tally(0, 1)
		return t, nil
	case len(legs) == 0:
		return t, problem.New(problem.Conflict, "return_leg.nothing_to_close_out", t.Status)
	}
	if err := recordCloseOut(ctx, tx, legs, r, cum); err != nil {
		return t, err
	}
	orders, err := store.All[uuid.UUID](ctx, tx,
		"SELECT uuid FROM orders_view JOIN pending_orders_view ON order_id = id WHERE id = (SELECT latest_order($1))", t.Key)
	if err != nil {
		return t, err
	}
	for _, l := range legs {
		orders = append(orders, l.Latest)
	}
	for _, order := range orders {
		cancellation := settlement.Cancellation{ByID: store.ByID{ID: order}, Reason: r.Reason}
		if _, err := settlement.CancelOrder(ctx, tx, cancellation, follow); err != nil {
			return t, err
		}
	}
	return announceCloseOut(ctx, tx, legs[0])
}

func (r CloseOutRequest) check() error {
	if err := problem.CheckReason(r.Reason); err != nil || r.Price == "" {
		return err
	}
	var f problem.Fields
	_, err := r.Price.Price()
	f.Check("price", r.Price, err)
	return f.Err()
}

// followReturns closes out, at the reference price, each return leg that was cancelled as a mere order.
func followReturns(ctx context.Context, tx *store.Tx, orders []settlement.OrderID, reason string, cum CumPrice) error {
	if len(orders) == 0 {
		return nil
	}
	legs, err := openLegs(ctx, tx, "l.order_id = ANY($1)", orders)
	if err != nil {
		return err
	}
	for _, l := range legs {
		if err := recordCloseOut(ctx, tx, []unreturned{l}, CloseOutRequest{Reason: reason}, cum); err != nil {
			return err
		}
		if _, err := announceCloseOut(ctx, tx, l); err != nil {
			return err
		}
	}
	return nil
}

// unreturned is a return leg as it last stood, whatever events have made of it.
type unreturned struct {
	OrderID, OpeningID settlement.OrderID
	Latest, Opening    uuid.UUID
	Reference          store.Reference
	// GiverID delivered the opening order, and TakerID received it.
	GiverID, TakerID store.MemberID
	// Reversed is whether a redemption has turned it into a payment to the giver.
	Reversed   bool
	TradeDate  calendar.Date
	SecurityID accounts.SecurityID
	Quantity   int64
	Amount     money.Amount
}

// openLegs gives the legs l that have not ended, and that meet a condition on them or on their latest orders r.
func openLegs(ctx context.Context, tx *store.Tx, condition string, args ...any) ([]unreturned, error) {
	return store.All[unreturned](ctx, tx, `
		SELECT l.order_id, r.uuid AS latest, l.opening_id, o.uuid AS opening, (SELECT reference FROM orders_view WHERE id = l.order_id),
		       o.deliverer_id AS giver_id, o.receiver_id AS taker_id, r.deliverer_id <> o.receiver_id AS reversed,
		       r.trade_date, r.security_id, r.quantity, r.amount
		FROM return_legs l JOIN orders_view o ON o.id = l.opening_id,
		LATERAL (SELECT * FROM orders_view WHERE id = (SELECT latest_order(l.order_id)) OFFSET 0) r
		WHERE l.state <> 'ended' AND `+condition+` ORDER BY l.order_id`, args...)
}

// recordCloseOut ends legs of one temporary transfer, and notes what each party keeps.
func recordCloseOut(ctx context.Context, tx *store.Tx, legs []unreturned, r CloseOutRequest, cum CumPrice) error {
	kept, err := value(ctx, tx, legs, r.Price, cum)
	if err != nil {
		return err
	}
	first := legs[0]
	var payment settlement.OrderID
	if r.Collect && kept.securities != kept.cash {
		ids, err := settlement.Submit(ctx, tx, []settlement.Order{kept.payment(tx, first)})
		if err != nil {
			return err
		}
		payment = ids[0]
	}
	err = tx.Do(ctx, `
		INSERT INTO close_outs AS c VALUES ($1, $2, $3, $4::bigint, $5::bigint, $6, $7, nullif($8::bigint, 0))
		ON CONFLICT (opening_id) DO UPDATE SET
			closed_on = excluded.closed_on, reason = excluded.reason, price_date = excluded.price_date, order_id = excluded.order_id,
			securities_kept = c.securities_kept + excluded.securities_kept, cash_kept = c.cash_kept + excluded.cash_kept,
			stale_price = c.stale_price OR excluded.stale_price`,
		first.OpeningID, tx.Date, r.Reason, kept.securities, kept.cash, kept.age.PriceDate, kept.age.Stale, payment)
	if err != nil {
		return err
	}
	for _, l := range legs {
		if err := tx.Do(ctx, "UPDATE return_legs SET state = 'ended' WHERE order_id = $1", l.OrderID); err != nil {
			return err
		}
		if err := alert.Clear(ctx, tx, failedReturn, string(l.Reference), message.New("return_leg.closed_out")); err != nil {
			return err
		}
	}
	return nil
}

func announceCloseOut(ctx context.Context, tx *store.Tx, l unreturned) (TemporaryTransfer, error) {
	t, err := GetTemporaryTransfer(ctx, tx, store.ByID{ID: l.Opening})
	store.Publish(tx, returnClosedOut, t, l.GiverID, l.TakerID, store.RegulatorID)
	return t, err
}

// valuation is what the taker keeps in securities, and the giver in cash.
type valuation struct {
	securities, cash money.Amount
	age              accounts.PriceAge
}

// value prices the legs' securities as a trade settling today, at the given price or else the reference.
// No sum goes past the most that an order can pay.
func value(ctx context.Context, tx *store.Tx, legs []unreturned, price money.Figure, cum CumPrice) (v valuation, err error) {
	ids := make([]accounts.SecurityID, len(legs))
	for i, l := range legs {
		ids[i] = l.SecurityID
	}
	securities, err := accounts.SecuritiesByID(ctx, tx, ids)
	if err != nil {
		return v, err
	}
	ages, err := accounts.PriceAges(ctx, tx, ids)
	if err != nil {
		return v, err
	}
	valuer := settlement.NewValuer(tx)
	add := func(sum *money.Amount, amount money.Amount) { *sum += min(amount, money.MaxAmount-*sum) }
	for _, l := range legs {
		if l.Reversed {
			add(&v.securities, l.Amount)
			continue
		}
		add(&v.cash, l.Amount)
		if l.Quantity == 0 {
			continue
		}
		s, quoted := securities[l.SecurityID], price.OrZero()
		if price == "" {
			v.age = ages[s.ID]
			quoted, err = cum(ctx, tx, s, l.TradeDate)
			if err != nil {
				return v, err
			}
		}
		worth, tooGreat := valuer.Amount(s, l.Quantity, quoted, tx.Date)
		if tooGreat != nil {
			worth = money.MaxAmount
		}
		add(&v.securities, max(0, worth))
	}
	return v, nil
}

// payment is the order by which the party that keeps more pays the other the difference.
func (v valuation) payment(tx *store.Tx, l unreturned) settlement.Order {
	o := settlement.Order{
		Kind: settlement.KindCloseOut, Sender: store.DepositoryID, Reference: store.Reference(fmt.Sprint("CLOSE-OUT-", l.OrderID)),
		Deliverer: settlement.Party{Member: l.GiverID}, Receiver: settlement.Party{Member: l.TakerID},
		Amount: v.securities - v.cash, TradeDate: tx.Date, SettlementDate: tx.Date,
	}
	if o.Amount < 0 {
		o.Deliverer, o.Receiver, o.Amount = o.Receiver, o.Deliverer, -o.Amount
	}
	return o
}
