package matching

import (
	"context"
	"maps"
	"slices"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/rulebook"
	"csd/internal/store"
)

// Silence is what becomes of a pending notice if its collector says nothing (article 44).
type Silence string

// The effects of silence.
const (
	AcceptsAtClose Silence = "accepts_at_close" // of the deadline's day
	AcceptsInCycle Silence = "accepts_in_cycle" // on the settlement date, which comes before that close
	Refuses        Silence = "refuses"
)

// objection gives why silence cannot accept a notice, or nothing. A broker alone writes a notice, so
// silence binds the collector only to one that is ordinary.
func (n *Notice) objection(rules rulebook.Matching, days *calendar.Calendar) message.Key {
	gross := n.GrossAmount.OrZero()
	charges := n.NetAmount.OrZero().Sub(gross).Abs()
	switch {
	case !rules.SilenceAccepts:
		return "execution_notice.unanswered"
	case charges.Shift(2).GreaterThan(gross.Mul(rules.SilentChargesPercent.OrZero())):
		return "execution_notice.unanswered_costly"
	case n.SentOn > days.Add(max(n.SettlementDate, n.TradeEnteredOn), rules.LateDays):
		return "execution_notice.unanswered_old"
	case n.CollectorStanding == accounts.StruckOff:
		return "execution_notice.unanswered_struck_off"
	case n.TradeVoid:
		return "execution_notice.unanswered_void"
	default:
		return ""
	}
}

// setOnSilence says what silence would do, if the notice is pending.
func (n *Notice) setOnSilence(tx *store.Tx) {
	switch {
	case n.Status != NoticePending:
	case n.objection(tx.Rules.Matching, tx.Calendar) != "":
		n.OnSilence = Refuses
	case n.SentOn < n.SettlementDate && n.SettlementDate <= n.Deadline:
		n.OnSilence = AcceptsInCycle
	default:
		n.OnSilence = AcceptsAtClose
	}
}

// enforceDeadlines answers, at the close, the notices whose collectors have not.
func enforceDeadlines(ctx context.Context, tx *store.Tx) error {
	silent, err := loadNotices(ctx, tx, "n.ended_on IS NULL AND n.deadline <= $1", tx.Date)
	if err != nil {
		return err
	}
	byObjection := map[message.Key][]int64{}
	for i := range silent {
		objection := silent[i].objection(tx.Rules.Matching, tx.Calendar)
		byObjection[objection] = append(byObjection[objection], silent[i].Key)
	}
	for _, objection := range slices.Sorted(maps.Keys(byObjection)) {
		if objection == "" {
			_, err = acceptNotices(ctx, tx, byObjection[objection], true)
		} else {
			_, err = endNotices(ctx, tx, byObjection[objection], NoticeRefused, message.New(objection), true)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// acceptInTime lets silence accept the notices that were sent before their settlement date, once that
// date's cycles need them. With no clock, any cycle may be the day's last. The rows' locks decide a race with an answer.
func acceptInTime(ctx context.Context, tx *store.Tx) error {
	var sides []Side
	for _, side := range []Side{Buy, Sell} {
		if !tx.ClockOn() || !tx.Now.Before(tx.Hour(lastChance(tx.Rules.Timetable, side))) {
			sides = append(sides, side)
		}
	}
	if len(sides) == 0 || !tx.Rules.Matching.SilenceAccepts {
		return nil
	}
	keys, err := store.All[int64](ctx, tx, `
		SELECT n.id FROM execution_notices n JOIN orders_view t ON t.id = n.trade_id
		WHERE n.ended_on IS NULL AND n.side = ANY($2) AND n.sent_on < t.settlement_date AND t.settlement_date <= $1
		ORDER BY n.id FOR UPDATE OF n`, tx.Date, sides)
	if err != nil || len(keys) == 0 {
		return err
	}
	due, err := loadNotices(ctx, tx, "n.id = ANY($1)", keys)
	if err != nil {
		return err
	}
	var accepted []int64
	for i := range due {
		if due[i].OnSilence != Refuses {
			accepted = append(accepted, due[i].Key)
		}
	}
	_, err = acceptNotices(ctx, tx, accepted, true)
	return err
}

// lastChance gives the hour of the last cycle from which a notice's whole chain can settle that day.
// A purchase's order ends the chain. A sale's begins it, and each of the three steps takes a line cycle.
func lastChance(timetable rulebook.Timetable, side Side) calendar.Clock {
	const steps = 3
	cycles := timetable.Cycles
	i := len(cycles) - 1
	for side == Sell && i > max(0, len(cycles)-steps) && cycles[i].Mode == rulebook.Line {
		i--
	}
	return cycles[i].At
}
