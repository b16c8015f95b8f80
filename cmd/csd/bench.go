package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/schollz/progressbar/v3"
	xterm "golang.org/x/term"

	"csd/internal/rulebook"
	"csd/scenario/bench"
)

type benchCommand struct {
	Parts    []bench.Part  `help:"What to measure: bulks, requests of one item, and real-time." default:"bulks,requests,real-time" enum:"bulks,requests,real-time"`
	Trades   int           `help:"How many trades to take in and settle."                                 default:"200000" placeholder:"N"`
	Mode     rulebook.Mode `help:"The kind of cycle: line or optimised."                                  default:"optimised" enum:"line,optimised"`
	Skew     bool          `help:"Put one member on half of all trades."`
	History  int           `help:"Settle this many trades first, each an entry of the journal."           placeholder:"N"`
	Cover    int           `help:"Percentage of its deliveries and payments that each account starts with." default:"100"`
	Senders  int           `help:"How many bulks are sent at once."                                       default:"4"`
	Baseline time.Duration `help:"How long the baseline runs."                                            default:"8s"`
	Clients  int           `help:"How many clients send one item in each request." default:"64"`
	Each     time.Duration `help:"How long each kind of request is sent, by all and again by one client." default:"2s"`
	Pending  int           `help:"How many other orders wait while real time is measured." default:"100000" placeholder:"N"`
	Program  string        `help:"Measure the requests of this csd, such as an earlier release." type:"existingfile" placeholder:"FILE"`
	// CSD_DATABASE_URL names the live database, so this flag has no twin in the environment.
	DatabaseURL string `help:"Use this empty database instead of a throw-away one. The run's tables stay in it." env:"-" placeholder:"URL"`
	JSON        bool   `help:"Print one JSON value."`
}

func (c *benchCommand) Validate() error {
	switch {
	case c.Trades < 1:
		return errors.New("--trades must be at least 1")
	case c.History < 0:
		return errors.New("--history must not be negative")
	case c.Cover < 0 || c.Cover > 100:
		return errors.New("--cover must be from 0 to 100")
	case c.Senders < 1:
		return errors.New("--senders must be at least 1")
	case c.Clients < 1 || c.Clients > bench.MaxClients:
		return fmt.Errorf("--clients must be from 1 to %d", bench.MaxClients)
	case c.Pending < 0:
		return errors.New("--pending must not be negative")
	case c.Each <= 0:
		return errors.New("--each must be more than 0s")
	case c.Program != "" && !slices.Equal(c.Parts, []bench.Part{bench.Requests}):
		return errors.New("--program must go with --parts requests")
	case c.Baseline < 100*time.Millisecond:
		return errors.New("--baseline must be at least 100ms")
	}
	return nil
}

func (c *benchCommand) Run(ctx context.Context, term terminal) (err error) {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	url := c.DatabaseURL
	if url == "" {
		var stop func() error
		url, stop, err = throwAway(ctx, term)
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, stop()) }()
	}
	progress := stages{out: term.err}
	result, err := bench.Run(ctx, bench.Options{
		Case: bench.Case{
			Parts: c.Parts, Trades: c.Trades, Mode: c.Mode, Skew: c.Skew, History: c.History, Cover: c.Cover, Senders: c.Senders,
			Clients: c.Clients, OthersPending: c.Pending,
		},
		Program: cmp.Or(c.Program, program), DatabaseURL: url, BaselineTime: c.Baseline, RequestTime: c.Each, Progress: progress.begin,
	})
	progress.end()
	if err != nil {
		return err
	}
	if c.JSON {
		defer fmt.Fprintln(term.out)
		return json.MarshalWrite(term.out, result)
	}
	return printBench(term.out, result)
}

// stages shows progress: a bar on a terminal, and elsewhere a line for each stage.
type stages struct {
	out io.Writer
	bar *progressbar.ProgressBar
}

