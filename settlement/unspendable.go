package settlement

import (
	"context"

	"csd/accounts"
	"csd/internal/money"
	"csd/internal/store"
	"csd/settlement/selection"
)

// KeepUnspent keeps members from spending, in the coming cycle, so much of the cash that a link pays them: the
// money of restricted securities, which the restriction follows once the cycle is booked. Their other cash is
// free. The link's payer keeps its amount back from what it has.
func KeepUnspent(ctx context.Context, tx *store.Tx, link int64, amounts map[store.MemberID]money.Amount) error {
	if err := tx.MustHold(store.BooksLock); err != nil {
		return err
	}
	var members []store.MemberID
	var kept []money.Amount
	for member, amount := range amounts {
		if amount > 0 {
			members, kept = append(members, member), append(kept, amount)
		}
	}
	if members == nil {
		return nil
	}
	return tx.Do(ctx, `
		INSERT INTO unspendable_cash SELECT $1, * FROM unnest($2::integer[], $3::bigint[])
		ON CONFLICT (link_id, member_id) DO UPDATE SET amount = excluded.amount`, link, members, kept)
}

// unspendable is what KeepUnspent asked for, less what the orders seen so far have kept back.
type unspendable map[memberInLink]int64

type memberInLink struct {
	link   int64
	member store.MemberID
}

func loadUnspendable(ctx context.Context, tx *store.Tx) (unspendable, error) {
	type row struct {
		LinkID, Amount int64
		MemberID       store.MemberID
	}
	rows, err := store.All[row](ctx, tx, "SELECT link_id, member_id, amount FROM unspendable_cash")
	u := unspendable{}
	for _, r := range rows {
		u[memberInLink{r.LinkID, r.MemberID}] = r.Amount
	}
	return u, err
}

func forgetUnspendable(ctx context.Context, tx *store.Tx) error {
	return tx.Do(ctx, "DELETE FROM unspendable_cash")
}

// keep hides from the selection the part of an order's cash that cannot be spent.
func (u unspendable) keep(b *limitedBatch, books *accounts.Books, d *due, place int) {
	if len(u) == 0 || d.link == 0 || d.payer == 0 {
		return
	}
	r, o := rider{d.id, LacksCash}, b.Orders[place]
	payer, payee := memberInLink{d.link, books.Key(d.payer).Member}, memberInLink{d.link, books.Key(d.payee).Member}
	if own := u[payer]; own > 0 {
		b.ride(place, r, o.Payer, selection.Unlimited, own)
		delete(u, payer)
	}
	kept := min(u[payee], o.Amount)
	if kept == 0 {
		return
	}
	u[payee] -= kept
	b.Orders[place].Payee = selection.Unlimited
	if kept < o.Amount {
		b.ride(place, r, selection.Unlimited, o.Payee, o.Amount-kept)
	}
}
