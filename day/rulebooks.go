package day

import (
	"context"
	"slices"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/rulebook"
	"csd/internal/rulebook/settings"
	"csd/internal/store"
)

// Edition is the rulebook from one business date on.
type Edition struct {
	EffectiveDate calendar.Date `json:"effective_date"`
	Text          string        `json:"text"            doc:"The TOML file."`
	Reason        string        `json:"reason,omitzero" doc:"For the feeds: why the edition is made, replaced or withdrawn."`
}

// Rulebooks lists every edition of the rulebook: past, present and announced.
func Rulebooks(ctx context.Context, tx *store.Tx, page store.History) (store.List[Edition], error) {
	return store.Paged[Edition](ctx, tx, page,
		"SELECT to_char(effective_date, 'YYYYMMDD')::bigint AS cursor, effective_date, text FROM rulebooks_view")
}

// Amend adds an edition from a future business date, or replaces the one announced for that date.
// Those that have come into force are kept, so the past stays explainable.
func Amend(ctx context.Context, tx *store.Tx, e Edition) (Edition, error) {
	if e.EffectiveDate == 0 {
		return e, problem.InField("effective_date", "", "value.required")
	}
	if err := tx.Alone(); err != nil {
		return e, err
	}
	rules, err := rulebook.Parse(e.Text)
	if err != nil {
		return e, problem.InField("text", "", "rulebook.unsound", err)
	}
	statesHolidays := rulebook.StatesHolidays(e.Text)
	e.Text = rules.Text()
	stored, replaces, err := store.One[string](ctx, tx, "SELECT text FROM rulebooks_view WHERE effective_date = $1", e.EffectiveDate)
	if err != nil {
		return e, err
	}
	if stored == e.Text {
		tx.Tally(0, 1)
		return e, nil
	}
	if err := e.check(ctx, tx, rules, replaces); err != nil {
		return e, err
	}
	if err := e.auditChanges(ctx, tx); err != nil {
		return e, err
	}
	if err := tx.PutRulebook(ctx, e.EffectiveDate, e.Text); err != nil {
		return e, err
	}
	if err := removeHolidaysOf(ctx, tx, e.EffectiveDate); err != nil {
		return e, err
	}
	// A list that is only inherited from a shipped rulebook leaves the calendar as the operator has kept it.
	if statesHolidays {
		if err := applyHolidays(ctx, tx, e.EffectiveDate, rules.Holidays); err != nil {
			return e, err
		}
	}
	return e, accounts.TellEveryone(ctx, tx, rulebookAmended, e)
}

// auditChanges keeps the settings in which an edition differs from the one that would have been in force on its day.
func (e Edition) auditChanges(ctx context.Context, tx *store.Tx) error {
	before, _, err := store.One[string](ctx, tx,
		"SELECT text FROM rulebooks_view WHERE effective_date <= $1 ORDER BY effective_date DESC LIMIT 1", e.EffectiveDate)
	if err != nil {
		return err
	}
	was, is, err := settings.Compare(before, e.Text)
	if err != nil {
		return err
	}
	store.Amended(tx, was, is)
	return nil
}

func (e Edition) check(ctx context.Context, tx *store.Tx, rules *rulebook.Rulebook, replaces bool) error {
	var f problem.Fields
	f.OptionalText("reason", e.Reason, problem.MaxReason)
	switch {
	case replaces && e.EffectiveDate > tx.Date: // Its date may since have become a holiday.
	case replaces && e.EffectiveDate > tx.FirstDate():
		return inForce(e.EffectiveDate)
	case e.EffectiveDate <= tx.Date || !tx.Calendar.IsBusinessDay(e.EffectiveDate):
		f.Add("effective_date", e.EffectiveDate, "date.not_business_day_after", tx.Date)
	case e.EffectiveDate > horizon(tx):
		f.Add("effective_date", e.EffectiveDate, "date.too_late", horizon(tx))
	}
	next, _, err := store.One[calendar.Date](ctx, tx,
		"SELECT min(effective_date) FROM rulebooks_view WHERE effective_date > $1", e.EffectiveDate)
	if err != nil {
		return err
	}
	if fixed := cannotChange(tx.RulesOn(e.EffectiveDate-1), rules); fixed != nil {
		f.Add("text", "", "rulebook.changes_fixed_setting", fixed)
	} else if fixed := cannotChange(rules, tx.RulesOn(next)); next != 0 && fixed != nil {
		f.Add("text", "", "rulebook.later_edition_conflicts", fixed, next)
	}
	checkEarlierLags(&f, tx, e.EffectiveDate, rules.Settlement)
	return f.Err()
}

func inForce(effective calendar.Date) error {
	return problem.New(problem.Conflict, "rulebook.edition_in_force", effective)
}

// checkEarlierLags refuses a new lag for trades dated before the edition, which keep the rulebook of their day.
func checkEarlierLags(f *problem.Fields, tx *store.Tx, effective calendar.Date, amended rulebook.Settlement) {
	known := tx.RulesOn(effective - 1).Settlement.EarlierLags
	for _, earlier := range amended.EarlierLags {
		last := earlier.Before - 1
		if last >= effective || slices.Contains(known, earlier) {
			continue
		}
		if tx.RulesOn(last).Settlement.LagOn(last, false) != earlier.Lag {
			f.Add("text", "", "rulebook.changes_past_lag", earlier.Before)
		}
	}
}

// cannotChange names a setting that differs though it must not, or gives nil.
func cannotChange(old, amended *rulebook.Rulebook) *message.Message {
	switch {
	case old.Currency != amended.Currency:
		return message.New("rulebook.the_currency")
	case !slices.Equal(slices.Sorted(slices.Values(old.Weekend)), slices.Sorted(slices.Values(amended.Weekend))):
		return message.New("rulebook.the_weekend")
	case old.Exchange.DebtInPercent != amended.Exchange.DebtInPercent:
		return message.New("rulebook.how_debt_is_quoted")
	}
	for _, category := range old.Accounts.Categories {
		if !slices.Contains(amended.Accounts.Categories, category) {
			return message.New("rulebook.the_category", category)
		}
	}
	return nil
}

// EditionWithdrawal takes back an edition that has not come into force.
type EditionWithdrawal struct {
	OnDate
	Reason string `json:"reason"`
}

// WithdrawEdition takes back a future edition, and the holidays that it added.
func WithdrawEdition(ctx context.Context, tx *store.Tx, w EditionWithdrawal) (Edition, error) {
	var f problem.Fields
	f.Text("reason", w.Reason, problem.MaxReason)
	if f.Count() > 0 {
		return Edition{}, f.Err()
	}
	if err := tx.Alone(); err != nil {
		return Edition{}, err
	}
	e, err := store.Find[Edition](ctx, tx, "rulebook.not_found",
		"SELECT effective_date, text FROM rulebooks_view WHERE effective_date = $1", w.Date)
	if err != nil {
		return e, err
	}
	if e.EffectiveDate <= tx.Date {
		return e, inForce(e.EffectiveDate)
	}
	if err := tx.RemoveRulebook(ctx, e.EffectiveDate); err != nil {
		return e, err
	}
	if err := removeHolidaysOf(ctx, tx, e.EffectiveDate); err != nil {
		return e, err
	}
	e.Reason = w.Reason
	return e, accounts.TellEveryone(ctx, tx, rulebookWithdrawn, e)
}
