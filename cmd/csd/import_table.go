package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"os"
	"reflect"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"

	"csd/api"
	"csd/day"
	"csd/internal/client"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/internal/table"
)

// target is where the rows of one kind of table go.
type target[Row any] struct {
	path, list string
	// key is what no two rows may share, unless they are the same. Under once, not even then.
	key      func(Row) string
	keyField string
	once     bool
	// whole is for rows that belong together, and cannot be cut into bulks. They need no key.
	whole bool
	// uncounted is for a route whose answer does not count the rows.
	uncounted bool
	// beside are the request's other fields.
	beside map[string]any
	// holding is set for holders, who have no reference of their own: each bulk is named after its content.
	holding holdingIn[Row]
}

// loader sends one table. It reads the file itself, since only a whole file shows how its numbers are written.
type loader[Row any] struct {
	*importCommand
	target[Row]
	term   terminal
	rows   []Row
	source *table.Source
}

// part is what a bulk is named after.
type part[Row any] struct {
	Path string
	Rows []Row
}

// importCounts is what became of the rows.
type importCounts struct {
	store.Receipt
	proposals []uuid.UUID
}

// load checks every bulk of a table by a dry run, and only then stores them.
func load[Row any](ctx context.Context, c *importCommand, term terminal, to target[Row]) error {
	l := loader[Row]{importCommand: c, target: to, term: term}
	err := l.read(ctx)
	if err == nil {
		err = l.check(ctx)
	}
	if err != nil {
		return fmt.Errorf("%s: nothing was stored: %w", c.File, itemise(err))
	}
	for _, omission := range l.source.LeftOut {
		fmt.Fprintf(term.out, "Left out: %s.\n", omission)
	}
	if c.DryRun {
		_, err := fmt.Fprintf(term.out, "All %d rows are sound. Nothing was stored.\n", len(l.rows))
		return err
	}
	done, err := l.store(ctx)
	if err != nil {
		return fmt.Errorf("%s: stopped after %d of %d rows, and is safe to run again: %w", c.File,
			done.Accepted+done.Duplicates, len(l.rows), itemise(err))
	}
	for _, id := range done.proposals {
		fmt.Fprintf(term.out, "Proposal %s awaits another operator's approval.\n", id)
	}
	_, err = fmt.Fprintf(term.out, "%d rows: %d stored, %d already there.\n", len(l.rows), done.Accepted, done.Duplicates)
	return err
}

func (l *loader[Row]) read(ctx context.Context) error {
	market, err := fetch[day.Day](ctx, l.remoteFlags, "/v1/day")
	if err != nil {
		return err
	}
	file, err := os.Open(l.File)
	if err != nil {
		return err
	}
	defer file.Close()
	l.source, err = table.Sift(file, table.Options{
		Encoding: l.Encoding, Decimal: l.Decimal, DateOrder: l.DateOrder,
		Currency: market.Currency.Code, Categories: market.Categories, PricesInMoney: !market.DebtInPercent,
	}, reflect.ValueOf(&l.rows).Elem())
	if err == nil && len(l.rows) == 0 {
		err = cmp.Or(l.source.Explain(nil), errors.New("the table has no rows"))
	}
	if err == nil && l.whole && len(l.rows) > l.bulkSize {
		err = fmt.Errorf("a file of %s can have at most %d rows", l.list, l.bulkSize)
	}
	return err
}

// check gathers the faults of the whole file.
func (l *loader[Row]) check(ctx context.Context) error {
	faults := l.clashes()
	var fresh []int
	err := l.eachBulk("Checking", func(first int, bulk []Row) error {
		answer, err := l.post(ctx, first, bulk, true)
		if refusal, ok := errors.AsType[*problem.Problem](err); ok {
			faults = append(faults, refusal.Fields...)
			return nil
		}
		if answer.Header.Get(api.RepeatHeader) == "" {
			for i := range bulk {
				fresh = append(fresh, first+i)
			}
		}
		return err
	})
	switch {
	case err != nil:
	case len(faults) > 0:
		err = problem.Listing(problem.Invalid, faults, len(faults))
	case l.holding != nil && len(fresh) > l.bulkSize:
		err = l.checkTotals(ctx, fresh)
	}
	return l.source.Explain(err)
}

