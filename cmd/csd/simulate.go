package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"text/tabwriter"

	"github.com/go-json-experiment/json"

	"csd/internal/money"
	"csd/internal/problem"
	"csd/settlement/selection"
)

type simulateCommand struct {
	Batch string `arg:"" help:"A JSON file of cash, positions and orders, oldest first."`
	Mode  string `help:"The kind of cycle: line or optimised." enum:"line,optimised" placeholder:"MODE" required:""`
	JSON  bool   `help:"Print one JSON value."`
}

func (c *simulateCommand) Run(ctx context.Context, term terminal) error {
	// Selection knows no context, so an interrupt abandons it.
	var s simulation
	done := make(chan error, 1)
	go func() { done <- c.simulate(&s) }()
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case err := <-done:
		if err != nil {
			return err
		}
	}
	out := bufio.NewWriter(term.out)
	var err error
	if c.JSON {
		err = json.MarshalWrite(out, s.answer())
		fmt.Fprintln(out)
	} else {
		err = s.print(out)
	}
	return cmp.Or(err, out.Flush())
}

// simulation is a batch, the references by which its file names the orders, and their outcomes.
type simulation struct {
	selection.Batch
	references []string
	outcomes   []selection.Outcome
}

func (c *simulateCommand) simulate(s *simulation) error {
	file, err := os.Open(c.Batch)
	if err != nil {
		return err
	}
	defer file.Close()
	s.Batch, s.references, err = readBatch(file)
	if err != nil {
		errs := []error{fmt.Errorf("%s: %w", c.Batch, err)}
		if p, ok := errors.AsType[*problem.Problem](err); ok {
			for _, f := range p.Fields[1:] {
				errs = append(errs, fmt.Errorf("  %s", f))
			}
		}
		return errors.Join(errs...)
	}
	if c.Mode == "line" {
		s.outcomes = selection.Line(s.Batch)
	} else {
		s.outcomes = selection.Optimise(s.Batch)
	}
	return selection.Check(s.Batch, s.outcomes)
}

type simulationAnswer struct {
	Settled []string      `json:"settled"`
	Parts   []settledPart `json:"parts,omitempty"`
}

type settledPart struct {
	Reference string       `json:"reference"`
	Quantity  int64        `json:"quantity"`
	Amount    money.Figure `json:"amount"`
}

func (s *simulation) answer() (a simulationAnswer) {
	for i, out := range s.outcomes {
		if out.Settles(s.Orders[i]) {
			a.Settled = append(a.Settled, s.references[i])
		} else if out.Quantity > 0 {
			a.Parts = append(a.Parts, settledPart{s.references[i], out.Quantity, batchAmount(out.Amount)})
		}
	}
	return a
}

func (s *simulation) print(out io.Writer) error {
	var due, paid money.Sum
	var pending []int
	for i, o := range s.Orders {
		due.Add(o.Amount)
		paid.Add(s.outcomes[i].Amount)
		if !s.outcomes[i].Settles(o) {
			pending = append(pending, i)
		}
	}
	fmt.Fprintf(out, "Orders settled: %d of %d\n", len(s.Orders)-len(pending), len(s.Orders))
	fmt.Fprintf(out, "Amount settled: %s of %s", batchCurrency.FormatSum(paid), batchCurrency.FormatSum(due))
	if due.Decimal().IsPositive() {
		percent, _ := paid.Decimal().Shift(2).QuoRem(due.Decimal(), 2)
		fmt.Fprintf(out, " (%s%%)", percent.StringFixed(2))
	}
	fmt.Fprintln(out)
	if len(pending) == 0 {
		return nil
	}
	return s.printPending(out, pending)
}

func (s *simulation) printPending(out io.Writer, pending []int) error {
	const most = 20
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprint(w, "\nPending\tQuantity\tSettled\tLacks securities\tLacks cash\t\n")
	for _, i := range pending[:min(most, len(pending))] {
		o, outcome, note := s.Orders[i], s.outcomes[i], ""
		switch {
		case outcome.LacksSecurities > 0 || outcome.LacksCash > 0:
		case o.Link != 0:
			note = "  waits for its link"
		default:
			note = "  would make a balance too large"
		}
		fmt.Fprintf(w, "%s\t%d\t%d\t%d\t%s\t%s\n",
			s.references[i], o.Quantity, outcome.Quantity, outcome.LacksSecurities, batchAmount(outcome.LacksCash), note)
	}
	if len(pending) > most {
		fmt.Fprintf(w, "and %d more\n", len(pending)-most)
	}
	return w.Flush()
}
