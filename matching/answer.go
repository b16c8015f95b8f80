package matching

import (
	"context"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// Acceptance is a collector's agreement to a notice.
type Acceptance struct {
	store.ByID
	Category accounts.Category `json:"category,omitzero" doc:"The collector's account, if not the one that the notice names."`
}

// Refusal is a collector's disagreement with a notice.
type Refusal struct {
	store.ByID
	Reason string `json:"reason"`
}

// AcceptNotice agrees to a notice, irrevocably, and sends its order to settlement (article 44).
func AcceptNotice(ctx context.Context, tx *store.Tx, a Acceptance) (Notice, error) {
	var f problem.Fields
	if a.Category != "" && !problem.OneOf(&f, "category", string(a.Category), tx.Rules.Accounts.Categories...) {
		return Notice{}, f.Err()
	}
	n, err := toAnswer(ctx, tx, a.ByID, NoticeAccepted)
	switch {
	case err != nil:
		return n, err
	case n.Status == NoticeAccepted && a.Category != "" && a.Category != n.Category:
		return n, problem.New(problem.Conflict, "execution_notice.already_accepted", n.Reference, n.Category)
	case n.Status == NoticeAccepted:
		return n, nil
	case n.TradeVoid:
		return n, problem.New(problem.Conflict, "reversal.notice_void", n.Reference)
	}
	dir, err := accounts.Lookup(ctx, tx, nil, nil)
	if err != nil {
		return n, err
	}
	if err := checkSender(dir, accounts.Adjustment, accounts.TakeOnBusiness); err != nil {
		return n, err
	}
	if err := tx.Do(ctx, "UPDATE execution_notices SET category = $2 WHERE id = $1 AND $2 <> ''", n.Key, a.Category); err != nil {
		return n, err
	}
	accepted, err := acceptNotices(ctx, tx, []int64{n.Key}, false)
	if err != nil {
		return n, err
	}
	return accepted[0], nil
}

// RefuseNotice turns a notice down. The trade stays with the broker, who may send another.
func RefuseNotice(ctx context.Context, tx *store.Tx, r Refusal) (Notice, error) {
	if err := problem.CheckReason(r.Reason); err != nil {
		return Notice{}, err
	}
	n, err := toAnswer(ctx, tx, r.ByID, NoticeRefused)
	if err != nil || n.Status == NoticeRefused {
		return n, err
	}
	refused, err := endNotices(ctx, tx, []int64{n.Key}, NoticeRefused, message.Verbatim(r.Reason), false)
	if err != nil {
		return n, err
	}
	return refused[0], nil
}

// toAnswer locks a notice that the actor can give this answer to, or has given it already.
func toAnswer(ctx context.Context, tx *store.Tx, r store.ByID, answer NoticeStatus) (Notice, error) {
	n, err := GetNotice(ctx, tx, r)
	if err != nil {
		return n, err
	}
	if n.CollectorID != tx.Actor.Member {
		return n, problem.New(problem.Forbidden, "execution_notice.only_collector_answers", n.Collector, n.Reference)
	}
	n, err = n.lock(ctx, tx)
	switch {
	case err != nil:
		return n, err
	case n.BySilence:
		return n, problem.New(problem.Conflict, "execution_notice.ended_by_silence", n.Reference, n.Status, n.EndedOn)
	case n.Status == answer:
		return n, nil
	case n.Status != NoticePending:
		return n, problem.New(problem.Conflict, "execution_notice.already_ended", n.Reference, n.Status, n.EndedOn)
	case n.overdue(tx):
		return n, problem.New(problem.Conflict, "execution_notice.deadline_passed", n.Reference, n.Deadline)
	}
	return n, nil
}

// overdue reports whether the hour of the deadline has struck, though the close has yet to run.
// A notice that was sent after that hour belongs to a market that is not running by the clock.
func (n *Notice) overdue(tx *store.Tx) bool {
	hour := tx.RulesOn(n.Deadline).Timetable.Close.On(n.Deadline, tx.Rules.Zone())
	if n.Deadline == tx.Date {
		hour = tx.Hour(tx.Rules.Timetable.Close)
	}
	return n.SentAt.Before(hour) && !tx.Now.Before(hour)
}

// adjustment is what an accepted notice's order is made of.
type adjustment struct {
	Reference                 store.Reference
	Side                      Side
	BrokerID, CollectorID     store.MemberID
	BrokerCategory, Category  accounts.Category
	SecurityID                accounts.SecurityID
	Form                      accounts.Form
	Quantity                  int64
	NetAmount                 money.Amount
	TradeDate, SettlementDate calendar.Date
}

// order passes the securities through the account on which the broker settles the trade. It bears
// the trade's date, so an event since then regularises it as it does the trade.
func (a *adjustment) order() settlement.Order {
	o := settlement.Order{
		Kind: settlement.KindAdjustment, Sender: a.BrokerID, Reference: a.Reference, Security: a.SecurityID, Form: a.Form,
		Deliverer: settlement.Party{Member: a.BrokerID, Category: a.BrokerCategory},
		Receiver:  settlement.Party{Member: a.CollectorID, Category: a.Category},
		Quantity:  a.Quantity, Amount: a.NetAmount, TradeDate: a.TradeDate, SettlementDate: a.SettlementDate,
	}
	if a.Side == Sell {
		o.Deliverer, o.Receiver = o.Receiver, o.Deliverer
	}
	return o
}

func loadAdjustments(ctx context.Context, tx *store.Tx, keys []int64) ([]adjustment, error) {
	return store.All[adjustment](ctx, tx, `
		SELECT n.reference, n.side, n.broker_id, n.collector_id, n.category, n.quantity, n.net_amount,
		       CASE n.side WHEN 'buy' THEN t.receiver_category ELSE t.deliverer_category END AS broker_category,
		       t.security_id, t.form, t.trade_date, t.settlement_date
		FROM unnest($1::bigint[]) WITH ORDINALITY wanted (id, place) JOIN execution_notices n USING (id) JOIN orders_view t ON t.id = n.trade_id
		ORDER BY place`, keys)
}

// acceptNotices accepts pending notices, and emits their orders.
func acceptNotices(ctx context.Context, tx *store.Tx, keys []int64, bySilence bool) ([]Notice, error) {
	adjustments, err := loadAdjustments(ctx, tx, keys)
	if err != nil {
		return nil, err
	}
	orders := make([]settlement.Order, len(adjustments))
	for i := range adjustments {
		orders[i] = adjustments[i].order()
	}
	ids, err := settlement.Submit(ctx, tx, orders)
	if err != nil {
		return nil, err
	}
	err = tx.Do(ctx, `
		UPDATE execution_notices n SET status = 'accepted', ended_on = $3, by_silence = $4, order_id = emitted.order_id
		FROM unnest($1::bigint[], $2::bigint[]) emitted (id, order_id) WHERE n.id = emitted.id`, keys, ids, tx.Date, bySilence)
	if err != nil {
		return nil, err
	}
	return announce(ctx, tx, noticeAccepted, keys)
}

// endNotices refuses or cancels notices.
func endNotices(
	ctx context.Context, tx *store.Tx, keys []int64, status NoticeStatus, reason *message.Message, bySilence bool,
) ([]Notice, error) {
	err := tx.Do(ctx, `
		UPDATE execution_notices SET status = $2, reason = $3, reason_message = $4, ended_on = $5, by_silence = $6 WHERE id = ANY($1)`,
		keys, status, reason.Error(), reason, tx.Date, bySilence)
	if err != nil {
		return nil, err
	}
	return announce(ctx, tx, noticeEndings[status], keys)
}
