package store

import (
	"context"
	"slices"
	"time"

	"csd/internal/calendar"
	"csd/internal/problem"
)

// A restore loses entries that members may have read, and the books cannot know how many. If their numbers were given
// again, a reader would skip the new entries, and a message's reference would stand for two things. So each feed goes
// on from a number that no lost entry can have had: its epoch. Wherever a reader resumes, it then meets FeedRestored.

// Restoration tells a member what a restore has kept of its feed.
type Restoration struct {
	Epoch        int64         `json:"epoch"         doc:"The sequence number of this entry, from which the feed goes on."`
	LastKept     int64         `json:"last_kept"     doc:"The entry before this one. Any that was read between the two is undone."`
	LastWrite    time.Time     `json:"last_write"    doc:"When the books were last written. What was sent later must be sent again."`
	BusinessDate calendar.Date `json:"business_date" doc:"The date that the books went back to."`
}

// epochAt counts the milliseconds since 2026, so that two restores of one backup differ too. No feed keeps up
// a thousand entries a second, and thirteen digits, which messages have room for, last three centuries.
func epochAt(now time.Time, highestHead int64) int64 {
	const leastJump = 1_000_000_000 // for a clock that is wrong
	if epoch := now.Sub(time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)).Milliseconds(); epoch > highestHead+1 {
		return epoch
	}
	return highestHead + leastJump
}

// BeginEpoch makes the members' feeds jump, and tells each. It comes before anything else is published, in a
// transaction that is alone. It gives what it told the depository.
func BeginEpoch(ctx context.Context, tx *Tx, members []MemberID) (told Restoration, err error) {
	type books struct {
		HighestHead int64
		LastWrite   time.Time
	}
	kept, _, err := One[books](ctx, tx,
		"SELECT (SELECT coalesce(max(sequence), 0) FROM feed_heads) AS highest_head, (SELECT max(at) FROM audit) AS last_write")
	if err != nil {
		return told, err
	}
	type jump struct {
		MemberID MemberID
		LastKept int64
	}
	epoch := epochAt(tx.Now, kept.HighestHead)
	jumps, err := All[jump](ctx, tx, `
		INSERT INTO feed_gaps (member_id, last_kept, epoch, audit_id)
		SELECT member_id, coalesce(sequence, 0), $2, $3 FROM unnest($1::integer[]) member_id LEFT JOIN feed_heads USING (member_id)
		RETURNING member_id, last_kept`, members, epoch, tx.AuditID)
	if err != nil {
		return told, err
	}
	for _, j := range jumps {
		restoration := Restoration{Epoch: epoch, LastKept: j.LastKept, LastWrite: kept.LastWrite.UTC(), BusinessDate: tx.Date}
		Publish(tx, FeedRestored, restoration, j.MemberID)
		if j.MemberID == DepositoryID {
			told = restoration
		}
	}
	return told, tx.Do(ctx, `
		INSERT INTO feed_heads SELECT unnest($1::integer[]), $2::bigint
		ON CONFLICT (member_id) DO UPDATE SET sequence = excluded.sequence`, members, epoch-1)
}

// gap is the numbers between two entries that follow each other.
type gap struct{ LastKept, Epoch int64 }

// gaps are a feed's, in order.
type gaps []gap

func gapsOf(ctx context.Context, tx *Tx, member MemberID) (gaps, error) {
	return All[gap](ctx, tx, "SELECT last_kept, epoch FROM feed_gaps WHERE member_id = $1 ORDER BY epoch", member)
}

// forward gives the number of the entry that comes so many after a number.
func (all gaps) forward(from, entries int64) int64 {
	to := from + entries
	for _, g := range all {
		if from < g.Epoch && g.LastKept < to {
			to += g.Epoch - 1 - max(g.LastKept, from)
		}
	}
	return to
}

// back gives the number after which so many entries lead up to a number.
func (all gaps) back(from, entries int64) int64 {
	to := from - entries
	for _, g := range slices.Backward(all) {
		if g.LastKept < from && to < g.Epoch {
			to -= min(g.Epoch-1, from) - g.LastKept
		}
	}
	return to
}

// CheckResumable refuses to wait, in books that were restored, for the entry after one that the feed has yet to reach.
// A member that was admitted again after a restore has such a number, and a feed with no jump.
func CheckResumable(ctx context.Context, tx *Tx, member MemberID, after int64) error {
	head, isAhead, err := One[int64](ctx, tx, `
		SELECT head FROM coalesce((SELECT sequence FROM feed_heads WHERE member_id = $1), 0) head
		WHERE head < $2 AND EXISTS (SELECT FROM feed_gaps)`, member, after)
	if err != nil || !isAhead {
		return err
	}
	return problem.New(problem.Conflict, "recovery.cursor_ahead", after, head)
}
