package centralbank

import (
	"context"
	"fmt"

	"csd/accounts"
	"csd/internal/alert"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
)

// Sweep pays each member its free cash, if the rulebook asks for it. A suspended member's stays.
func Sweep(ctx context.Context, tx *store.Tx) (err error) {
	defer problem.While(&err, "sweeping the members' cash")
	if !tx.Rules.Settlement.EveningSweep {
		return nil
	}
	funded, err := store.All[store.MemberID](ctx, tx,
		"SELECT member_id FROM accounts_view WHERE security_id IS NULL AND category = 'cash' AND balance > 0 ORDER BY member_id")
	if err != nil {
		return err
	}
	members, err := accounts.MembersByID(ctx, tx, funded)
	if err != nil {
		return err
	}
	for _, id := range funded {
		if m := members[id]; m.Kind != accounts.Institution && m.Status.Allows(accounts.EmptyAccounts) {
			if err := sweep(ctx, tx, m); err != nil {
				return err
			}
		}
	}
	return nil
}

func sweep(ctx context.Context, tx *store.Tx, m *accounts.Member) error {
	free, err := freeCash(ctx, tx, m.ID)
	if err != nil || free == 0 {
		return err
	}
	_, err = pay(ctx, tx, m, Payment{Reference: store.Reference(fmt.Sprint("sweep ", tx.Date)), Units: free, Swept: true})
	return err
}

// FlagUnanswered alerts the operator to each payment of an earlier day that still awaits the central bank.
func FlagUnanswered(ctx context.Context, tx *store.Tx) error {
	waiting, err := store.All[Payment](ctx, tx,
		"SELECT "+paymentColumns+" WHERE p.status = 'sent' AND p.sent_on < $1 ORDER BY p.id", tx.Date)
	for _, p := range waiting {
		detail := message.New("central_bank.payment_unanswered", p.MessageReference, p.Amount, p.Member, p.SentOn)
		if err := alert.Raise(ctx, tx, store.DepositoryID, unansweredPayment, p.MessageReference, detail); err != nil {
			return err
		}
	}
	return err
}

// AwaitsPayment reports whether a rejection could still bring cash back to a member.
func AwaitsPayment(ctx context.Context, tx *store.Tx, member store.MemberID) (bool, error) {
	waits, _, err := store.One[bool](ctx, tx,
		"SELECT EXISTS (SELECT FROM cash_payments WHERE member_id = $1 AND status = 'sent')", member)
	return waits, err
}
