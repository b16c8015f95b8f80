// Package bench measures the whole path of a trade, from HTTP to the members' feeds, against plain
// SQL on the same database in the same run.
//
// None of its names is promised to other modules.
package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"

	"csd/internal/rulebook"
	"csd/internal/store"
	"csd/settlement"
)

// historyPerDay is how many of the earlier trades each past business day settles.
const historyPerDay = 500_000

// Part is one of the things that a run measures.
type Part string

// The parts.
const (
	Bulks    Part = "bulks"     // trades in bulks, and their cycle
	Requests Part = "requests"  // one item in each request
	RealTime Part = "real-time" // instructions that settle as they pair
)

// Case is what to measure.
type Case struct {
	Parts  []Part        `json:"parts"`
	Trades int           `json:"trades"`
	Mode   rulebook.Mode `json:"mode"`
	// Skew puts one member on half of all trades.
	Skew bool `json:"skew"`
	// History is how many trades have settled on earlier days.
	History int `json:"history"`
	// Cover is the percentage of all its deliveries and payments that each account holds at the start.
	Cover int `json:"cover"`
	// Senders is how many bulks are in flight at once.
	Senders int `json:"senders"`
	// Clients is how many send one item in each request, at once.
	Clients int `json:"clients"`
	// OthersPending is how many other orders wait while real time is measured.
	OthersPending int `json:"-"`
}

// Options are a case, and the means to run it.
type Options struct {
	Case
	// Program is the csd that serves, and DatabaseURL an empty database for it.
	Program, DatabaseURL string
	// BaselineTime is how long the baseline runs, and RequestTime each kind of request.
	BaselineTime, RequestTime time.Duration
	// Progress is told of each stage and its number of steps, and gives what to call after each step.
	Progress func(stage string, steps int) (step func())
}

// Result is what a run measured. Its books have been checked.
type Result struct {
	Case
	Database
	Cores             int             `json:"cores"`
	Settled           int             `json:"settled"`
	Pending           int             `json:"pending"`
	IntakeSeconds     float64         `json:"intake_seconds"`
	CycleSeconds      float64         `json:"cycle_seconds"`
	PerSecond         float64         `json:"trades_per_second"`
	BaselinePerSecond float64         `json:"baseline_per_second"`
	Ratio             float64         `json:"ratio"`
	PeakMemory        int64           `json:"server_peak_bytes"`
	DuringCycle       []Latency       `json:"during_cycle"`
	AfterCycle        []Latency       `json:"after_cycle"`
	OneAtATime        []Rate          `json:"one_at_a_time"`
	RealTime          *RealTimeResult `json:"real_time,omitzero"`
}

// Database is what a run needs to say of its PostgreSQL.
type Database struct {
	Version string `json:"postgresql"`
	Durable bool   `json:"durable"`
}

// Run measures a case, and fails if the books are not then exactly what its trades call for.
func Run(ctx context.Context, o Options) (r Result, err error) {
	r = Result{Case: o.Case, Cores: runtime.NumCPU()}
	if r.Database, err = inspect(ctx, o.DatabaseURL); err != nil {
		return r, err
	}
	srv, err := startServer(ctx, o.Program, o.DatabaseURL)
	if err != nil {
		return r, err
	}
	defer func() {
		var stopped error
		r.PeakMemory, stopped = srv.stop()
		err = cmp.Or(context.Cause(ctx), errors.Join(err, stopped))
	}()
	// The baseline comes first, so that no vacuum or checkpoint of ours slows it.
	o.Progress("Baseline", 1)
	if r.BaselinePerSecond, err = Baseline(ctx, o.DatabaseURL, o.BaselineTime); err != nil {
		return r, fmt.Errorf("running the baseline: %w", err)
	}
	m := &market{operator: srv.operator}
	if err := m.admit(ctx); err != nil {
		return r, fmt.Errorf("setting up the market: %w", err)
	}
	// Requests need only the API, so they can be measured of another release.
	if !slices.Equal(o.Parts, []Part{Requests}) {
		if err := m.open(ctx, o.DatabaseURL); err != nil {
			return r, err
		}
		defer m.store.Close()
	}
	for _, part := range []struct {
		Part
		measure func(context.Context, *market, *Result) error
	}{{Bulks, o.measureBulks}, {Requests, o.measureRequests}, {RealTime, o.measureRealTime}} {
		if !slices.Contains(o.Parts, part.Part) {
			continue
		}
		if err := part.measure(ctx, m, &r); err != nil {
			return r, err
		}
	}
	o.Progress("Verifying", 1)
	if err := m.verify(ctx); err != nil {
		return r, fmt.Errorf("the books are wrong: %w", err)
	}
	return r, nil
}

