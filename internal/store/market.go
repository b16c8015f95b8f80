package store

import (
	"context"
	"fmt"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"csd/internal/calendar"
	"csd/internal/rulebook"
)

// market is a server's copy of the rulebooks and holidays, good for as long as the revision stands.
type market struct {
	revision  uuid.UUID
	firstDate calendar.Date
	calendar  *calendar.Calendar
	editions  []edition // oldest first

	begunHolidays []calendar.Date
	movedHours    map[hour]calendar.Clock
}

type edition struct {
	from  calendar.Date
	rules *rulebook.Rulebook
}

func (m *market) on(date calendar.Date) *rulebook.Rulebook {
	for i := len(m.editions) - 1; i > 0; i-- {
		if m.editions[i].from <= date {
			return m.editions[i].rules
		}
	}
	return m.editions[0].rules
}

// Found opens the market in a new database, and reports whether it was new. A zero date means the
// first business day from today.
func (s *Store) Found(ctx context.Context, rules *rulebook.Rulebook, first calendar.Date) (isNew bool, err error) {
	err = pgx.BeginFunc(ctx, s.writers, func(raw pgx.Tx) error {
		tx := &Tx{Tx: raw}
		if err := tx.Do(ctx, dayExclusive); err != nil {
			return err
		}
		if err := tx.QueryRow(ctx, "SELECT NOT EXISTS (SELECT FROM market)").Scan(&isNew); err != nil || !isNew {
			return err
		}
		days := calendar.New(rules.Weekend, rules.Holidays)
		if first == 0 {
			first = days.Roll(calendar.DateOf(s.Clock().In(rules.Zone())))
		}
		if !days.IsBusinessDay(first) {
			return fmt.Errorf("the start date %s is not a business day under %s: the next is %s", first, rules.Name, days.Roll(first))
		}
		var batch pgx.Batch
		batch.Queue("INSERT INTO market (decimals, first_date, business_date) VALUES ($1, $2, $2)", rules.Currency.Decimals, first)
		batch.Queue("INSERT INTO rulebooks VALUES ($1, $2)", first, rules.Text())
		for _, h := range rules.Holidays {
			batch.Queue("INSERT INTO holidays VALUES ($1, $2) ON CONFLICT DO NOTHING", h.Date, h.Name)
		}
		return tx.SendBatch(ctx, &batch).Close()
	})
	return isNew, err
}

// FirstDate gives the market's first business date.
func (tx *Tx) FirstDate() calendar.Date { return tx.market.firstDate }

// RulesOn gives the rulebook in force on a date.
func (tx *Tx) RulesOn(date calendar.Date) *rulebook.Rulebook { return tx.market.on(date) }

// Revise takes in a change to the rulebooks or holidays, here and on every server.
func (tx *Tx) Revise(ctx context.Context) error {
	if err := tx.Alone(); err != nil {
		return err
	}
	if err := tx.Do(ctx, "UPDATE market SET revision = DEFAULT"); err != nil {
		return err
	}
	return tx.loadMarket(ctx)
}

// Advance moves to the next business date. What the transaction does next belongs to that day.
func (tx *Tx) Advance(ctx context.Context) error {
	if err := tx.Alone(); err != nil {
		return err
	}
	tx.Date = tx.Calendar.Add(tx.Date, 1)
	tx.use(tx.market)
	return tx.Do(ctx, "UPDATE market SET business_date = $1", tx.Date)
}

func (tx *Tx) use(m *market) {
	tx.market, tx.Rules, tx.Calendar = m, m.on(tx.Date), m.calendar
}

func (tx *Tx) loadMarket(ctx context.Context) error {
	var m market
	if err := tx.QueryRow(ctx, "SELECT revision, first_date FROM market").Scan(&m.revision, &m.firstDate); err != nil {
		return err
	}
	holidays, err := All[calendar.Holiday](ctx, tx, "SELECT date, name FROM holidays")
	if err != nil {
		return err
	}
	type stored struct {
		EffectiveDate calendar.Date
		Text          string
	}
	books, err := All[stored](ctx, tx, "SELECT effective_date, text FROM rulebooks ORDER BY 1")
	if err != nil {
		return err
	}
	for _, book := range books {
		rules, err := rulebook.Parse(book.Text)
		if err != nil {
			return fmt.Errorf("the stored rulebook of %s: %w", book.EffectiveDate, err)
		}
		m.editions = append(m.editions, edition{book.EffectiveDate, rules})
	}
	if err := m.loadExceptions(ctx, tx); err != nil {
		return err
	}
	m.calendar = calendar.New(m.editions[0].rules.Weekend, holidays) // No amendment changes the weekend.
	tx.use(&m)
	return nil
}
