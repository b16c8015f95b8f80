package api

import (
	"context"
	"errors"

	"csd/accounts"
	"csd/api/iso"
	"csd/api/messages"
	"csd/internal/access"
	"csd/internal/problem"
	"csd/internal/store"
)

// holdToThreshold withholds a member's write that is worth more than one person may commit it to.
func (s safeguards) holdToThreshold(ctx context.Context, tx *store.Tx) error {
	if approval, given := access.ApprovalIn(ctx); given {
		return approval.Use(ctx, tx)
	}
	err := s.weigh(ctx, tx)
	if errors.Is(err, access.ErrUnapproved) {
		tx.Withhold(err)
		return nil
	}
	return err
}

// weigh gives access.ErrUnapproved if the work that was done is over its member's threshold.
func (s safeguards) weigh(ctx context.Context, tx *store.Tx) error {
	stakes := tx.Stakes()
	if len(stakes) == 0 {
		if s.act == accounts.Protect || s.act == accounts.Correspond {
			return nil
		}
		stakes = []store.Stake{{Unbounded: true}}
	}
	return checkThreshold(ctx, tx, stakes)
}

func checkThreshold(ctx context.Context, tx *store.Tx, stakes []store.Stake) error {
	worth, err := accounts.WorthOf(ctx, tx, stakes)
	if err != nil {
		return err
	}
	return access.CheckThreshold(ctx, tx, worth)
}

// checkFileAgainstThreshold tries a file's messages before any is taken, so that the file waits for a second
// person whole or not at all.
func (c *call) checkFileAgainstThreshold(file [][]byte, r messages.Repertoire) error {
	ctx := c.r.Context()
	if _, approving := access.ApprovalIn(ctx); approving || !c.actor.HasThreshold || c.dryRun {
		return nil
	}
	var stakes []store.Stake
	for _, content := range file {
		m, err := iso.Read(content)
		if err != nil {
			continue // It is rejected in its turn.
		}
		var own []store.Stake
		err = c.store.Write(ctx, c.actor, "POST /v1/messages", func(tx *store.Tx) error {
			tx.Discard()
			_, _, err := messages.Handle(ctx, tx, m, r)
			if err == nil && !tx.Repeat() {
				own = tx.Stakes()
			}
			return err
		})
		if err != nil && (problem.TypeOf(err) == "" || problem.TypeOf(err) == problem.Unavailable) {
			return err
		}
		stakes = append(stakes, own...)
	}
	return c.read(func(tx *store.Tx) error { return checkThreshold(ctx, tx, stakes) })
}
