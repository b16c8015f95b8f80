package exchange

import (
	"cmp"
	"context"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// LimitTrading gives a security that lapses, as rights do, its first day of trading and the last on
// which it can be delivered. No trade is made outside them. It locks the books.
func LimitTrading(ctx context.Context, tx *store.Tx, security accounts.SecurityID, from, settlesBy calendar.Date) (err error) {
	defer problem.While(&err, "setting the trading days of security number %d", security)
	if err := lockBooksThenOrderBook(ctx, tx); err != nil {
		return err
	}
	return tx.Do(ctx, `
		INSERT INTO listings (security_id, trades_from, settles_by) VALUES ($1, $2, $3)
		ON CONFLICT (security_id) DO UPDATE SET trades_from = $2, settles_by = $3`, security, from, settlesBy)
}

// firstDay gives the day before which the security does not exist to be traded, or 0.
func (l *listing) firstDay() calendar.Date { return cmp.Or(l.TradesFrom, l.security.IssueDate) }

// lastDelivery gives the day after which it cannot be delivered, or 0.
func (l *listing) lastDelivery() calendar.Date { return cmp.Or(l.SettlesBy, l.security.MaturityDate) }

// tooLate reports whether a trade made today would be due after the security's end.
func (l *listing) tooLate(tx *store.Tx) bool { return dueAfter(tx, l.security, l.lastDelivery()) }

func dueAfter(tx *store.Tx, s *accounts.Security, end calendar.Date) bool {
	return end != 0 && settlement.SettlementDate(tx, s, tx.Date) > end
}

// tradesToday reports whether the security is on the list, and a trade in it could settle.
func (l *listing) tradesToday(tx *store.Tx) bool {
	return l.OffList == "" && l.firstDay() <= tx.Date && !l.tooLate(tx)
}

// checkOpen records why a security takes no orders.
func (in *intake) checkOpen(f *problem.Fields, l *listing) {
	switch code := l.security.ISIN; {
	case l.OffList != "":
		f.Add("isin", code, "listing.off_list", l.OffList)
	case l.Halt == Suspension:
		f.Add("isin", code, "listing.suspended", l.HaltReason)
	case in.session.nextFixing(l) < l.firstDay():
		f.Add("isin", code, "listing.not_yet_issued", l.firstDay())
	case l.tooLate(in.tx) && l.isDebt():
		f.Add("isin", code, "listing.matures", l.lastDelivery())
	case l.tooLate(in.tx):
		f.Add("isin", code, "listing.lapses", l.lastDelivery())
	}
}

// The standing freezes that cover a whole member, and a whole security. A lesser one stops no trade, as no lack does.
const (
	freezesAMember   = "lifted_on IS NULL AND security_id IS NULL AND category IS NULL AND form IS NULL AND quantity IS NULL"
	freezesASecurity = "lifted_on IS NULL AND member_id IS NULL AND category IS NULL AND form IS NULL AND quantity IS NULL"
)

// ineligibleBrokers gives the members that may make no new trade.
func ineligibleBrokers(ctx context.Context, tx *store.Tx) ([]store.MemberID, error) {
	ineligible, err := store.All[store.MemberID](ctx, tx, `
		SELECT id FROM members_view WHERE status IN ('suspended', 'struck_off')
		UNION SELECT member_id FROM freezes_view WHERE `+freezesAMember)
	return append([]store.MemberID{}, ineligible...), err // Never nil, which SQL would read as null.
}

// cancelIneligibleOrders cancels the orders whose trades could not settle.
func cancelIneligibleOrders(ctx context.Context, tx *store.Tx) error {
	ineligible, err := ineligibleBrokers(ctx, tx)
	if err != nil {
		return err
	}
	if err := endOrders(ctx, tx, Cancelled, message.New("exchange_order.broker_not_active"), "member_id = ANY($4)", ineligible); err != nil {
		return err
	}
	ids, err := store.All[accounts.SecurityID](ctx, tx, `
		SELECT id FROM securities_view s LEFT JOIN listings l ON l.security_id = s.id
		WHERE (status = 'removed' OR maturity_date IS NOT NULL OR settles_by IS NOT NULL)
		  AND EXISTS (SELECT FROM exchange_orders WHERE security_id = s.id AND status = 'open')`)
	if err != nil || len(ids) == 0 {
		return err
	}
	listings, err := loadListings(ctx, tx, ids)
	if err != nil {
		return err
	}
	var gone []accounts.SecurityID
	for _, l := range listings {
		if l.security.Status == accounts.Removed || l.tooLate(tx) {
			gone = append(gone, l.SecurityID)
		}
	}
	return endOrders(ctx, tx, Cancelled, message.New("exchange_order.security_gone"), "security_id = ANY($4)", gone)
}

// ListDecision takes a security off the list, or puts it back.
type ListDecision struct {
	accounts.OfSecurity
	Reason string `json:"reason"`
}

// Delist keeps a security off the list (article 13): its orders are cancelled, and it has no fixing.
// The depository goes on keeping it, and its trades stand.
func Delist(ctx context.Context, tx *store.Tx, d ListDecision) (Listing, error) {
	return d.apply(ctx, tx, d.Reason, listingWithdrawn)
}

// Relist puts a security back on the list.
func Relist(ctx context.Context, tx *store.Tx, d ListDecision) (Listing, error) {
	return d.apply(ctx, tx, "", listingRestored)
}

func (d ListDecision) apply(ctx context.Context, tx *store.Tx, offList string, topic store.TopicOf[listingChange]) (Listing, error) {
	if err := lockOrderBook(ctx, tx); err != nil {
		return Listing{}, err
	}
	l, err := findListing(ctx, tx, d.OfSecurity)
	if err := cmp.Or(err, problem.CheckReason(d.Reason)); err != nil {
		return Listing{}, err
	}
	if l.OffList == offList {
		tx.Discard()
		return l.describe(), nil
	}
	l.OffList = offList
	err = tx.Do(ctx, `
		INSERT INTO listings (security_id, off_list) VALUES ($1, nullif($2, ''))
		ON CONFLICT (security_id) DO UPDATE SET off_list = excluded.off_list`, l.SecurityID, offList)
	if err != nil {
		return Listing{}, err
	}
	if offList != "" {
		if err := endOrders(ctx, tx, Cancelled, message.New("exchange_order.security_off_list"), "security_id = $4", l.SecurityID); err != nil {
			return Listing{}, err
		}
	}
	return l.describe(), accounts.TellEveryone(ctx, tx, topic, listingChange{l.describe(), d.Reason})
}
