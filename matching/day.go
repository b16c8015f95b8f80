package matching

import (
	"context"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/store"
)

// Close enforces the day's deadlines: those of notices, of unmatched instructions and of return legs.
func Close(ctx context.Context, tx *store.Tx) error {
	for _, do := range []func(context.Context, *store.Tx) error{
		enforceDeadlines, expire, lapseOpenings, lapseVariations, goOvernight, reportFailedReturns,
	} {
		if err := do(ctx, tx); err != nil {
			return err
		}
	}
	return nil
}

// expire ends the instructions that have waited too long (article 51), or whose security is no more.
func expire(ctx context.Context, tx *store.Tx) error {
	removed := endedAs(Cancelled, ByEvent, message.New("instruction.security_removed"))
	if err := end(ctx, tx, removed, "i.security_id IN (SELECT id FROM securities_view WHERE status = 'removed')"); err != nil {
		return err
	}
	days := tx.Rules.Matching.UnmatchedDays
	expired := endedAs(Rejected, Expired, message.New("instruction.expired", days))
	return end(ctx, tx, expired, "i.settlement_date <= $1", tx.Calendar.Add(tx.Date, -days))
}

// Supersede is SupersedeBecause for a detail in a person's own words.
func Supersede(ctx context.Context, tx *store.Tx, security accounts.SecurityID, tradedBefore calendar.Date, detail string) error {
	return SupersedeBecause(ctx, tx, security, tradedBefore, message.Verbatim(detail))
}

// SupersedeBecause cancels the unmatched instructions in a security that were traded before a date, in
// units that an event is taking away. It is for the close, when nothing else writes.
func SupersedeBecause(
	ctx context.Context, tx *store.Tx, security accounts.SecurityID, tradedBefore calendar.Date, detail *message.Message,
) error {
	return end(ctx, tx, endedAs(Cancelled, ByEvent, detail), "i.security_id = $1 AND i.trade_date < $2", security, tradedBefore)
}

// Reschedule rolls forward the deadlines, returns and unmatched instructions that fall on a new
// holiday. An instruction is then offered again, since its counterpart may bear the new date.
func Reschedule(ctx context.Context, tx *store.Tx, holiday calendar.Date) error {
	next := tx.Calendar.Roll(holiday)
	notices, err := store.All[int64](ctx, tx,
		"UPDATE execution_notices SET deadline = $2 WHERE ended_on IS NULL AND deadline = $1 RETURNING id", holiday, next)
	if err != nil {
		return err
	}
	if _, err := announce(ctx, tx, noticeRescheduled, notices); err != nil {
		return err
	}
	if err := tx.Do(ctx, "UPDATE temporary_transfers SET return_date = $2 WHERE return_date = $1", holiday, next); err != nil {
		return err
	}
	ids, err := store.All[int64](ctx, tx, `
		UPDATE instructions
		SET settlement_date = CASE settlement_date WHEN $1 THEN $2 ELSE settlement_date END,
			return_date = CASE return_date WHEN $1 THEN $2 ELSE return_date END
		FROM unmatched_instructions WHERE instruction_id = id AND $1 IN (settlement_date, return_date) RETURNING id`, holiday, next)
	if err != nil {
		return err
	}
	return offerAgain(ctx, tx, ids)
}

// offerAgain tells the senders of waiting instructions of their new dates, and looks for their counterparts.
func offerAgain(ctx context.Context, tx *store.Tx, ids []int64) error {
	if len(ids) == 0 {
		return nil
	}
	entries, err := loadEntries(ctx, tx, ids)
	if err != nil {
		return err
	}
	shown, err := store.All[Allegement](ctx, tx, "SELECT "+termsColumns+" FROM instructions i WHERE id = ANY($1) ORDER BY id", ids)
	if err != nil {
		return err
	}
	for i, a := range shown {
		entries[i].senderCode, entries[i].shown = a.Sender, a.Terms
		store.Publish(tx, instructionRescheduled, a.Terms, entries[i].SenderID)
	}
	if err := stopWaiting(ctx, tx, ids); err != nil {
		return err
	}
	return pair(ctx, tx, entries)
}

// Involves reports whether a member has an instruction that waits to pair, or a notice that waits for an answer.
func Involves(ctx context.Context, tx *store.Tx, member store.MemberID) (bool, error) {
	involved, _, err := store.One[bool](ctx, tx, `
		SELECT EXISTS (SELECT FROM `+waiting+` WHERE i.sender_id = $1)
		    OR EXISTS (SELECT FROM execution_notices WHERE ended_on IS NULL AND $1 IN (broker_id, collector_id))`, member)
	return involved, err
}