// inspect refuses a database that holds anything, since it may be a live one.
func inspect(ctx context.Context, url string) (d Database, err error) {
	conn, err := pgx.Connect(ctx, url)
	if err != nil {
		return d, err
	}
	defer conn.Close(ctx)
	var tables int
	err = conn.QueryRow(ctx, `
		SELECT split_part(current_setting('server_version'), ' ', 1),
		       'off' NOT IN (current_setting('fsync'), current_setting('synchronous_commit'), current_setting('full_page_writes')),
		       count(*) FROM pg_tables WHERE schemaname NOT IN ('pg_catalog', 'information_schema')`).Scan(&d.Version, &d.Durable, &tables)
	if err == nil && tables > 0 {
		err = fmt.Errorf("database %q is not empty: the benchmark writes made-up trades, so give it a new one", conn.Config().Database)
	}
	return d, err
}

// settleHistory fills past days by the same path as the day that is timed, so every table and index has its true size.
func (o Options) settleHistory(ctx context.Context, m *market) error {
	if o.History == 0 {
		return nil
	}
	step := o.Progress("History", (o.History+store.MaxBulk-1)/store.MaxBulk)
	for done := 0; done < o.History; done += historyPerDay {
		l, err := newLoad(m.currency, done, min(historyPerDay, o.History-done), o.Skew)
		if err != nil {
			return err
		}
		if err := m.endow(ctx, &l.gross); err != nil {
			return err
		}
		if err := m.push(ctx, l, o.Senders, step); err != nil {
			return err
		}
		if _, err := m.cycle(ctx, rulebook.Line); err != nil {
			return err
		}
		if err := m.closeDay(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (o Options) measureBulks(ctx context.Context, m *market, r *Result) error {
	if err := o.settleHistory(ctx, m); err != nil {
		return fmt.Errorf("settling the history: %w", err)
	}
	o.Progress("Making trades", 1)
	l, err := newLoad(m.currency, o.History, o.Trades, o.Skew)
	if err != nil {
		return err
	}
	opening := l.cover(o.Cover)
	if err := m.endow(ctx, opening); err != nil {
		return err
	}

	start := time.Now()
	if err := m.push(ctx, l, o.Senders, o.Progress("Intake", len(l.bulks))); err != nil {
		return err
	}
	r.IntakeSeconds = time.Since(start).Seconds()
	o.Progress("Cycle", 1)
	if err := o.timeCycle(ctx, m, r); err != nil {
		return err
	}
	r.PerSecond = float64(o.Trades) / (r.IntakeSeconds + r.CycleSeconds)
	r.Ratio = r.PerSecond / r.BaselinePerSecond

	o.Progress("Reads", 1)
	if r.AfterCycle, err = m.timeReads(ctx, o.History+o.Trades-1); err != nil {
		return err
	}
	o.Progress("Checking", 1)
	if err := o.check(ctx, m, opening, l, r); err != nil {
		return fmt.Errorf("the books are wrong: %w", err)
	}
	return nil
}

// timeCycle runs the cycle, while trades come in and positions are read beside it.
func (o Options) timeCycle(ctx context.Context, m *market, r *Result) error {
	var cycle settlement.Cycle
	var intake, reads Latency
	booked := make(chan struct{})
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() (err error) {
		defer close(booked)
		start := time.Now()
		cycle, err = m.cycle(ctx, o.Mode)
		r.CycleSeconds = time.Since(start).Seconds()
		return err
	})
	group.Go(func() (err error) {
		intake, reads, err = m.probe(ctx, booked)
		return err
	})
	err := group.Wait()
	r.Mode, r.Settled, r.Pending, r.DuringCycle = cycle.Mode, cycle.Settled, cycle.Pending, []Latency{intake, reads}
	return err
}

func (o Options) check(ctx context.Context, m *market, opening *balances, l *load, r *Result) error {
	if r.Mode != o.Mode || r.Settled+r.Pending != o.Trades || o.Cover == 100 && r.Pending > 0 {
		return fmt.Errorf("of %d trades, a %s cycle settled %d and left %d", o.Trades, r.Mode, r.Settled, r.Pending)
	}
	if err := m.discountPending(ctx, l); err != nil {
		return err
	}
	if err := m.checkBalances(ctx, opening, l); err != nil {
		return err
	}
	return m.checkFeeds(ctx, l)
}
