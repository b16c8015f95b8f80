package settlement

import (
	"cmp"
	"context"

	"csd/accounts"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
)

// Cancellation asks to cancel an order.
type Cancellation struct {
	store.ByID
	Reason string `json:"reason,omitzero" doc:"For the timeline, which both parties see. The operator and the exchange must give one."`
}

// CancelledOnRequest is the reason given when an order's parties cancel it, as the feeds word it.
const CancelledOnRequest = "its parties asked"

var cancelledOnRequest = message.New("order.cancelled_on_request")

// FollowUp makes what hangs on some orders follow when the operator or an exchange cancels or reverses them.
type FollowUp func(ctx context.Context, tx *store.Tx, orders []OrderID, reason string) error

// CancelOrder cancels an order at once for the operator or the exchange. For a party it is RequestCancellation.
func CancelOrder(ctx context.Context, tx *store.Tx, r Cancellation, follow FollowUp) (Record, error) {
	if err := checkReason(tx, r.Reason); err != nil {
		return Record{}, err
	}
	if !intervenes(tx.Actor) {
		return requestCancellation(ctx, tx, r)
	}
	// What follows reaches into every subsystem, and none may add to the order meanwhile.
	if err := tx.Alone(); err != nil {
		return Record{}, err
	}
	order, err := lockOrder(ctx, tx, r.ID)
	if err != nil || order.Status == Cancelled {
		return order, err
	}
	if err := cancelAtOnce(ctx, tx, order, r.Reason, follow); err != nil {
		return Record{}, err
	}
	return RecordOf(ctx, tx, order.Key)
}

// cancelAtOnce cancels an order, and all that the depository has linked to it.
func cancelAtOnce(ctx context.Context, tx *store.Tx, order Record, reason string, follow FollowUp) error {
	if err := order.stillPending(); err != nil {
		return err
	}
	orders, err := store.All[OrderID](ctx, tx, `
		SELECT $1::bigint UNION SELECT order_id FROM pending_orders
		WHERE link_id = (SELECT link_id FROM pending_orders WHERE order_id = $1 AND linker_id IS NULL)`, order.Key)
	if err != nil {
		return err
	}
	if err := holdRestOfLinks(ctx, tx, orders); err != nil {
		return err
	}
	if _, err := cancel(ctx, tx, orders, message.Verbatim(reason), order.overseers(tx.Actor)...); err != nil {
		return err
	}
	if err := clearOverdueHold(ctx, tx, order); err != nil {
		return err
	}
	if err := revisePrices(ctx, tx, orders); err != nil {
		return err
	}
	return follow(ctx, tx, orders, reason)
}

// RequestCancellation asks to cancel an order. It is cancelled once both parties have asked, and can settle until then.
func RequestCancellation(ctx context.Context, tx *store.Tx, r store.ByID) (Record, error) {
	return requestCancellation(ctx, tx, Cancellation{ByID: r})
}

func requestCancellation(ctx context.Context, tx *store.Tx, r Cancellation) (Record, error) {
	c, err := takeControl(ctx, tx, r.ByID, r.Reason)
	if err != nil {
		return Record{}, err
	}
	if c.Status == Cancelled {
		return c.Record, nil
	}
	if err := c.allow(PartyCancels); err != nil {
		return Record{}, err
	}
	if err := c.set(ctx, tx, cancelRequest, c.party, true); err != nil {
		return Record{}, err
	}
	if (c.party.deliverer || c.DelivererCancels) && (c.party.receiver || c.ReceiverCancels) {
		if _, err := CancelBecause(ctx, tx, []OrderID{c.Key}, cancelledOnRequest); err != nil {
			return Record{}, err
		}
	}
	return RecordOf(ctx, tx, c.Key)
}

// WithdrawCancellation takes back a request to cancel that the other party has not yet joined.
func WithdrawCancellation(ctx context.Context, tx *store.Tx, r store.ByID) (Record, error) {
	c, err := takeControl(ctx, tx, r, "")
	if err != nil {
		return Record{}, err
	}
	if err := cmp.Or(c.allow(PartyCancels), c.permitSpeedingUp()); err != nil {
		return Record{}, err
	}
	if err := c.set(ctx, tx, cancelRequest, c.party, false); err != nil {
		return Record{}, err
	}
	return RecordOf(ctx, tx, c.Key)
}

// Refusal is the receiver's answer to a free transfer that it does not want.
type Refusal struct {
	store.ByID
	Reason string `json:"reason"`
}

// RefusableBy reports whether the order is one that another has sent the member, without asking it.
func (t Terms) RefusableBy(member accounts.Code) bool {
	return t.Kind.Has(OneSided) && !t.ControlledBy(member) && (member == t.Deliverer || member == t.Receiver)
}

// RefuseTransfer cancels a pending transfer for its receiver, who would pay fees on it and answer for its claims.
func RefuseTransfer(ctx context.Context, tx *store.Tx, r Refusal) (Record, error) {
	var f problem.Fields
	f.Text("reason", r.Reason, problem.MaxReason)
	if f.Count() > 0 {
		return Record{}, f.Err()
	}
	dir, err := accounts.Lookup(ctx, tx, nil, nil)
	if err != nil {
		return Record{}, err
	}
	order, err := lockOrder(ctx, tx, r.ID)
	switch {
	case err != nil:
		return Record{}, err
	case !order.RefusableBy(dir.Self().Code):
		return Record{}, problem.New(problem.Forbidden, "order.not_free_transfer", order.Reference, dir.Self().Code)
	case order.Status == Settled:
		return Record{}, order.stillPending()
	}
	if _, err := CancelBecause(ctx, tx, []OrderID{order.Key}, message.Verbatim(r.Reason)); err != nil {
		return Record{}, err
	}
	return RecordOf(ctx, tx, order.Key)
}
