package day

import (
	"context"
	"slices"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/problem"
	"csd/internal/rulebook"
	"csd/internal/store"
)

// Edition is the rulebook from one business date on.
type Edition struct {
	EffectiveDate calendar.Date `json:"effective_date"`
	Text          string        `json:"text" doc:"The TOML file."`
}

// Rulebooks lists every edition of the rulebook: past, present and announced.
func Rulebooks(ctx context.Context, tx *store.Tx, page store.History) (store.List[Edition], error) {
	return store.Paged[Edition](ctx, tx, page, "SELECT to_char(effective_date, 'YYYYMMDD')::bigint AS cursor, effective_date, text FROM rulebooks")
}

// Amend adds an edition from a future business date. Earlier ones are kept, so the past stays explainable.
func Amend(ctx context.Context, tx *store.Tx, e Edition) (Edition, error) {
	if e.EffectiveDate == 0 {
		return e, problem.InField("effective_date", "", "is required")
	}
	if err := tx.Alone(); err != nil {
		return e, err
	}
	return store.Once(ctx, tx, "rulebook", store.Reference(e.EffectiveDate.String()), e, func() (Edition, error) {
		var f problem.Fields
		if e.EffectiveDate <= tx.Date || !tx.Calendar.IsBusinessDay(e.EffectiveDate) {
			f.Add("effective_date", e.EffectiveDate, "must be a business day after %s", tx.Date)
		}
		next, _, err := store.One[calendar.Date](ctx, tx, "SELECT min(effective_date) FROM rulebooks WHERE effective_date > $1", e.EffectiveDate)
		if err != nil {
			return e, err
		}
		rules, err := rulebook.Parse(e.Text)
		if err != nil {
			f.Add("text", "", "is not a sound rulebook: %v", err)
		} else if fixed := cannotChange(tx.RulesOn(e.EffectiveDate), rules); fixed != "" {
			f.Add("text", "", "changes %s, which the stored books depend on", fixed)
		} else if fixed := cannotChange(rules, tx.RulesOn(next)); next != 0 && fixed != "" {
			f.Add("text", "", "has %s, which the edition of %s would take away", fixed, next)
		}
		if f.Count() > 0 {
			return e, f.Err()
		}
		e.Text = rules.Text()
		if err := tx.Do(ctx, "INSERT INTO rulebooks VALUES ($1, $2)", e.EffectiveDate, e.Text); err != nil {
			return e, err
		}
		if err := tx.Revise(ctx); err != nil {
			return e, err
		}
		return e, accounts.Broadcast(ctx, tx, "rulebook.amended", e)
	})
}

// cannotChange names a setting that differs though it must not, or gives "".
func cannotChange(old, amended *rulebook.Rulebook) string {
	switch {
	case old.Currency != amended.Currency:
		return "the currency"
	case !slices.Equal(slices.Sorted(slices.Values(old.Weekend)), slices.Sorted(slices.Values(amended.Weekend))):
		return "the weekend"
	case old.Exchange.DebtInPercent != amended.Exchange.DebtInPercent:
		return "how debt is quoted"
	}
	for _, category := range old.Accounts.Categories {
		if !slices.Contains(amended.Accounts.Categories, category) {
			return "the category " + category
		}
	}
	return ""
}
