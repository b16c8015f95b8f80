package day

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"sync"
	"time"

	"csd/corporate"
	"csd/internal/alert"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

const (
	realTimeAction = "settle in real time"
	// idleFactor is how many times as long as it took, a look at the events waits before the next, up to a minute.
	idleFactor = 10
)

// RunRealTime settles orders as they become covered, until ctx ends, whenever the rulebook says so.
// Any number of servers may run it: they take turns at the books, and what is left to do is in the database.
func RunRealTime(ctx context.Context, s *store.Store, log *slog.Logger) {
	r := realTime{store: s}
	for {
		wait := tick
		err := r.follow(ctx)
		if err != nil && ctx.Err() == nil {
			log.Error("real time", "error", err)
			if problem.TypeOf(err) != problem.Unavailable {
				wait = retryWait
				r.report(ctx, err)
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
	}
}

// SettleInRealTime does at once all that RunRealTime would come to.
func SettleInRealTime(ctx context.Context, s *store.Store) error {
	r := realTime{store: s}
	for {
		on, busy, err := r.poll(ctx)
		if err != nil || !on || !busy {
			return err
		}
		r.nextLook = time.Time{}
	}
}

// realTime is one server's part in real-time settlement.
type realTime struct {
	store *store.Store
	// nextLook is when to see again whether events have anything to do. Billing one that is unfunded can take long.
	nextLook time.Time
	// booked counts the runs that have told anyone of anything.
	booked int
	failed bool
}

// follow answers signals until real time is off. It also polls at each tick, since no signal tells of the hour.
func (r *realTime) follow(ctx context.Context) error {
	var signal <-chan struct{}
	ticks := time.Tick(tick)
	on, _, err := r.poll(ctx)
	for on && err == nil {
		// The next signal is taken before the work that answers this one, so none is missed.
		if signal == nil {
			signal = r.store.Signalled(settlement.RealTimeSignal)
			err = r.drain(ctx)
			continue
		}
		select {
		case <-ctx.Done():
			return nil
		case <-signal:
			signal = nil
		case <-ticks:
			on, _, err = r.poll(ctx)
		}
	}
	return err
}

// poll does what there is to do, and reports whether there was anything.
func (r *realTime) poll(ctx context.Context) (on, busy bool, err error) {
	var events bool
	booked, start := r.booked, time.Now()
	looks := start.After(r.nextLook)
	err = r.store.Read(ctx, store.System, func(tx *store.Tx) (err error) {
		on = settlement.InRealTime(tx)
		if on {
			busy, err = settlement.AwaitsRealTime(ctx, tx)
		}
		if on && err == nil && looks {
			events, err = corporate.AwaitsSettlement(ctx, tx)
		}
		return err
	})
	if err == nil && events {
		_, err = r.run(ctx, true)
	}
	if looks {
		r.nextLook = time.Now().Add(min(idleFactor*time.Since(start), time.Minute))
	}
	if err == nil && busy {
		err = r.drain(ctx)
	}
	if err == nil && r.failed {
		r.report(ctx, nil)
	}
	return on, busy || r.booked != booked, err
}

// errAtStake ends a brisk run that has met an order in which a subsystem has a stake.
var errAtStake = errors.New("the run needs the subsystems")

func (r *realTime) drain(ctx context.Context) error {
	for {
		more, err := r.run(store.Briskly(ctx), false)
		if errors.Is(err, errAtStake) {
			more, err = r.run(ctx, true)
		}
		if err != nil || !more {
			return err
		}
	}
}

// run examines one lot of orders in one transaction, with or without what the subsystems do around a selection.
func (r *realTime) run(ctx context.Context, withSubsystems bool) (more bool, err error) {
	err = r.store.Write(ctx, store.System, realTimeAction, func(tx *store.Tx) (err error) {
		switch {
		case !settlement.InRealTime(tx):
			tx.Discard()
		case withSubsystems:
			more, err = examineAmongSubsystems(ctx, tx)
		default:
			more, err = examineAlone(ctx, tx)
		}
		if tx.HasPublished() {
			r.booked++
		}
		return err
	})
	return more, err
}

func examineAlone(ctx context.Context, tx *store.Tx) (more bool, err error) {
	examined, err := settlement.Examinable(ctx, tx)
	if err != nil {
		return false, err
	}
	if len(examined.Orders) == 0 {
		return false, settlement.NothingToExamine(ctx, tx)
	}
	atStake, _, err := store.One[bool](ctx, tx, anyStake(), examined.Orders)
	if err != nil {
		return false, err
	}
	if atStake {
		return false, errAtStake
	}
	return settlement.Examine(ctx, tx, examined)
}

// anyStake asks all the subsystems in one query.
var anyStake = sync.OnceValue(func() string {
	var questions []string
	for _, s := range subsystems() {
		if s.stake != "" {
			questions = append(questions, "EXISTS ("+string(s.stake)+")")
		}
	}
	return "SELECT " + strings.Join(questions, " OR ")
})

func examineAmongSubsystems(ctx context.Context, tx *store.Tx) (more bool, err error) {
	var examined settlement.Examined
	err = aroundSelection(ctx, tx, func() (err error) {
		examined, err = settlement.Examinable(ctx, tx)
		if err == nil {
			more, err = settlement.Examine(ctx, tx, examined)
		}
		return err
	})
	if len(examined.Orders) == 0 && !tx.HasPublished() {
		tx.Discard()
	}
	return more, err
}

// report raises an alert for a failure, or with none clears it. The failure matters more than one to report it.
func (r *realTime) report(ctx context.Context, failure error) {
	const subject = "real time"
	err := r.store.Write(ctx, store.System, "report a failed step", func(tx *store.Tx) error {
		if failure == nil {
			return alert.Clear(ctx, tx, failedStep, subject, message.New("timetable.step_ran"))
		}
		return alert.Raise(ctx, tx, store.DepositoryID, failedStep, subject, message.New("timetable.step_failed", failure))
	})
	r.failed = failure != nil || err != nil
}
