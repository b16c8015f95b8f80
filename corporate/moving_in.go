package corporate

import (
	"cmp"
	"context"
	"slices"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

// OpenEvent is the terms of an event that a former system announced and did not pay.
type OpenEvent struct {
	Reference         store.Reference `json:"reference"`
	ISIN              isin.ISIN       `json:"isin"`
	Kind              Kind            `json:"kind" enum:"cash_dividend,coupon,full_redemption,partial_redemption,bonus_issue,split,reverse_split,exchange,rights_issue"`
	ExDate            calendar.Date   `json:"ex_date,omitzero"            table:"date de détachement,détachement"`
	RecordDate        calendar.Date   `json:"record_date"                 table:"date d'arrêté,arrêté"`
	PaymentDate       calendar.Date   `json:"payment_date"                table:"date de paiement,paiement"`
	Deadline          calendar.Date   `json:"deadline,omitzero"           table:"date limite"`
	AmountPerUnit     money.Figure    `json:"amount_per_unit,omitzero"    table:"montant unitaire,montant par titre"`
	NewISIN           isin.ISIN       `json:"new_isin,omitzero"           table:"nouvel ISIN"`
	NewUnits          int64           `json:"new_units,omitzero"          table:"titres nouveaux"`
	OldUnits          int64           `json:"old_units,omitzero"          table:"titres anciens"`
	FractionPrice     money.Figure    `json:"fraction_price,omitzero"     table:"prix des rompus"`
	SubscriptionPrice money.Figure    `json:"subscription_price,omitzero" table:"prix de souscription"`
}

// OpenEventLine repeats an event's terms. Once its record date has closed, it has a line for each position of that day.
type OpenEventLine struct {
	OpenEvent
	Member accounts.Code `json:"member,omitzero"`
	accounts.SubAccount
	Quantity        int64        `json:"quantity,omitzero" doc:"The position at the close of the record date."`
	WithholdingRate money.Figure `json:"withholding_rate,omitzero" table:"taux de retenue,retenue" doc:"Percent, for the line's category."`
}

// OpenEvents is a bulk of such lines. Those that share a reference are one event.
type OpenEvents struct {
	Events store.Bulk[OpenEventLine] `json:"events" maxItems:"10000"`
}

// ImportEvents loads all of a bulk, or none of it. The events need no notice and no validation: the market knows them.
func ImportEvents(ctx context.Context, tx *store.Tx, bulk OpenEvents) (receipt store.Receipt, err error) {
	if err := cmp.Or(bulk.Events.Check("events"), tx.Alone()); err != nil {
		return receipt, err
	}
	var invalid, reused problem.Fields
	for _, l := range bulk.gather() {
		fresh := false
		_, err := store.Once(ctx, tx, "open event", l.lines[0].Reference, l.lines, func() (store.Nothing, error) {
			fresh = true
			return store.Nothing{}, l.load(ctx, tx, &invalid)
		})
		invalid.Line("events", l.places[0])
		reused.Line("events", l.places[0])
		switch reference := l.lines[0].Reference; {
		case err == nil && fresh:
			receipt.Accepted += len(l.lines)
		case err == nil:
			receipt.Duplicates += len(l.lines)
		case problem.TypeOf(err) == problem.ReferenceReused:
			reused.Add("reference", reference, "reference.reused")
		case problem.TypeOf(err) == problem.Conflict:
			invalid.Add("reference", reference, "value.refused", err)
		case !invalid.Absorb(err, "reference", reference):
			return receipt, err
		}
	}
	return receipt, cmp.Or(invalid.Err(), reused.As(problem.ReferenceReused))
}

// loading is the lines of one event, and their places in the bulk.
type loading struct {
	lines  []OpenEventLine
	places []int
}

func (bulk OpenEvents) gather() (loadings []*loading) {
	byReference := map[store.Reference]*loading{}
	for i, line := range bulk.Events {
		l := byReference[line.Reference]
		if l == nil {
			l = &loading{}
			byReference[line.Reference], loadings = l, append(loadings, l)
		}
		l.lines, l.places = append(l.lines, line), append(l.places, i)
	}
	return loadings
}

// load adds the faults of single lines to f, and gives those of the event as a whole.
func (l *loading) load(ctx context.Context, tx *store.Tx, f *problem.Fields) error {
	o, before := l.lines[0].OpenEvent, f.Count()
	codes := make([]accounts.Code, len(l.lines))
	for i, line := range l.lines {
		codes[i] = line.Member
	}
	dir, err := accounts.Lookup(ctx, tx, codes, []isin.ISIN{o.ISIN, o.NewISIN})
	if err != nil {
		return err
	}
	f.Line("events", l.places[0])
	problem.OneOf(f, "kind", o.Kind,
		CashDividend, Coupon, FullRedemption, PartialRedemption, BonusIssue, Split, ReverseSplit, Exchange, RightsIssue)
	s := dir.Security(f, "isin", o.ISIN)
	if f.Count() > before {
		return nil
	}
	e := newEvent(o.announcement(), s)
	e.checkKind(f, s)
	e.checkNewSecurity(f, dir)
	e.complete(tx, e.Kind, s)
	e.checkLoadedDates(f, tx)
	if f.Count() > before {
		return nil
	}
	holders := l.holders(f, tx, dir, s)
	if rates := l.withholding(f, tx); len(rates) > 0 {
		e.Withholding, e.ClassRates = rates, nil
	}
	if f.Count() > before {
		return nil
	}
	if err := e.enterLoaded(ctx, tx, s, o.AmountPerUnit); err != nil || o.RecordDate >= tx.Date {
		return err
	}
	return e.fixLoaded(ctx, tx, s, holders)
}

func (o OpenEvent) announcement() Announcement {
	return Announcement{Reference: o.Reference, ISIN: o.ISIN, Kind: o.Kind, NewISIN: o.NewISIN, Terms: Terms{
		ExDate: o.ExDate, RecordDate: o.RecordDate, PaymentDate: o.PaymentDate, Deadline: o.Deadline, AmountPerUnit: o.AmountPerUnit,
		NewUnits: o.NewUnits, OldUnits: o.OldUnits, FractionPrice: o.FractionPrice, SubscriptionPrice: o.SubscriptionPrice,
	}}
}

// checkLoadedDates allows dates that have passed, since an issuer may be late in paying.
func (e *Event) checkLoadedDates(f *problem.Fields, tx *store.Tx) {
	first, last := tx.Date.AddMonths(-horizonMonths), tx.Date.AddMonths(horizonMonths)
	check := func(field string, date, from calendar.Date) {
		switch {
		case date == 0:
			f.Add(field, date, "value.required")
		case date < from || date > last:
			f.Add(field, date, "date.out_of_range", from, last)
		case date >= tx.Date && !tx.Calendar.IsBusinessDay(date):
			f.Add(field, date, "date.not_business_day")
		}
	}
	check("ex_date", e.ExDate, first)
	check("record_date", e.RecordDate, first)
	check("payment_date", e.PaymentDate, max(first, e.RecordDate))
	if e.Kind == RightsIssue {
		check("deadline", e.Deadline, max(tx.Date, e.firstPaymentDay()))
	}
	if !e.Debt && e.ExDate > e.RecordDate {
		f.Add("ex_date", e.ExDate, "event.ex_after_record_date")
	}
}

// holders gives the positions of the record date, if that has closed.
func (l *loading) holders(f *problem.Fields, tx *store.Tx, dir *accounts.Directory, s *accounts.Security) (holders []position) {
	terms, listed := store.Fingerprint(l.lines[0].OpenEvent), map[accounts.Key]bool{}
	for i, line := range l.lines {
		f.Line("events", l.places[i])
		switch recorded := line.RecordDate < tx.Date; {
		case !slices.Equal(terms, store.Fingerprint(line.OpenEvent)):
			f.Add("reference", line.Reference, "opening.event_terms_differ")
		case recorded && line.Member == "":
			f.Add("member", "", "opening.holders_required")
		case recorded:
			key := line.Key(f, "category", tx, dir.Member(f, "member", line.Member), s)
			accounts.CheckQuantity(f, "quantity", line.Quantity)
			if listed[key] && key.Member != 0 {
				f.Add("member", line.Member, "opening.listed_twice")
			}
			listed[key], holders = true, append(holders, position{Key: key, quantity: line.Quantity})
		case line.Member != "" || line.Quantity != 0:
			f.Add("member", line.Member, "opening.holders_too_early")
		}
	}
	return holders
}

// withholding gives the rate of each category. A line with no holder and no category speaks for all of them.
func (l *loading) withholding(f *problem.Fields, tx *store.Tx) (rates []Withholding) {
	known := map[accounts.Category]money.Figure{}
	for i, line := range l.lines {
		f.Line("events", l.places[i])
		category, rate := cmp.Or(line.Category, accounts.House), line.WithholdingRate.Canonical()
		earlier, seen := known[category]
		known[category] = rate
		switch {
		case seen && earlier != rate:
			f.Add("withholding_rate", rate, "opening.rates_differ", category)
		case seen || rate == "":
		case len(l.lines) == 1 && line.Member == "" && category == accounts.House:
			for _, each := range tx.Rules.Accounts.Categories {
				rates = append(rates, Withholding{Category: accounts.Category(each), Rate: rate})
			}
		default:
			rates = append(rates, Withholding{Category: category, Rate: rate})
		}
	}
	return rates
}

// enterLoaded puts the event in force. If a bond's terms promise the same payment, the event takes that one's place.
func (e *Event) enterLoaded(ctx context.Context, tx *store.Tx, s *accounts.Security, stated money.Figure) error {
	if _, err := schedule(ctx, tx, s.ID); err != nil {
		return err
	}
	twin, found, err := store.One[Event](ctx, tx, eventsQuery+`e.security_id = $1
		AND (e.kind = $2 OR e.kind = 'drawing' AND $2 = 'partial_redemption')
		AND e.status NOT IN ('cancelled', 'lapsed', 'reversed')
		AND ($3 IN (e.payment_date, e.scheduled_for) OR e.scheduled_for BETWEEN $4 AND $3) ORDER BY e.id LIMIT 1`,
		s.ID, e.Kind, e.PaymentDate, e.RecordDate)
	switch {
	case err != nil:
		return err
	case found && twin.Kind == e.Kind && twin.ScheduledFor != 0 && twin.Status == Announced:
		return e.replaceScheduled(ctx, tx, twin, stated)
	case found:
		return problem.New(problem.Conflict, "event.another_under_way", twin.name())
	case e.RecordDate >= tx.Date && e.Kind == Coupon && s.CouponRate != "":
		return problem.InField("kind", e.Kind, "event.scheduled_by_bond", e.ISIN)
	}
	if err := e.holdToTerms(ctx, tx, s, stated); err != nil {
		return err
	}
	var f problem.Fields
	if err := e.check(ctx, tx, &f, s); err != nil {
		return err
	}
	if err := e.judge(ctx, tx, s, nil); err != nil {
		return err
	}
	// The prices that were loaded have already followed an ex date that is past.
	e.Validated, e.PricedIn = true, e.repriceOn(tx) < tx.Date
	if err := e.insert(ctx, tx); err != nil {
		return err
	}
	return e.publish(ctx, tx)
}

// replaceScheduled becomes a bond's own event, on the former system's dates. The bond's terms decide the amount.
func (e *Event) replaceScheduled(ctx context.Context, tx *store.Tx, scheduled Event, stated money.Figure) error {
	var f problem.Fields
	checkStatedAmount(&f, stated, scheduled.AmountPerUnit)
	checkWithholding(&f, e.Withholding, tx.Rules.Accounts.Categories)
	if f.Count() > 0 {
		return f.Err()
	}
	scheduled.ExDate, scheduled.RecordDate, scheduled.PaymentDate = e.ExDate, e.RecordDate, e.PaymentDate
	if len(e.Withholding) > 0 {
		scheduled.Withholding, scheduled.ClassRates = e.Withholding, e.ClassRates
	}
	*e = scheduled
	if err := e.clearAlerts(ctx, tx, message.New("opening.holders_loaded"), paymentAtAdmission); err != nil {
		return err
	}
	return e.revise(ctx, tx, nil)
}

// fixLoaded makes the former system's list the entitlements. It must account for the whole issue, so that no holder is missed.
func (e *Event) fixLoaded(ctx context.Context, tx *store.Tx, s *accounts.Security, holders []position) error {
	outstanding, err := accounts.Outstanding(ctx, tx, s)
	if err != nil {
		return err
	}
	keys, total := make([]accounts.Key, len(holders)), decimal.Zero
	for i, p := range holders {
		keys[i], total = p.Key, total.Add(decimal.NewFromInt(p.quantity))
	}
	if !total.Equal(decimal.NewFromInt(outstanding)) {
		return problem.InField("quantity", "", "opening.holders_incomplete", money.FigureOf(total), outstanding)
	}
	opened, err := accounts.OpenAccounts(ctx, tx, keys)
	if err != nil {
		return err
	}
	formula := e.formula(tx.Rules.Currency)
	for i := range holders {
		p := &holders[i]
		if e.Kind.converts() && p.quantity != opened[i].Balance {
			return problem.InField("quantity", p.quantity, "opening.holders_have_moved")
		}
		p.account = opened[i].ID
		var fits bool
		p.proceeds, fits = formula.on(p.quantity, p.Category)
		if !fits {
			return errTooLarge
		}
	}
	return e.fix(ctx, tx, holders)
}
