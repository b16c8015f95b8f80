package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"text/tabwriter"

	"github.com/go-json-experiment/json"

	"csd/exchange/fixing"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/rulebook"
	"csd/internal/table"
)

type fixingCommand struct {
	Book      string       `arg:"" help:"A CSV or xlsx table in time order: reference, side, quantity, limit, and optionally capacity, all_or_none, minimum."`
	Market    string       `help:"A shipped rulebook: sgbv, sgbv-current, brvm or brvm-current." placeholder:"M" required:"" xor:"rules"`
	Rulebook  string       `help:"A rulebook of your own." placeholder:"FILE" required:"" xor:"rules"`
	Reference money.Figure `help:"The share's reference price." placeholder:"P" required:""`
	Tick      money.Figure `help:"A tick in place of the rulebook's." placeholder:"T"`
	Encoding  string       `help:"The book's encoding, where the file does not show it."`
	Decimal   string       `help:"The book's decimal mark, comma or point, where the file does not show it."`
	JSON      bool         `help:"Print one JSON value."`
}

func (c *fixingCommand) Run(_ context.Context, term terminal) error {
	terms, err := c.terms()
	if err != nil {
		return err
	}
	book, err := c.read(terms, term)
	if err != nil {
		return c.refusal(err)
	}
	result, err := terms.Fix(book.orders)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(term.out)
	if c.JSON {
		err = json.MarshalWrite(out, book.answer(terms, result), json.Deterministic(true))
		fmt.Fprintln(out)
	} else {
		err = book.print(out, terms, result)
	}
	return cmp.Or(err, out.Flush())
}

func (c *fixingCommand) terms() (fixing.Terms, error) {
	rules, err := c.rules()
	if err != nil {
		return fixing.Terms{}, err
	}
	var listing fixing.Listing
	listing.Reference, err = fixing.ParsePrice(c.Reference)
	if err != nil {
		return fixing.Terms{}, misuse("--reference %q %w", c.Reference, err)
	}
	if c.Tick != "" {
		listing.Tick, err = fixing.ParsePrice(c.Tick)
		if err != nil {
			return fixing.Terms{}, misuse("--tick %q %w", c.Tick, err)
		}
	}
	return fixing.NewTerms(rules.Exchange, listing)
}

func (c *fixingCommand) rules() (*rulebook.Rulebook, error) {
	if c.Rulebook == "" {
		return shippedRulebook(c.Market)
	}
	source, err := os.ReadFile(c.Rulebook)
	if err != nil {
		return nil, err
	}
	rules, err := rulebook.Parse(string(source))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", c.Rulebook, err)
	}
	return rules, nil
}

// bookRow is one line of a book.
type bookRow struct {
	Reference string        `json:"reference"`
	Side      fixing.Side   `json:"side"                 enum:"buy,sell"`
	Quantity  int64         `json:"quantity"`
	Limit     *money.Figure `json:"limit"                words:"best,market"`
	Capacity  string        `json:"capacity,omitzero"    enum:"client,house"`
	AllOrNone bool          `json:"all_or_none,omitzero"`
	Minimum   int64         `json:"minimum,omitzero"`
}

func (r bookRow) order(terms fixing.Terms, faults *problem.Fields) fixing.Order {
	o := fixing.Order{Side: r.Side, Quantity: r.Quantity, Minimum: r.Minimum, AllOrNone: r.AllOrNone, House: r.Capacity == "house"}
	limit := *cmp.Or(r.Limit, new(money.Figure))
	switch limit {
	case "", "market":
	case "best":
		o.BestLimit = true
	default:
		var err error
		o.Limit, err = fixing.ParsePrice(limit)
		if !faults.Check("limit", limit, err) {
			return o
		}
	}
	for _, f := range terms.Check(o) {
		values := map[string]string{
			"quantity": strconv.FormatInt(r.Quantity, 10),
			"limit":    string(limit), "minimum": strconv.FormatInt(r.Minimum, 10),
		}
		faults.Check(f.Field, values[f.Field], f.Why)
	}
	faults.Check("limit", limit, terms.CheckBand(o.Limit))
	return o
}

// orderBook is a book with the references by which its file names the orders.
type orderBook struct {
	orders     []fixing.Order
	references []string
}

