package accounts

import (
	"bytes"
	"cmp"
	"context"

	"csd/accounts/bond"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

// SecurityAmendment changes what it gives, and leaves the rest.
type SecurityAmendment struct {
	OfSecurity
	NewISIN        isin.ISIN    `json:"isin,omitzero"            doc:"The right ISIN. Closed days' statements keep the one that they bore."`
	Symbol         string       `json:"symbol,omitzero"`
	Name           string       `json:"name,omitzero"`
	Kind           SecurityKind `json:"kind,omitzero"            enum:"share,bond,fund,right"`
	Issuer         Code         `json:"issuer,omitzero"`
	Agent          *Code        `json:"agent,omitzero"           doc:"Empty to end the appointment."`
	Custody        Custody      `json:"custody,omitzero"         enum:"book_entry,vault,foreign"`
	ReferencePrice money.Figure `json:"reference_price,omitzero" doc:"All that the exchange can change (SGBV decision 02/98, article 36)."`
	SettlementLag  *int         `json:"settlement_lag,omitzero"`

	Treasury        *bool         `json:"treasury,omitzero"`
	ParValue        money.Figure  `json:"par_value,omitzero" doc:"The par today."`
	CouponRate      money.Figure  `json:"coupon_rate,omitzero"`
	CouponsPerYear  int           `json:"coupons_per_year,omitzero"`
	DayCount        bond.DayCount `json:"day_count,omitzero" enum:"ACT/ACT-ICMA,ACT/365,ACT/360,30E/360"`
	IssueDate       calendar.Date `json:"issue_date,omitzero"`
	FirstCouponDate calendar.Date `json:"first_coupon_date,omitzero"`
	MaturityDate    calendar.Date `json:"maturity_date,omitzero"`
	RecordDays      int           `json:"record_days,omitzero"`

	Instrument         Instrument      `json:"instrument,omitzero" enum:"bond,bill,sukuk"`
	CouponDay          int             `json:"coupon_day,omitzero"`
	AccrueNet          *bool           `json:"accrue_net,omitzero"`
	Floating           *bool           `json:"floating,omitzero"`
	RateFixings        *[]RateFixing   `json:"rate_fixings,omitzero" doc:"The whole list."`
	OriginalParValue   money.Figure    `json:"original_par_value,omitzero"`
	Instalments        *[]Instalment   `json:"repayments,omitzero" doc:"The whole list. An empty one leaves it all to maturity."`
	FirstRepaymentDate calendar.Date   `json:"first_repayment_date,omitzero"`
	RepaymentMethod    RepaymentMethod `json:"repayment_method,omitzero" enum:"par,number"`
	RedemptionPremium  money.Figure    `json:"redemption_premium,omitzero"`
	WithholdingRate    money.Figure    `json:"withholding_rate,omitzero"`
	ClassRates         *[]ClassRate    `json:"class_rates,omitzero" doc:"The whole list."`

	Without OptionalTerm `json:"without,omitzero" enum:"coupons,first_coupon_date,dates,settlement_lag,repayments,coupon_day,redemption_premium,withholding" doc:"A term to take away."`
	Reason  string       `json:"reason,omitzero"`
}

// OptionalTerm is a term that a security can do without.
type OptionalTerm string

// The optional terms.
const (
	CouponTerms     OptionalTerm = "coupons"
	FirstCouponTerm OptionalTerm = "first_coupon_date"
	DatedTerms      OptionalTerm = "dates" // the issue and maturity dates, and so the coupons
	LagTerm         OptionalTerm = "settlement_lag"
	RepaymentTerms  OptionalTerm = "repayments"
	CouponDayTerm   OptionalTerm = "coupon_day"
	PremiumTerm     OptionalTerm = "redemption_premium"
	TaxTerms        OptionalTerm = "withholding"
)

const maxAmendmentReason = 500

// AmendSecurity changes what was typed at a security's admission. It leaves orders and events as they are:
// day.AmendSecurity makes them follow.
func AmendSecurity(ctx context.Context, tx *store.Tx, a SecurityAmendment) (Security, error) {
	priceOnly := SecurityAmendment{OfSecurity: a.OfSecurity, ReferencePrice: a.ReferencePrice, Reason: a.Reason}
	if tx.Actor.Role == store.Exchange && a != priceOnly {
		return Security{}, problem.New(problem.Forbidden, "security.exchange_only_prices")
	}
	if err := tx.Alone(); err != nil {
		return Security{}, err
	}
	was, err := a.Find(ctx, tx)
	if err != nil {
		return was, err
	}
	s, err := a.check(ctx, tx, was)
	if err != nil {
		return was, err
	}
	if err := s.replace(ctx, tx, &was); err != nil {
		return was, err
	}
	if err := a.setPrice(ctx, tx, s.ID); err != nil {
		return was, err
	}
	store.Amended(tx, was, s)
	news := securityNews{Security: s, Reason: a.Reason}
	if s.ISIN != was.ISIN {
		news.FormerISIN = was.ISIN
	}
	if s.DiffersInSubstance(&was) {
		return s, TellEveryone(ctx, tx, securityAmended, news)
	}
	store.Publish(tx, securityAmended, news, s.IssuerID, s.AgentID, was.AgentID, store.ExchangeID, store.RegulatorID)
	return s, nil
}

// DiffersInSubstance reports whether two states of a security differ in what its holders have, and not just in
// its names, agent, price or lag.
func (s *Security) DiffersInSubstance(other *Security) bool {
	return s.ISIN != other.ISIN || s.Kind != other.Kind || s.IssuerID != other.IssuerID || s.Custody != other.Custody ||
		!s.BondTerms.Equal(other.BondTerms) || !alike(s.StandingTax, other.StandingTax)
}

// Equal reports whether two sets of terms mean the same, however their figures are spelt.
func (b BondTerms) Equal(other BondTerms) bool { return alike(b, other) }

func alike[T any](a, b T) bool { return bytes.Equal(store.Fingerprint(a), store.Fingerprint(b)) }

// apply gives an admission as the amendment leaves it.
func (a SecurityAmendment) apply(s SecurityAdmission) SecurityAdmission {
	s.ISIN, s.Symbol, s.Name = cmp.Or(a.NewISIN, s.ISIN), cmp.Or(a.Symbol, s.Symbol), cmp.Or(a.Name, s.Name)
	s.Kind, s.Custody = cmp.Or(a.Kind, s.Kind), cmp.Or(a.Custody, s.Custody)
	s.Issuer, s.Agent = cmp.Or(a.Issuer, s.Issuer), *cmp.Or(a.Agent, &s.Agent)
	s.ReferencePrice = cmp.Or(a.ReferencePrice, s.ReferencePrice)
	if a.Without == LagTerm {
		s.SettlementLag = nil
	}
	s.SettlementLag = cmp.Or(a.SettlementLag, s.SettlementLag)

	kept := a.superseding(s.without(a.Without))
	if s.Kind != Bond {
		kept = BondTerms{}
	}
	s.BondTerms = BondTerms{
		Treasury:        *cmp.Or(a.Treasury, &kept.Treasury),
		ParValue:        cmp.Or(a.ParValue, kept.ParValue),
		CouponRate:      cmp.Or(a.CouponRate, kept.CouponRate),
		CouponsPerYear:  cmp.Or(a.CouponsPerYear, kept.CouponsPerYear),
		DayCount:        cmp.Or(a.DayCount, kept.DayCount),
		IssueDate:       cmp.Or(a.IssueDate, kept.IssueDate),
		FirstCouponDate: cmp.Or(a.FirstCouponDate, kept.FirstCouponDate),
		MaturityDate:    cmp.Or(a.MaturityDate, kept.MaturityDate),
		RecordDays:      cmp.Or(a.RecordDays, kept.RecordDays),

		Instrument:         cmp.Or(a.Instrument, kept.Instrument),
		CouponDay:          cmp.Or(a.CouponDay, kept.CouponDay),
		AccrueNet:          *cmp.Or(a.AccrueNet, &kept.AccrueNet),
		Floating:           *cmp.Or(a.Floating, &kept.Floating),
		RateFixings:        cmp.Or(a.RateFixings, kept.RateFixings),
		OriginalParValue:   cmp.Or(a.OriginalParValue, kept.OriginalParValue),
		Instalments:        cmp.Or(a.Instalments, kept.Instalments),
		FirstRepaymentDate: cmp.Or(a.FirstRepaymentDate, kept.FirstRepaymentDate),
		RepaymentMethod:    cmp.Or(a.RepaymentMethod, kept.RepaymentMethod),
		RedemptionPremium:  cmp.Or(a.RedemptionPremium, kept.RedemptionPremium),
		RepaidUntil:        kept.RepaidUntil,
	}
	if a.Without == TaxTerms {
		s.StandingTax = StandingTax{}
	}
	s.WithholdingRate, s.ClassRates = cmp.Or(a.WithholdingRate, s.WithholdingRate), cmp.Or(a.ClassRates, s.ClassRates)
	return s
}

// superseding gives terms without those that the amendment makes void, though it does not name them.
func (a SecurityAmendment) superseding(b BondTerms) BondTerms {
	if a.Instalments != nil {
		b.FirstRepaymentDate = 0
	}
	if a.Floating != nil && !*a.Floating {
		b.RateFixings = nil
	}
	// While nothing is repaid, mending the par value mends the original one.
	if a.ParValue != "" && b.OriginalParValue != "" && alike(b.OriginalParValue, b.ParValue) {
		b.OriginalParValue = a.ParValue
	}
	return b
}

func (b BondTerms) without(term OptionalTerm) BondTerms {
	if term == DatedTerms {
		b.IssueDate, b.MaturityDate = 0, 0
	}
	if term == DatedTerms || term == CouponTerms {
		b.CouponRate, b.CouponsPerYear, b.DayCount, b.FirstCouponDate = "", 0, "", 0
		b.CouponDay, b.Floating, b.RateFixings, b.FirstRepaymentDate = 0, false, nil, 0
	}
	if term == DatedTerms || term == RepaymentTerms {
		b.Instalments, b.FirstRepaymentDate, b.RepaymentMethod, b.RepaidUntil = nil, 0, "", 0
	}
	if term == CouponDayTerm {
		b.CouponDay = 0
	}
	if term == PremiumTerm {
		b.RedemptionPremium = ""
	}
	if term == TaxTerms {
		b.AccrueNet = false
	}
	if term == FirstCouponTerm {
		b.FirstCouponDate = 0
	}
	return b
}

// check gives the security as amended, if an admission would take it so.
func (a SecurityAmendment) check(ctx context.Context, tx *store.Tx, was Security) (Security, error) {
	s := was
	s.SecurityAdmission = a.apply(was.SecurityAdmission)
	dir, err := Lookup(ctx, tx, []Code{s.Issuer, s.Agent}, []isin.ISIN{s.ISIN})
	if err != nil {
		return s, err
	}
	var f problem.Fields
	f.OptionalText("reason", a.Reason, maxAmendmentReason)
	if a.Without != "" {
		problem.OneOf(&f, "without", a.Without, CouponTerms, FirstCouponTerm, DatedTerms, LagTerm,
			RepaymentTerms, CouponDayTerm, PremiumTerm, TaxTerms)
	}
	s.SecurityAdmission = s.checkTerms(&f, tx.Date, was.BondTerms)
	if f.Count() == 0 {
		s.BondTerms = a.replanRepayments(&f, tx.Date, s.BondTerms, &was)
	}
	s.AgentID = s.checkDetails(&f, dir)
	if s.MaturityDate != was.MaturityDate && s.MaturityDate != 0 && s.MaturityDate < tx.Date {
		f.Add("maturity_date", s.MaturityDate, "date.before_business_date", tx.Date)
	}
	if s.Issuer != was.Issuer {
		if issuer := dir.Active(&f, "issuer", s.Issuer); issuer != nil {
			s.IssuerID = issuer.ID
		}
	}
	if f.Count() > 0 {
		return s, f.Err()
	}
	if last := s.ScheduleOn(tx.Date.AddMonths(12 * maxLifeYears)); s.Kind == Bond && !last.Par.IsPositive() {
		return s, problem.InField("par_value", s.ParValue, "bond.par_below_redemptions")
	}
	// A floating bond's last coupon may still wait for its rate when the bond is repaid.
	onlyRates := a == SecurityAmendment{OfSecurity: a.OfSecurity, RateFixings: a.RateFixings}
	switch {
	case s.ISIN != was.ISIN && dir.SecurityNamed(s.ISIN) != nil:
		return s, problem.New(problem.ReferenceReused, "security.already_exists", s.ISIN)
	case was.Status == Removed && !onlyRates && s.DiffersInSubstance(&was):
		return s, problem.New(problem.Conflict, "security.removed_not_amended", was.ISIN)
	}
	return s, nil
}

// replace stores a security in the place of what it was.
func (s *Security) replace(ctx context.Context, tx *store.Tx, was *Security) error {
	if s.IssuerID != was.IssuerID {
		if err := was.checkIssuerHoldsNone(ctx, tx); err != nil {
			return err
		}
	}
	if s.Custody != was.Custody {
		if err := was.moveControl(ctx, tx, s.Control()); err != nil {
			return err
		}
	}
	if s.ISIN != was.ISIN {
		if err := was.retireISIN(ctx, tx); err != nil {
			return err
		}
	}
	if err := s.saveRunningTerms(ctx, tx); err != nil {
		return err
	}
	return tx.Do(ctx, `
		UPDATE securities SET isin = $2, symbol = $3, name = $4, kind = $5, custody = $6, issuer_id = $7, agent_id = nullif($8, 0),
			settlement_lag = $9, treasury = $10, par_value = nullif($11, '')::numeric, coupon_rate = nullif($12, '')::numeric,
			coupons_per_year = nullif($13, 0), day_count = nullif($14, ''), issue_date = $15, first_coupon_date = $16,
			maturity_date = $17, record_days = nullif($18, 0)
		WHERE id = $1`,
		s.ID, s.ISIN, s.Symbol, s.Name, s.Kind, s.Custody, s.IssuerID, s.AgentID, s.SettlementLag, s.Treasury, s.ParValue, s.CouponRate,
		s.CouponsPerYear, s.DayCount, s.IssueDate, s.FirstCouponDate, s.MaturityDate, s.RecordDays)
}

func (a SecurityAmendment) setPrice(ctx context.Context, tx *store.Tx, security SecurityID) error {
	switch {
	case a.ReferencePrice == "":
		return nil
	case tx.Actor.Role == store.Exchange:
		return setPrice(ctx, tx, security, a.ReferencePrice, FromOfficial)
	default:
		return setPrice(ctx, tx, security, a.ReferencePrice, FromOperator)
	}
}

// checkIssuerHoldsNone refuses to change the issuer while its special accounts hold securities, which would stay with it.
func (s *Security) checkIssuerHoldsNone(ctx context.Context, tx *store.Tx) error {
	category, holds, err := store.One[Category](ctx, tx, `
		SELECT category FROM accounts
		WHERE member_id = $1 AND security_id = $2 AND balance > 0 AND category IN ('transit', 'provision', 'cancellation') LIMIT 1`,
		s.IssuerID, s.ID)
	if holds {
		return problem.New(problem.Conflict, "security.issuer_account_not_empty", category, s.Issuer, s.ISIN)
	}
	return err
}

// moveControl carries what is outstanding to the control account of another custody. No position changes.
func (s *Security) moveControl(ctx context.Context, tx *store.Tx, control Key) error {
	broken, err := HasBreak(ctx, tx, s.ID)
	if err != nil {
		return err
	}
	if broken {
		return problem.New(problem.Conflict, "security.has_break", s.ISIN)
	}
	outstanding, err := Outstanding(ctx, tx, s)
	if err != nil || outstanding == 0 {
		return err
	}
	return Move(ctx, tx, "correction", store.Reference(s.ISIN+" custody"), control, s.Control(), outstanding)
}

// retireISIN leaves a wrong ISIN to the closed days that bore it, and frees it for the security that it belongs to.
func (s *Security) retireISIN(ctx context.Context, tx *store.Tx) error {
	if err := tx.Do(ctx, "INSERT INTO former_isins VALUES ($1, $2, $3) ON CONFLICT DO NOTHING", s.ID, tx.Date, s.ISIN); err != nil {
		return err
	}
	return store.Forget(ctx, tx, admissionKind, store.Reference(s.ISIN))
}