// clashes finds what no dry run can: rows that share a key from different bulks.
func (l *loader[Row]) clashes() (faults []problem.Field) {
	if len(l.rows) <= l.bulkSize {
		return nil
	}
	seen := make(map[string]int, len(l.rows))
	for i, row := range l.rows {
		switch first, known := seen[l.key(row)]; {
		case !known:
			seen[l.key(row)] = i
		case first/l.bulkSize != i/l.bulkSize && (l.once || !bytes.Equal(store.Fingerprint(row), store.Fingerprint(l.rows[first]))):
			repeat := problem.Field{Location: "body." + l.keyField, Line: i + 1}
			faults = append(faults, repeat.Because(message.New("bulk.already_on_line", l.source.Lines[first])))
		}
	}
	return faults
}

func (l *loader[Row]) store(ctx context.Context) (done importCounts, err error) {
	err = l.eachBulk("Storing", func(first int, bulk []Row) error {
		answer, err := l.post(ctx, first, bulk, false)
		if err != nil {
			return l.source.Explain(err)
		}
		var taken struct {
			store.Receipt
			Proposal uuid.UUID `json:"id"`
		}
		if err := json.Unmarshal(answer.Body, &taken); err != nil {
			return err
		}
		switch {
		case answer.Status == http.StatusAccepted:
			done.proposals = append(done.proposals, taken.Proposal)
		case l.uncounted && answer.Status == http.StatusCreated:
			taken.Accepted = len(bulk)
		case l.uncounted:
			taken.Duplicates = len(bulk)
		}
		done.Accepted, done.Duplicates = done.Accepted+taken.Accepted, done.Duplicates+taken.Duplicates
		return nil
	})
	return done, err
}

// eachBulk shows its progress, if there is more than one.
func (l *loader[Row]) eachBulk(stage string, do func(first int, bulk []Row) error) error {
	progress, step := stages{out: l.term.err}, func() {}
	defer progress.end()
	if len(l.rows) > l.bulkSize {
		step = progress.begin(fmt.Sprintf("%s %d rows", stage, len(l.rows)), (len(l.rows)+l.bulkSize-1)/l.bulkSize)
	}
	first := 0
	for bulk := range slices.Chunk(l.rows, l.bulkSize) {
		if err := do(first, bulk); err != nil {
			return err
		}
		first += len(bulk)
		step()
	}
	return nil
}

// post sends the bulk that starts at row first. A refusal of its lines is a problem that numbers them among all the rows.
func (l *loader[Row]) post(ctx context.Context, first int, bulk []Row, dryRun bool) (client.Answer, error) {
	request := map[string]any{l.list: bulk}
	maps.Copy(request, l.beside)
	if l.holding != nil {
		request["reference"] = fmt.Sprintf("IMPORT-%X", store.Fingerprint(part[Row]{l.path, bulk})[:12])
	}
	body, err := json.Marshal(request)
	if err != nil {
		return client.Answer{}, err
	}
	answer, err := l.send(ctx, fmt.Sprintf("POST %s?dry_run=%t", l.path, dryRun), "application/json", body)
	if err != nil {
		return answer, err
	}
	refusal, refused := errors.AsType[*problem.Document](answer.Err())
	if !refused || len(refusal.Errors) == 0 || refusal.Errors[0].Line == 0 {
		return answer, answer.Err()
	}
	for i := range refusal.Errors {
		refusal.Errors[i].Line += first
	}
	return answer, problem.Listing(problem.Invalid, refusal.Errors, len(refusal.Errors))
}

// itemise puts each fault of a refusal on a line of its own.
func itemise(err error) error {
	refusal, ok := errors.AsType[*problem.Problem](err)
	if !ok || len(refusal.Fields) < 2 {
		return err
	}
	var text strings.Builder
	for _, f := range refusal.Fields {
		text.WriteString("\n  " + f.String())
	}
	if len(refusal.Fields) == problem.MaxFields {
		return fmt.Errorf("the first %d faults are%s", problem.MaxFields, text.String())
	}
	return fmt.Errorf("the faults are%s", text.String())
}
