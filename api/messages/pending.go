package messages

import (
	"context"

	"csd/accounts"
	"csd/api/iso"
	"csd/internal/isin"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/matching"
	"csd/settlement"
)

// Pending gives what has yet to settle on an account, matched or not: semt.018 or MT537.
func Pending(ctx context.Context, tx *store.Tx, q StatementQuery) (_ iso.Output, err error) {
	defer problem.While(&err, "writing the pending transactions of %s", q.Code)
	sub, err := q.subAccount(ctx, tx)
	if err != nil {
		return iso.Output{}, err
	}
	if q.Date != tx.Date {
		var f problem.Fields
		f.AddAt("path.date", q.Date, "iso.pending_only_today", tx.Date)
		return iso.Output{}, f.Err()
	}
	orders, err := pendingOrders(ctx, tx, q.Code, sub)
	if err != nil {
		return iso.Output{}, err
	}
	unmatched, err := unmatchedInstructions(ctx, tx, q.Code, sub)
	if err != nil {
		return iso.Output{}, err
	}
	to, err := loadRecipient(ctx, tx, q.Code, nil, nil)
	if err != nil {
		return iso.Output{}, err
	}
	return to.write(q.Standard, iso.PendingTransactions{
		Account: to.account(q.Code, sub.Category, sub.Form), Date: q.Date, Transactions: append(orders, unmatched...),
	})
}

// maxPending keeps a statement, which is made whole, within a server's memory.
const maxPending = 50_000

func checkPending(statuses []iso.Status) error {
	if len(statuses) > maxPending {
		return problem.New(problem.TooLarge, "iso.too_many_pending", maxPending)
	}
	return nil
}

func pendingOrders(ctx context.Context, tx *store.Tx, member accounts.Code, sub accounts.SubAccount) (statuses []iso.Status, err error) {
	query := settlement.OrdersQuery{Member: member, Status: settlement.Pending}
	err = store.EachPage(&query.Page, func() (*string, error) {
		page, err := settlement.Orders(ctx, tx, query)
		if err != nil {
			return nil, err
		}
		entries := make([]settlement.Entry, len(page.Items))
		for i := range page.Items {
			entries[i].Order = &page.Items[i].Terms
		}
		r, err := newReader(ctx, tx, member, entries)
		if err != nil {
			return nil, err
		}
		for _, order := range page.Items {
			for _, s := range r.sides(&order.Terms) {
				if order.QuantityLeft > 0 && subAccountOf(s.Account) == sub {
					s.Quantity, s.Amount = order.QuantityLeft, r.cash(order.AmountLeft)
					statuses = append(statuses, s.status(iso.Matched.Because(), waitingNow(order, tx.Date, s.Direction == iso.Deliver)))
				}
			}
		}
		return page.Next, checkPending(statuses)
	})
	return statuses, err
}

func unmatchedInstructions(ctx context.Context, tx *store.Tx, member accounts.Code, sub accounts.SubAccount,
) (statuses []iso.Status, err error) {
	query := matching.InstructionsQuery{MemberQuery: matching.MemberQuery{Member: member}, Status: matching.Unmatched}
	err = store.EachPage(&query.Page, func() (*string, error) {
		page, err := matching.ListInstructions(ctx, tx, query)
		if err != nil {
			return nil, err
		}
		var codes []accounts.Code
		var isins []isin.ISIN
		var references []string
		for _, i := range page.Items {
			codes, isins, references = append(codes, i.Counterparty), append(isins, i.ISIN), append(references, string(i.Reference))
		}
		to, err := loadRecipient(ctx, tx, member, codes, isins)
		if err != nil {
			return nil, err
		}
		n, err := to.notesOn(ctx, references...)
		if err != nil {
			return nil, err
		}
		for _, i := range page.Items {
			if i.Category == sub.Category && i.Form == sub.Form {
				t := to.instructed(&i, n)
				// The first state is that it was accepted, which goes without saying here.
				statuses = append(statuses, iso.Status{Reference: string(i.Reference), States: statesOf(i.Standing)[1:], Transaction: &t})
			}
		}
		return page.Next, checkPending(statuses)
	})
	return statuses, err
}
