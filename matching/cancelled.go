package matching

import (
	"context"

	"csd/accounts"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// OrdersCancelled makes notices, re-deliveries and temporary transfers follow orders that the operator or
// the exchange has just cancelled or corrected. Nothing else may be writing.
func OrdersCancelled(ctx context.Context, tx *store.Tx, orders []settlement.OrderID, reason string, cum CumPrice) (err error) {
	defer problem.While(&err, "following the cancellation of %d orders", len(orders))
	type original struct {
		ID   settlement.OrderID
		Kind settlement.Kind
	}
	originals, err := store.All[original](ctx, tx, `
		SELECT o.id, o.kind FROM unnest($1::bigint[]) cancelled JOIN orders_view o ON o.id = original_order(cancelled) ORDER BY o.id`, orders)
	if err != nil {
		return err
	}
	byKind := map[settlement.Kind][]settlement.OrderID{}
	for _, o := range originals {
		byKind[o.Kind] = append(byKind[o.Kind], o.ID)
	}
	for _, trade := range byKind[settlement.KindTrade] {
		if err := followTrade(ctx, tx, trade, reason); err != nil {
			return err
		}
	}
	if err := followAdjustments(ctx, tx, byKind[settlement.KindAdjustment], reason); err != nil {
		return err
	}
	return followReturns(ctx, tx, byKind[settlement.KindReturn], reason, cum)
}

// CancelNotices cancels the notices and re-deliveries of a trade that the built-in exchange is cancelling, and
// their orders (SGBV decision 02/98, articles 53 and 58). It refuses if a notice's order has settled.
func CancelNotices(ctx context.Context, tx *store.Tx, trade settlement.OrderID, reason string) (err error) {
	defer problem.While(&err, "cancelling the notices of trade %d", trade)
	if err := lockTrade(ctx, tx, trade); err != nil {
		return err
	}
	if err := accounts.LockBooks(ctx, tx); err != nil {
		return err
	}
	reference, settled, err := store.One[store.Reference](ctx, tx,
		"SELECT reference FROM execution_notices n WHERE trade_id = $1 AND status = 'accepted' AND "+noticeMoved+" LIMIT 1", trade)
	if err != nil {
		return err
	}
	if settled {
		return problem.New(problem.Conflict, "execution_notice.order_settled", reference)
	}
	return followTrade(ctx, tx, trade, reason)
}

const (
	// noticeOrders is the order of notice n, and those that events have put in its place.
	noticeOrders = "array_remove(n.order_id || ARRAY(SELECT order_id FROM replacements_view WHERE original_id = n.order_id), NULL)"
	// noticeMoved is whether any of them has settled, in whole or in part.
	noticeMoved = "EXISTS (SELECT FROM journal_view WHERE order_id = ANY(" + noticeOrders + "))"
)

// followTrade cancels all that cites a trade. What a notice's order has settled goes back by a new order.
func followTrade(ctx context.Context, tx *store.Tx, trade settlement.OrderID, why string) error {
	reason := message.New("trade.was_cancelled", why)
	if err := cancelRedeliveries(ctx, tx, trade, reason); err != nil {
		return err
	}
	notices, err := liveNotices(ctx, tx, trade)
	if err != nil {
		return err
	}
	return voidNotices(ctx, tx, notices, reason)
}

// liveNotice is a notice that is pending or accepted.
type liveNotice struct {
	ID       int64
	Side     Side
	Quantity int64
	// OrderID is zero until it is accepted, and Orders has those that events have put in its place too.
	OrderID settlement.OrderID
	Orders  []settlement.OrderID
}

// liveNotices gives a trade's notices: first those whose orders have moved, then the accepted, then the oldest.
func liveNotices(ctx context.Context, tx *store.Tx, trade settlement.OrderID) ([]liveNotice, error) {
	return store.All[liveNotice](ctx, tx, `
		SELECT id, side, quantity, coalesce(order_id, 0) AS order_id, `+noticeOrders+` AS orders FROM execution_notices n
		WHERE trade_id = $1 AND status IN ('pending', 'accepted') ORDER BY `+noticeMoved+` DESC, status = 'accepted' DESC, id`, trade)
}

// voidNotices cancels notices and their orders, and sends back what those have settled.
func voidNotices(ctx context.Context, tx *store.Tx, notices []liveNotice, reason *message.Message) error {
	if len(notices) == 0 {
		return nil
	}
	var keys, orders []int64
	for _, n := range notices {
		keys, orders = append(keys, n.ID), append(orders, n.Orders...)
	}
	if _, err := settlement.CancelBecause(ctx, tx, orders, reason); err != nil {
		return err
	}
	if err := settlement.ReverseSettled(ctx, tx, orders, reason); err != nil {
		return err
	}
	_, err := endNotices(ctx, tx, keys, NoticeCancelled, reason, false)
	return err
}

// cancelRedeliveries ends a trade's re-deliveries that have not settled. One that has is its parties' own affair.
func cancelRedeliveries(ctx context.Context, tx *store.Tx, trade settlement.OrderID, reason *message.Message) error {
	cited, _, err := store.One[bool](ctx, tx, "SELECT EXISTS (SELECT FROM instructions WHERE trade_id = $1)", trade)
	if err != nil || !cited {
		return err
	}
	if err := lockPairing(ctx, tx); err != nil {
		return err
	}
	if err := end(ctx, tx, endedAs(Cancelled, WithTrade, reason), "i.trade_id = $1", trade); err != nil {
		return err
	}
	orders, err := store.All[settlement.OrderID](ctx, tx, `
		SELECT DISTINCT latest_order(x.order_id) FROM instructions i JOIN instruction_outcomes x ON x.instruction_id = i.id
		WHERE i.trade_id = $1 AND x.order_id IS NOT NULL`, trade)
	if err != nil {
		return err
	}
	_, err = settlement.CancelBecause(ctx, tx, orders, reason)
	return err
}

// followAdjustments cancels the notices whose orders came to nothing, so that their brokers can send others.
func followAdjustments(ctx context.Context, tx *store.Tx, orders []settlement.OrderID, reason string) error {
	if len(orders) == 0 {
		return nil
	}
	keys, err := store.All[int64](ctx, tx,
		"SELECT id FROM execution_notices n WHERE order_id = ANY($1) AND status = 'accepted' AND NOT "+noticeMoved, orders)
	if err != nil {
		return err
	}
	_, err = endNotices(ctx, tx, keys, NoticeCancelled, message.New("execution_notice.order_cancelled", reason), false)
	return err
}

// NoticeCancellation takes back a notice that has not been answered.
type NoticeCancellation struct {
	store.ByID
	Reason string `json:"reason"`
}

// CancelNotice ends a pending notice at the request of its broker, or of the operator.
func CancelNotice(ctx context.Context, tx *store.Tx, c NoticeCancellation) (Notice, error) {
	if err := problem.CheckReason(c.Reason); err != nil {
		return Notice{}, err
	}
	n, err := GetNotice(ctx, tx, c.ByID)
	if err != nil {
		return n, err
	}
	if tx.Actor.Role != store.Operator && n.BrokerID != tx.Actor.Member {
		return n, problem.New(problem.Forbidden, "execution_notice.only_broker_cancels", n.Broker, n.Reference)
	}
	n, err = n.lock(ctx, tx)
	switch {
	case err != nil || n.Status == NoticeCancelled:
		return n, err
	case n.Status != NoticePending:
		return n, problem.New(problem.Conflict, "execution_notice.already_ended", n.Reference, n.Status, n.EndedOn)
	}
	cancelled, err := endNotices(ctx, tx, []int64{n.Key}, NoticeCancelled, message.Verbatim(c.Reason), false)
	if err != nil {
		return n, err
	}
	return cancelled[0], nil
}

// Removal is the operator's cancellation of a member's unmatched instruction.
type Removal struct {
	accounts.OfMember
	Reference store.Reference `json:"-" path:"reference"`
	Reason    string          `json:"reason"`
}

// Remove cancels an unmatched instruction for the operator. One that has paired is cancelled by its order.
func Remove(ctx context.Context, tx *store.Tx, r Removal) (Record, error) {
	if err := problem.CheckReason(r.Reason); err != nil {
		return Record{}, err
	}
	if err := lockPairing(ctx, tx); err != nil {
		return Record{}, err
	}
	which := OfInstruction{Reference: r.Reference, Member: r.Code}
	i, err := GetInstruction(ctx, tx, which)
	switch {
	case err != nil || i.Status == Cancelled:
		return i, err
	case i.Status != Unmatched:
		return i, i.tooLate()
	}
	if err := end(ctx, tx, endedAs(Cancelled, ByOperator, message.Verbatim(r.Reason)), "i.id = $1", i.Key); err != nil {
		return i, err
	}
	i, err = GetInstruction(ctx, tx, which)
	store.Publish(tx, instructionRemoved, i, store.RegulatorID)
	return i, err
}
