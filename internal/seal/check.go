package seal

import (
	"context"
	"fmt"

	"csd/internal/calendar"
	"csd/internal/store"
)

// Result is what a check of the tables found.
type Result struct {
	Breaks []string
	// Days are those that were checked, and whose trees are intact.
	Days map[calendar.Date]Summary
}

// Summary is what a day's seal says, apart from its tables.
type Summary struct {
	Head     string // Its first leaf.
	Findings []string
}

const leavesTable = "seal_leaves"

func notIntact(day *sealedDay) string {
	return fmt.Sprintf("%s does not match its seal: its row of seals or of seal_leaves has changed", day.Date)
}

// Check holds the tables against the seals of the days after a trusted date, or of all days if that is zero.
func Check(ctx context.Context, tx *store.Tx, tables []Table, closed []Closed, trustedDate calendar.Date) (Result, error) {
	e, err := newExaminer(ctx, tx, tables, closed)
	if err != nil {
		return Result{}, err
	}
	days, err := e.since(ctx, trustedDate)
	if err != nil {
		return Result{}, err
	}
	result := Result{Days: map[calendar.Date]Summary{}}
	for _, day := range days {
		if day.intact {
			result.Days[day.Date] = Summary{day.head, day.findings}
		} else {
			e.report(leavesTable, notIntact(day))
		}
	}
	var trusted *sealedDay
	if len(days) > 0 && days[0].Date == trustedDate && days[0].intact {
		trusted, days = days[0], days[1:]
	}
	for _, t := range e.tables {
		if err := e.checkTable(ctx, t, days, trusted); err != nil {
			return result, fmt.Errorf("checking %s: %w", t.Name, err)
		}
	}
	err = e.checkStrays(ctx)
	result.Breaks = e.breaks
	return result, err
}

func (e *examiner) checkTable(ctx context.Context, t Table, days []*sealedDay, trusted *sealedDay) error {
	if t.isLog() {
		if err := e.checkLog(ctx, t, days); err != nil {
			return err
		}
	}
	switch {
	case !e.last.intact:
		return nil
	case t.isLog():
		_, err := e.extendLog(ctx, t, e.presentLayout(t))
		return err
	}
	return e.checkRecords(ctx, t, trusted)
}

// checkStrays reports the rows of this package's own tables that no seal calls for.
func (e *examiner) checkStrays(ctx context.Context) error {
	var dates, since []calendar.Date
	var sealed []string
	for _, c := range e.closed {
		dates = append(dates, c.Date)
	}
	for name, leaf := range e.last.tables {
		sealed, since = append(sealed, name), append(since, leaf.Since)
	}
	strays, err := store.All[string](ctx, e.tx, `
		SELECT format('seal_leaves has a row for %s, which has no such seal', to_char(business_date, 'YYYY-MM-DD'))
		FROM seal_leaves WHERE business_date <> ALL(coalesce($1::date[], '{}'))
		UNION
		SELECT format('sealed_rows has entries for %s that no seal calls for', table_name)
		FROM sealed_rows LEFT JOIN unnest($2::text[], $3::date[]) sealed (table_name, since) USING (table_name)
		WHERE business_date <> ALL(coalesce($1::date[], '{}')) OR $4 AND coalesce(business_date < since, true)`,
		dates, sealed, since, e.last.intact)
	for _, stray := range strays {
		e.report(entriesTable, stray)
	}
	return err
}

// Reloads gives the days, after a date, whose seals say that the tables had been copied or upgraded since the seal before.
func Reloads(ctx context.Context, tx *store.Tx, after calendar.Date) ([]calendar.Date, error) {
	return store.All[calendar.Date](ctx, tx, `
		SELECT business_date FROM seal_leaves WHERE coalesce(business_date > $1, true) AND $2 = ANY(leaves) ORDER BY 1`, after, reloadedLeaf)
}
