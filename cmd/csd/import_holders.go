package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"csd/accounts"
	"csd/corporate/register"
	"csd/internal/message"
	"csd/internal/problem"
)

// holdingIn finds a row's holding, and its administrator where a list has several.
type holdingIn[Row any] func(*Row) (accounts.Code, *register.Holding)

func (in holdingIn[Row]) position(row *Row) string {
	administrator, h := in(row)
	return fmt.Sprint(administrator, "/", cmp.Or(h.Category, accounts.Clients))
}

func holders[Row any](path string, holding holdingIn[Row]) target[Row] {
	key := func(row Row) string {
		_, h := holding(&row)
		return holding.position(&row) + "/" + h.Identifier
	}
	return target[Row]{path: path, list: "holders", keyField: "identifier", key: key, once: true, uncounted: true, holding: holding}
}

// checkTotals finds a position that several bulks exceed together. It makes a dry run of one line
// for each position, with the total of the rows that are not stored yet.
func (l *loader[Row]) checkTotals(ctx context.Context, fresh []int) error {
	var totals []Row
	var lastRows []int
	places := map[string]int{}
	for _, i := range fresh {
		position := l.holding.position(&l.rows[i])
		n, known := places[position]
		if !known {
			places[position], totals, lastRows = len(totals), append(totals, l.rows[i]), append(lastRows, i)
			continue
		}
		_, total := l.holding(&totals[n])
		_, h := l.holding(&l.rows[i])
		total.Quantity, lastRows[n] = min(total.Quantity+h.Quantity, accounts.MaxQuantity), i
	}
	_, err := l.post(ctx, 0, totals, true)
	refusal, refused := errors.AsType[*problem.Problem](err)
	if !refused {
		return err
	}
	for i := range refusal.Fields {
		f := &refusal.Fields[i]
		f.Line = lastRows[f.Line-1] + 1
		*f = f.Because(message.New("register.total_refused", f.Why()))
	}
	return problem.Listing(refusal.Type, refusal.Fields, len(refusal.Fields))
}
