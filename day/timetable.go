package day

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"csd/internal/alert"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// step is something that the timetable does at a time of day.
type step struct {
	at   calendar.Clock
	name string
	run  work
}

func (s step) key() string { return fmt.Sprint(s.at, " ", s.name) }

// movable reports whether the step's hour is the rulebook's, which the operator can move.
func (s step) movable() bool { return s.name != reopeningStep }

// due gives the instant at which the step runs today.
func (s step) due(tx *store.Tx) time.Time {
	if s.movable() {
		return tx.Hour(s.at)
	}
	return s.at.On(tx.Date, tx.Rules.Zone())
}

// Step is a step of today's timetable.
type Step struct {
	Name  string    `json:"name"`
	At    time.Time `json:"at"`
	RanAt time.Time `json:"ran_at,omitzero"`
	step  step
}

// Timetable is the business day's steps, in order.
type Timetable struct {
	BusinessDate calendar.Date `json:"business_date"`
	Steps        []Step        `json:"steps"`
}

// GetTimetable gives today's steps, and which of them the clock has run.
func GetTimetable(ctx context.Context, tx *store.Tx, _ store.Nothing) (Timetable, error) {
	var steps []step
	for _, s := range subsystems() {
		if s.steps != nil {
			own, err := s.steps(ctx, tx)
			if err != nil {
				return Timetable{}, s.failed("listing today's steps", err)
			}
			steps = append(steps, own...)
		}
	}
	slices.SortStableFunc(steps, func(a, b step) int { return cmp.Or(a.due(tx).Compare(b.due(tx)), cmp.Compare(a.at, b.at)) })
	steps = append(steps, step{tx.Rules.Timetable.Close, "close", func(ctx context.Context, tx *store.Tx) error {
		_, err := Close(ctx, tx, Closing{tx.Date})
		return err
	}})

	type run struct {
		Step string
		At   time.Time
	}
	runs, err := store.All[run](ctx, tx, "SELECT step, at FROM timetable_runs WHERE business_date = $1", tx.Date)
	t := Timetable{BusinessDate: tx.Date}
	for _, s := range steps {
		listed := Step{Name: s.name, At: s.due(tx), step: s}
		if i := slices.IndexFunc(runs, func(r run) bool { return r.Step == s.key() }); i >= 0 {
			listed.RanAt = runs[i].At
		}
		t.Steps = append(t.Steps, listed)
	}
	return t, err
}

const (
	tick = time.Second
	// retryWait keeps a step that fails from holding the books every second.
	retryWait = 15 * time.Second

	failedStep alert.Kind = "failed_step"
)

// Run keeps the timetable until ctx ends. Any number of servers may run it: each step runs once.
func Run(ctx context.Context, s *store.Store, log *slog.Logger) {
	for {
		wait := tick
		if err := CatchUp(ctx, s, log); err != nil && ctx.Err() == nil {
			log.Error("timetable", "error", err)
			if problem.TypeOf(err) != problem.Unavailable {
				wait = retryWait
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
	}
}

// CatchUp runs every step whose time has come, in order: after downtime, whole days of them.
func CatchUp(ctx context.Context, s *store.Store, log *slog.Logger) error {
	for {
		var date calendar.Date
		var next *step
		var overdue bool
		err := s.Read(ctx, store.System, func(tx *store.Tx) error {
			t, err := GetTimetable(ctx, tx, store.Nothing{})
			if err != nil {
				return err
			}
			i := slices.IndexFunc(t.Steps, func(s Step) bool { return s.RanAt.IsZero() })
			if i >= 0 && !t.Steps[i].At.After(tx.Now) {
				date, next = tx.Date, &t.Steps[i].step
			}
			overdue, err = settlement.AcknowledgementOverdue(ctx, tx)
			return err
		})
		if err == nil && overdue {
			err = s.Write(ctx, store.System, "watch acknowledgements", func(tx *store.Tx) error {
				return settlement.FlagUnacknowledged(ctx, tx)
			})
		}
		if err != nil || next == nil {
			return err
		}
		if err := runStep(ctx, s, log, date, *next); err != nil {
			return err
		}
	}
}

func runStep(ctx context.Context, s *store.Store, log *slog.Logger, date calendar.Date, next step) error {
	subject := fmt.Sprint(date, " ", next.key())
	var ran bool
	err := s.Write(ctx, store.System, "timetable: "+next.key(), func(tx *store.Tx) error {
		// This waits for a server that is running the same step, and then finds it done.
		claim, err := tx.Exec(ctx, "INSERT INTO timetable_runs VALUES ($1, $2, $3) ON CONFLICT DO NOTHING", date, next.key(), tx.Now)
		// The operator may have closed the day, or moved its hours, since the step was found due.
		ran = claim.RowsAffected() == 1 && tx.Date == date && !next.due(tx).After(tx.Now)
		if err != nil || !ran {
			tx.Discard()
			return err
		}
		if err := next.run(ctx, tx); err != nil {
			return err
		}
		return alert.Clear(ctx, tx, failedStep, subject, message.New("timetable.step_ran"))
	})
	if err == nil {
		if ran {
			log.Info("timetable", "ran", subject)
		}
		return nil
	}
	if problem.TypeOf(err) != problem.Unavailable {
		// The step's own error matters more than a failure to report it.
		_ = s.Write(ctx, store.System, "report a failed step", func(tx *store.Tx) error {
			return alert.Raise(ctx, tx, store.DepositoryID, failedStep, subject, message.New("timetable.step_failed", err))
		})
	}
	return fmt.Errorf("%s: %w", subject, err)
}
