package accounts

import (
	"context"

	"csd/internal/problem"
	"csd/internal/store"
)

// NoticeWithdrawal takes back a notice to members.
type NoticeWithdrawal struct {
	Number int    `json:"-" path:"number" minimum:"1"`
	Reason string `json:"reason"`
}

// WithdrawNotice marks a notice as withdrawn, and tells everyone. It stays in the list, since members have read it.
func WithdrawNotice(ctx context.Context, tx *store.Tx, w NoticeWithdrawal) (Notice, error) {
	var f problem.Fields
	f.Text("reason", w.Reason, maxAmendmentReason)
	if f.Count() > 0 {
		return Notice{}, f.Err()
	}
	n, err := store.Find[Notice](ctx, tx, "notice.not_found", "SELECT "+noticeColumns+" FROM notices WHERE id = $1 FOR UPDATE", w.Number)
	if err != nil || n.WithdrawnBecause != "" {
		tx.Discard()
		return n, err
	}
	n.WithdrawnBecause = w.Reason
	if err := tx.Do(ctx, "UPDATE notices SET withdrawn_because = $2 WHERE id = $1", n.Number, w.Reason); err != nil {
		return n, err
	}
	return n, TellEveryone(ctx, tx, noticeWithdrawn, n)
}
