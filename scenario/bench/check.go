package bench

import (
	"context"
	"fmt"
	"slices"

	"csd/accounts"
	"csd/day"
	"csd/internal/client"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/store"
)

// discountPending takes the trades that did not settle out of a load's net movements.
func (m *market) discountPending(ctx context.Context, l *load) error {
	type unsettled struct {
		Seller, Buyer    store.MemberID
		Security         accounts.SecurityID
		Quantity, Amount int64
	}
	return m.store.Read(ctx, store.System, func(tx *store.Tx) error {
		left, err := store.All[unsettled](ctx, tx, `
			SELECT deliverer_id AS seller, receiver_id AS buyer, security_id AS security, o.quantity, o.amount
			FROM pending_orders JOIN orders o ON id = order_id WHERE trade_date = $1`, longAgo)
		for _, u := range left {
			seller, buyer := slices.Index(m.members[:], u.Seller), slices.Index(m.members[:], u.Buyer)
			security := slices.IndexFunc(m.securities[:], func(s *accounts.Security) bool { return s.ID == u.Security })
			l.net.move(security, buyer, seller, u.Quantity)
			l.net.move(cash, seller, buyer, u.Amount)
		}
		return err
	})
}

// checkBalances compares what the API shows of each account with its opening balance plus the load's trades.
func (m *market) checkBalances(ctx context.Context, opening *balances, l *load) error {
	for member := range members {
		path := "/v1/members/" + string(memberCode(member))
		positions, err := client.List[accounts.Holding](ctx, m.operator, path+"/positions")
		if err != nil {
			return err
		}
		held := map[isin.ISIN]int64{}
		for _, p := range positions {
			held[p.ISIN] += p.Quantity
		}
		for security := range securities {
			if got, want := held[securityCode(security)], opening[member][security]+l.net[member][security]; got != want {
				return fmt.Errorf("%s holds %d of %s, not %d", memberCode(member), got, securityCode(security), want)
			}
		}
		funds, err := client.Call[accounts.CashBalance](ctx, m.operator, "GET "+path+"/cash", nil)
		if err != nil {
			return err
		}
		if want := m.currency.Format(money.Amount(opening[member][cash] + l.net[member][cash])); funds.Balance != want {
			return fmt.Errorf("%s has %s in cash, not %s", memberCode(member), funds.Balance, want)
		}
	}
	return nil
}

// checkFeeds makes sure that each member was told today of the acceptance, and then of the fate, of each of its due orders.
func (m *market) checkFeeds(ctx context.Context, l *load) error {
	type told struct{ Accepted, Decided int64 }
	return m.store.Read(ctx, store.System, func(tx *store.Tx) error {
		for member, id := range m.members {
			got, _, err := store.One[told](ctx, tx, `
				SELECT count(DISTINCT o.id) FILTER (WHERE f.type = 'order.accepted') AS accepted,
				       count(DISTINCT o.id) FILTER (WHERE f.type = CASE WHEN o.pending THEN 'order.pending' ELSE 'order.settled' END) AS decided
				FROM feed f, unnest(f.order_ids) order_id,
				LATERAL (SELECT id, EXISTS (SELECT FROM pending_orders p WHERE p.order_id = id OFFSET 0) AS pending FROM orders
				         WHERE id = order_id AND $1 IN (deliverer_id, receiver_id) AND trade_date = $3 OFFSET 0) o
				WHERE f.member_id = $1 AND f.audit_id IN (SELECT id FROM audit WHERE business_date = $2)`, id, m.date, longAgo)
			if err != nil {
				return err
			}
			if want := l.orders[member]; got != (told{want, want}) {
				return fmt.Errorf("%s has %d orders, and was told that %d were accepted and what became of %d",
					memberCode(member), want, got.Accepted, got.Decided)
			}
		}
		return nil
	})
}

// verify has the books recomputed from the journal, as `csd verify` does.
func (m *market) verify(ctx context.Context) error {
	v, err := client.Call[day.Verification](ctx, m.operator, "GET /v1/verification", nil)
	for _, check := range v.Checks {
		if len(check.Breaks) > 0 {
			return fmt.Errorf("it does not hold that %s: %s", check.Invariant, check.Breaks[0])
		}
	}
	return err
}