func (s *stages) begin(stage string, steps int) (step func()) {
	s.end()
	if file, ok := s.out.(*os.File); !ok || !xterm.IsTerminal(int(file.Fd())) {
		fmt.Fprintln(s.out, stage+"…")
		return func() {}
	}
	if steps == 1 {
		steps = -1 // A spinner.
	}
	bar := progressbar.NewOptions(steps, progressbar.OptionSetWriter(s.out), progressbar.OptionSetDescription(stage),
		progressbar.OptionSetRenderBlankState(true), progressbar.OptionClearOnFinish())
	s.bar = bar
	return func() { _ = bar.Add(1) }
}

func (s *stages) end() {
	if s.bar != nil {
		_ = s.bar.Finish()
	}
}

func printBench(out io.Writer, r bench.Result) error {
	commits := "durable commits"
	if !r.Durable {
		commits = "commits that are NOT durable"
	}
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "Machine\t%d cores, PostgreSQL %s, %s\n", r.Cores, r.Version, commits)
	fmt.Fprintf(w, "Baseline\t%.0f a second, at one SQL transaction each\n", r.BaselinePerSecond)
	fmt.Fprintf(w, "Server's peak memory\t%d MiB\n", r.PeakMemory>>20)
	fmt.Fprintf(w, "Checked\tevery answer and every invariant\n")
	if slices.Contains(r.Parts, bench.Bulks) {
		printBulks(w, r)
	}
	if slices.Contains(r.Parts, bench.Requests) {
		printRates(w, "One item in each request", r.OneAtATime)
	}
	if r.RealTime != nil {
		printRealTime(w, *r.RealTime)
	}
	return w.Flush()
}

func printBulks(w io.Writer, r bench.Result) {
	fmt.Fprintf(w, "\nIntake\t%.2f s for %d trades\n", r.IntakeSeconds, r.Trades)
	fmt.Fprintf(w, "Cycle\t%.2f s, %s: %d settled, %d pending\n", r.CycleSeconds, r.Mode, r.Settled, r.Pending)
	fmt.Fprintf(w, "Whole path\t%.0f trades a second\n", r.PerSecond)
	fmt.Fprintf(w, "Ratio\t%.1f times the baseline\n", r.Ratio)
	table := func(title string, latencies []bench.Latency) {
		fmt.Fprintf(w, "\n%s\t%9s\t%9s\n", title, "median", "worst")
		for _, l := range latencies {
			fmt.Fprintf(w, "  %s\t%6.1f ms\t%6.1f ms\n", l.Request, l.MedianMS, l.WorstMS)
		}
	}
	table("During the cycle", r.DuringCycle)
	table("A page, after it", r.AfterCycle)
}

func printRates(w io.Writer, title string, rates []bench.Rate) {
	fmt.Fprintf(w, "\n%s\tclients\ta second\tbaseline\tratio\t%9s\t%9s\n", title, "median", "99th")
	for _, r := range rates {
		fmt.Fprintf(w, "  %s\t%7d\t%8.0f\t%8.0f\t%5.2f\t%6.1f ms\t%6.1f ms\n",
			r.Request, r.Clients, r.PerSecond, r.BaselinePerSecond, r.Ratio, r.MedianMS, r.P99MS)
	}
}

func printRealTime(w io.Writer, r bench.RealTimeResult) {
	printRates(w, fmt.Sprintf("Real time, with %d other orders pending", r.OthersPending), []bench.Rate{r.Pairs})
	for _, l := range []bench.Latency{r.LoneRequest, r.ToFinality} {
		fmt.Fprintf(w, "  %s\t%7d\t\t\t\t%6.1f ms\t%6.1f ms\n", l.Request, 1, l.MedianMS, l.P99MS)
	}
	fmt.Fprintf(w, "  which is %.1f times a lone instruction\n", r.ToFinality.MedianMS/r.LoneRequest.MedianMS)
}
