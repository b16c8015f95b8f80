// Package day runs the business day: it ties the subsystems to the cycles, the timetable and the
// close (COSOB regulation 03-01, article 40).
//
// Other modules can rely only on the names that a release has promised: see docs/development.md.
package day

import (
	"context"
	"fmt"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// work is something done within a transaction.
type work func(context.Context, *store.Tx) error

// datedWork is work about one date.
type datedWork func(context.Context, *store.Tx, calendar.Date) error

// subsystem is what one part of the depository does at the turning points of the day. Any hook may be nil.
type subsystem struct {
	name string
	// open runs as a business date begins, and close as it ends, both with no other write in progress.
	open, close work
	// closeHoliday runs in the place of close, for a business date that has become a holiday.
	closeHoliday work
	// beforeCycle runs as a cycle begins. beforeSelection and afterSelection follow it, and also run in real time,
	// if any subsystem has a stake in the orders examined. All have the books locked.
	beforeCycle, beforeSelection, afterSelection work
	stake                                        store.Question
	// steps gives the subsystem's part of today's timetable.
	steps func(context.Context, *store.Tx) ([]step, error)
	// noteDue remembers what is due on a new holiday, reschedule rolls that forward, and restore brings it back
	// if the holiday is removed.
	noteDue, reschedule, restore datedWork
	// cancelled follows up the pending orders that the operator or an exchange has just cancelled, with no other
	// write in progress. An error refuses the cancellation.
	cancelled func(ctx context.Context, tx *store.Tx, orders []settlement.OrderID, reason string) error
	// reversed does the same for settled orders that the operator has just reversed.
	reversed settlement.FollowUp
	// involves reports whether a member has business outstanding, which keeps its accounts open.
	involves   func(context.Context, *store.Tx, store.MemberID) (bool, error)
	invariants []store.Invariant
	topics     []store.TopicListing
}

// subsystems take their turns in the direction that a trade travels.
func subsystems() []subsystem {
	return []subsystem{
		exchangeDay(), matchingDay(), allotmentsDay(), allotmentDay(), corporateDay(), registersDay(), settlementDay(),
		feesDay(), failsDay(), defaultsDay(), fundDay(), centralBankDay(), accountsDay(), webhooksDay(),
	}
}

// failed adds to a hook's error the subsystem, and the turning point at which it failed.
func (s subsystem) failed(point string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s, in %s: %w", point, s.name, err)
}

// inTurn runs one hook of every subsystem that has it.
func inTurn(ctx context.Context, tx *store.Tx, point string, pick func(subsystem) work) error {
	for _, s := range subsystems() {
		if do := pick(s); do != nil {
			if err := do(ctx, tx); err != nil {
				return s.failed(point, err)
			}
		}
	}
	return nil
}

func inTurnOn(ctx context.Context, tx *store.Tx, point string, date calendar.Date, pick func(subsystem) datedWork) error {
	for _, s := range subsystems() {
		if do := pick(s); do != nil {
			if err := do(ctx, tx, date); err != nil {
				return s.failed(fmt.Sprint(point, " ", date), err)
			}
		}
	}
	return nil
}

func sequence(works ...work) work {
	return func(ctx context.Context, tx *store.Tx) error {
		for _, do := range works {
			if err := do(ctx, tx); err != nil {
				return err
			}
		}
		return nil
	}
}

// Day is the business day.
type Day struct {
	BusinessDate  calendar.Date  `json:"business_date"`
	FirstDate     calendar.Date  `json:"first_date"`
	Market        string         `json:"market"`
	Currency      money.Currency `json:"currency"`
	TimeZone      string         `json:"time_zone"`
	Categories    []string       `json:"categories"        doc:"The categories of holder."`
	DebtInPercent bool           `json:"debt_in_percent" doc:"Debt is quoted in percent of par, not in money."`
	Warnings      []string       `json:"warnings,omitzero"`

	WarningMessages []*message.Message `json:"warning_messages,omitzero" doc:"One for each warning."`
}

// Today gives the business day.
func Today(_ context.Context, tx *store.Tx, _ store.Nothing) (Day, error) {
	d := Day{
		BusinessDate: tx.Date, FirstDate: tx.FirstDate(), Market: tx.Rules.Name,
		Currency: tx.Rules.Currency, TimeZone: tx.Rules.TimeZone, Categories: tx.Rules.Accounts.Categories,
		DebtInPercent: tx.Rules.Exchange.DebtInPercent,
	}
	if _, warning := unlistedYear(tx); warning != nil {
		d.Warnings = append(d.Warnings, warning.Error())
		d.WarningMessages = append(d.WarningMessages, warning)
	}
	return d, nil
}

// RunCycle runs a settlement cycle, with what the subsystems do around one.
func RunCycle(ctx context.Context, tx *store.Tx, r settlement.CycleRequest) (settlement.Cycle, error) {
	return store.Once(ctx, tx, "cycle", r.Reference, r, func() (settlement.Cycle, error) { return runCycle(ctx, tx, r) })
}

func runCycle(ctx context.Context, tx *store.Tx, r settlement.CycleRequest) (cycle settlement.Cycle, err error) {
	if err := accounts.LockBooks(ctx, tx); err != nil {
		return cycle, err
	}
	if err := inTurn(ctx, tx, "before a cycle", func(s subsystem) work { return s.beforeCycle }); err != nil {
		return cycle, err
	}
	err = aroundSelection(ctx, tx, func() (err error) {
		cycle, err = settlement.RunCycle(ctx, tx, r)
		return err
	})
	return cycle, err
}

// aroundSelection locks the books, and settles orders between what the subsystems do before and after.
func aroundSelection(ctx context.Context, tx *store.Tx, settle func() error) error {
	if err := accounts.LockBooks(ctx, tx); err != nil {
		return err
	}
	if err := inTurn(ctx, tx, "before a selection", func(s subsystem) work { return s.beforeSelection }); err != nil {
		return err
	}
	if err := settle(); err != nil {
		return err
	}
	return inTurn(ctx, tx, "after a selection", func(s subsystem) work { return s.afterSelection })
}

// Closing names the day to close, so that a retry closes no second day.
type Closing struct {
	BusinessDate calendar.Date `json:"business_date"`
}

// Close ends the business day and opens the next. It runs no cycle.
func Close(ctx context.Context, tx *store.Tx, c Closing) (Day, error) {
	if c.BusinessDate == 0 {
		return Day{}, problem.InField("business_date", "", "value.required")
	}
	if err := tx.Alone(); err != nil {
		return Day{}, err
	}
	return store.Once(ctx, tx, "close", store.Reference(c.BusinessDate.String()), c, func() (Day, error) {
		if err := checkToday(tx, c.BusinessDate); err != nil {
			return Day{}, err
		}
		if tx.ClockOn() && calendar.DateOf(tx.Now.In(tx.Rules.Zone())) < tx.Date {
			return Day{}, problem.New(problem.Conflict, "day.not_begun", tx.Date)
		}
		if err := turnDay(ctx, tx, func(s subsystem) work { return s.close }); err != nil {
			return Day{}, err
		}
		return Today(ctx, tx, store.Nothing{})
	})
}

// checkToday refuses a request that was meant for another business date.
func checkToday(tx *store.Tx, date calendar.Date) error {
	var f problem.Fields
	if date != tx.Date {
		f.Add("business_date", date, "date.not_business_date", tx.Date)
	}
	return f.As(problem.Conflict)
}

// turnDay ends the business date by the chosen work, and opens the next.
func turnDay(ctx context.Context, tx *store.Tx, closing func(subsystem) work) error {
	if err := inTurn(ctx, tx, "closing "+tx.Date.String(), closing); err != nil {
		return err
	}
	if err := accounts.SealAtCommit(ctx, tx, SealedTables()); err != nil {
		return err
	}
	if err := tx.Advance(ctx); err != nil {
		return err
	}
	return inTurn(ctx, tx, "opening "+tx.Date.String(), func(s subsystem) work { return s.open })
}
