package day

import (
	"context"
	"slices"
	"time"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/problem"
	"csd/internal/store"
)

const (
	minutesPerDay = 24 * 60
)

// Shift moves what is left of today's timetable. The steps keep their order, and tomorrow keeps the rulebook's hours.
type Shift struct {
	Reference    store.Reference `json:"reference"`
	BusinessDate calendar.Date   `json:"business_date" doc:"Today, so that a late request cannot move the next day."`
	From         string          `json:"from,omitzero" doc:"A time such as 14:00: only the steps due at or after it move. All that are left, if left out."`
	Minutes      int             `json:"minutes"       doc:"How far the steps move."`
	Earlier      bool            `json:"earlier,omitzero" doc:"They move later, unless this is set."`
	Reason       string          `json:"reason"`
}

// MoveHours moves today's remaining steps, and tells everyone the new timetable.
func MoveHours(ctx context.Context, tx *store.Tx, s Shift) (Timetable, error) {
	if err := tx.Alone(); err != nil {
		return Timetable{}, err
	}
	return store.Once(ctx, tx, "timetable shift", s.Reference, s, func() (Timetable, error) {
		from, err := s.check(tx)
		if err != nil {
			return Timetable{}, err
		}
		timetable, err := GetTimetable(ctx, tx, store.Nothing{})
		if err != nil {
			return Timetable{}, err
		}
		moving, err := s.pick(tx, timetable.Steps, from)
		if err != nil {
			return Timetable{}, err
		}
		for _, step := range moving {
			if err := tx.MoveHour(ctx, step.step.at, calendar.Clock(s.minuteOf(step))); err != nil {
				return Timetable{}, err
			}
		}
		return s.publish(ctx, tx)
	})
}

// check gives the instant from which steps move.
func (s Shift) check(tx *store.Tx) (time.Time, error) {
	var f problem.Fields
	var from calendar.Clock
	if s.From != "" && from.UnmarshalText([]byte(s.From)) != nil {
		f.Add("from", s.From, "timetable.malformed_time")
	}
	if s.Minutes < 1 || s.Minutes >= minutesPerDay {
		f.Add("minutes", s.Minutes, "number.not_from_one", minutesPerDay-1)
	}
	if s.BusinessDate == 0 {
		f.Add("business_date", "", "value.required")
	}
	f.Text("reason", s.Reason, problem.MaxReason)
	if f.Count() > 0 {
		return time.Time{}, f.Err()
	}
	return from.On(tx.Date, tx.Rules.Zone()), checkToday(tx, s.BusinessDate)
}

// minuteOf gives where a step moves to, in minutes after midnight.
func (s Shift) minuteOf(step Step) int {
	minute := step.At.Hour()*60 + step.At.Minute()
	if s.Earlier {
		return minute - s.Minutes
	}
	return minute + s.Minutes
}

// pick gives the steps that move, and refuses a move that leaves the day, passes another step, or is already over.
func (s Shift) pick(tx *store.Tx, steps []Step, from time.Time) ([]Step, error) {
	steps = slices.DeleteFunc(steps, func(step Step) bool { return !step.step.movable() })
	i := slices.IndexFunc(steps, func(step Step) bool { return step.RanAt.IsZero() && !step.At.Before(from) })
	if i < 0 {
		return nil, problem.InField("from", s.From, "timetable.no_step_left")
	}
	first, last := steps[i], steps[len(steps)-1]
	firstAt := calendar.Clock(s.minuteOf(first)).On(tx.Date, tx.Rules.Zone())
	switch {
	case s.minuteOf(first) < 0 || s.minuteOf(last) >= minutesPerDay:
		return nil, problem.InField("minutes", s.Minutes, "timetable.step_leaves_day")
	case !s.Earlier:
	case i > 0 && firstAt.Before(steps[i-1].At):
		return nil, problem.InField("minutes", s.Minutes, "timetable.steps_out_of_order")
	case tx.ClockOn() && firstAt.Before(tx.Now):
		return nil, problem.InField("minutes", s.Minutes, "timetable.step_in_past")
	}
	return steps[i:], nil
}

func (s Shift) publish(ctx context.Context, tx *store.Tx) (Timetable, error) {
	timetable, err := GetTimetable(ctx, tx, store.Nothing{})
	if err != nil {
		return timetable, err
	}
	return timetable, accounts.TellEveryone(ctx, tx, timetableMoved, movedTimetable{timetable, s.Reason})
}