func (c *fixingCommand) read(terms fixing.Terms, term terminal) (orderBook, error) {
	const maxReference = 100
	file, err := os.Open(c.Book)
	if err != nil {
		return orderBook{}, err
	}
	defer file.Close()
	rows, lines, err := table.Read[bookRow](file, table.Options{
		Encoding: c.Encoding, Decimal: c.Decimal, LeftOut: func(o table.Omission) { fmt.Fprintf(term.err, "Left out: %s.\n", o) },
	})
	if err != nil {
		return orderBook{}, err
	}
	book := orderBook{make([]fixing.Order, len(rows)), make([]string, len(rows))}
	var faults problem.Fields
	seen := make(map[string]int, len(rows))
	for i, row := range rows {
		faults.Line("orders", i)
		faults.Text("reference", row.Reference, maxReference)
		if line, used := seen[row.Reference]; used {
			faults.Add("reference", row.Reference, "bulk.already_on_line", line)
		}
		seen[row.Reference] = lines[i]
		book.orders[i], book.references[i] = row.order(terms, &faults), row.Reference
	}
	return book, table.Locate(faults.Err(), lines)
}

// refusal names the book in a problem with its content, and lists every bad cell.
func (c *fixingCommand) refusal(err error) error {
	p, ok := errors.AsType[*problem.Problem](err)
	if !ok {
		return err
	}
	errs := []error{fmt.Errorf("%s: %w", c.Book, err)}
	for _, f := range p.Fields[min(1, len(p.Fields)):] {
		errs = append(errs, fmt.Errorf("  %s", f))
	}
	return errors.Join(errs...)
}

type fixingAnswer struct {
	Price    *money.Figure    `json:"price"`
	Volume   int64            `json:"volume"`
	Fills    map[string]int64 `json:"fills"`
	Reason   string           `json:"reason"`
	Reserved bool             `json:"reserved,omitzero"`
	Bid      money.Figure     `json:"bid,omitzero"`
	Offer    money.Figure     `json:"offer,omitzero"`
}

func (b orderBook) answer(terms fixing.Terms, r fixing.Result) fixingAnswer {
	a := fixingAnswer{
		Volume: r.Volume, Fills: map[string]int64{},
		Reason: terms.Explain(r.Decisive()), Reserved: r.Reserved(), Bid: r.Bid.Figure(), Offer: r.Offer.Figure(),
	}
	if !r.Price.IsZero() {
		a.Price = new(r.Price.Figure())
	}
	for _, f := range slices.Concat(r.Buys, r.Sells) {
		a.Fills[b.references[f.Order]] = f.Quantity
	}
	return a
}

func (b orderBook) print(out io.Writer, terms fixing.Terms, r fixing.Result) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintf(w, "Reference %s, tick %s, band %s.\n", terms.Reference, terms.Tick(terms.Reference), terms.Band)
	for i, o := range b.orders {
		if terms.SitsOut(o) {
			fmt.Fprintf(w, "%s sits out: its limit, %s, is outside the band.\n", b.references[i], o.Limit)
		}
	}
	for _, round := range r.Rounds {
		printRound(w, round)
		fmt.Fprintln(w, terms.Explain(round))
	}
	if r.Price.IsZero() {
		state := "not quoted"
		if r.Reserved() {
			state = "reserved until the next session"
		}
		fmt.Fprintf(w, "\nThe share is %s. Best bid %s, best offer %s.\n", state,
			cmp.Or(r.Bid.String(), "none"), cmp.Or(r.Offer.String(), "none"))
		return w.Flush()
	}
	if round := r.Decisive(); r.Volume > round.Best.Volume {
		fmt.Fprintf(w, "The orders that are left, house orders too, trade %d more at that price.\n", r.Volume-round.Best.Volume)
	}
	fmt.Fprintf(w, "\nVolume %d at %s\nOrder\tSide\tLimit\tQuantity\tFilled\t\n", r.Volume, r.Price)
	for _, f := range slices.Concat(r.Buys, r.Sells) {
		o := b.orders[f.Order]
		fmt.Fprintf(w, "%s\t%s\t%s\t%d\t%d\t\n", b.references[f.Order], o.Side,
			cmp.Or(o.Limit.String(), string(o.Type())), o.Quantity, f.Quantity)
	}
	return w.Flush()
}

func printRound(w io.Writer, round fixing.Round) {
	title := "All orders"
	if round.ClientsOnly {
		title = "Client orders"
	}
	fmt.Fprintf(w, "\n%s\nLevels\tDemand\tSupply\tVolume\tImbalance\t\n", title)
	for _, l := range slices.Backward(round.Levels()) {
		mark := ""
		if l.Contains(round.Best.From) {
			mark = "  <- " + round.Best.From.String()
		}
		fmt.Fprintf(w, "%s\t%d\t%d\t%d\t%d\t%s\n", l, l.Demand, l.Supply, l.Volume, l.Imbalance, mark)
	}
}
