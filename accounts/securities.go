package accounts

import (
	"cmp"
	"context"

	"github.com/shopspring/decimal"

	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/rulebook"
	"csd/internal/store"
)

// SecurityID is the key of a security.
type SecurityID int32

// SecurityKind is what a security is (article 12).
type SecurityKind string

// The kinds of security.
const (
	Share SecurityKind = "share"
	Bond  SecurityKind = "bond"
	Fund  SecurityKind = "fund"
	Right SecurityKind = "right"
)

// Custody is where the depository keeps an issue (articles 15, 17 and 18).
type Custody string

// The kinds of custody.
const (
	BookEntry Custody = "book_entry"
	Vault     Custody = "vault"
	Foreign   Custody = "foreign"
)

// SecurityStatus says whether a security can move.
type SecurityStatus string

// The statuses of a security.
const (
	Active  SecurityStatus = "active"
	Frozen  SecurityStatus = "suspended" // by a break, or by a corporate event that is to take it away
	Removed SecurityStatus = "removed"
)

// SecurityAdmission is what the depository needs to know of a security.
type SecurityAdmission struct {
	ISIN           isin.ISIN    `json:"isin"`
	Symbol         string       `json:"symbol"`
	Name           string       `json:"name"`
	Kind           SecurityKind `json:"kind"                    enum:"share,bond,fund,right"`
	Issuer         Code         `json:"issuer"`
	Agent          Code         `json:"agent,omitzero"          doc:"The member that centralises the issuer's operations (article 22)."`
	Custody        Custody      `json:"custody,omitzero"        default:"book_entry" enum:"book_entry,vault,foreign"`
	ReferencePrice money.Figure `json:"reference_price"         doc:"As quoted: for a bond, clean, and in percent of par if the rulebook says so."`
	SettlementLag  *int         `json:"settlement_lag,omitzero" doc:"In business days, where it is not the rulebook's."`
	BondTerms
	StandingTax
}

// Security is an issue that the depository keeps.
type Security struct {
	ID       SecurityID     `json:"-"`
	IssuerID store.MemberID `json:"-"`
	AgentID  store.MemberID `json:"-"`
	SecurityAdmission
	Status     SecurityStatus `json:"status" enum:"active,suspended,removed"`
	AdmittedOn calendar.Date  `json:"admitted_on"`
	Repayments []Repayment    `json:"-"`
	// RecordDates are those of the coupons that have been announced.
	RecordDates map[calendar.Date]calendar.Date `json:"-"`
}

const securityColumns = `id, isin, symbol, name, kind, custody, status, issuer_id, agent_id, settlement_lag, admitted_on,
	(SELECT code FROM members WHERE id = issuer_id) AS issuer, (SELECT code FROM members WHERE id = agent_id) AS agent,
	` + referencePriceColumn + `, treasury, par_value::text, coupon_rate::text, coupons_per_year, day_count,
	issue_date, first_coupon_date, maturity_date, record_days, instrument, coupon_day, accrue_net, floating, rate_fixings,
	original_par_value::text, instalments, first_repayment_date, repayment_method, redemption_premium::text, repaid_until,
	withholding_rate::text, class_rates, ` + repaymentsColumn + `, ` + recordDatesColumn

// referencePriceColumn spells out the function reference_price, which PostgreSQL would plan anew in each statement.
const referencePriceColumn = `(
	SELECT price::text FROM (SELECT security_id, price, ranks_on, id AS rank FROM standing_prices) p
	WHERE security_id = id ORDER BY ranks_on DESC, rank DESC LIMIT 1) AS reference_price`

// IssuedBy reports whether the member is the security's issuer or the issuer's agent.
func (s *Security) IssuedBy(member store.MemberID) bool {
	return member == s.IssuerID || member == s.AgentID
}

// Control names the account that the security's positions add up to.
func (s *Security) Control() Key {
	category := map[Custody]Category{BookEntry: IssueAccount, Vault: VaultAccount, Foreign: ForeignDepository}[s.Custody]
	return Position(store.DepositoryID, s.ID, category, "")
}

// UnitPrice turns a quoted price into money for one security, without accrued interest.
func (s *Security) UnitPrice(rules *rulebook.Rulebook, quoted decimal.Decimal) decimal.Decimal {
	if s.Kind == Bond && rules.Exchange.DebtInPercent {
		return quoted.Mul(s.ParValue.OrZero()).Shift(-2)
	}
	return quoted
}

// Reference gives the reference price, as quoted.
func (s *Security) Reference() decimal.Decimal { return s.ReferencePrice.OrZero() }

const maxSymbol = 35

// admissionKind is the kind of reference that an ISIN is.
const admissionKind = "security"

// AdmitSecurity admits an issue to the depository's operations (articles 12 to 14).
func AdmitSecurity(ctx context.Context, tx *store.Tx, a SecurityAdmission) (Security, error) {
	var f problem.Fields
	if !f.Check("isin", a.ISIN, a.ISIN.Check()) {
		return Security{}, f.Err()
	}
	return store.Once(ctx, tx, admissionKind, store.Reference(a.ISIN), a, func() (Security, error) {
		return AddSecurity(ctx, tx, a)
	})
}

// AddSecurity is AdmitSecurity as one step of a larger operation, such as a rights issue.
func AddSecurity(ctx context.Context, tx *store.Tx, a SecurityAdmission) (Security, error) {
	dir, err := Lookup(ctx, tx, []Code{a.Issuer, a.Agent}, nil)
	if err != nil {
		return Security{}, err
	}
	var f problem.Fields
	a = a.checkTerms(&f, tx.Date, BondTerms{})
	if f.Count() == 0 {
		a.BondTerms = a.planRepayments(&f, tx.Date, tx.Date+1)
	}
	issuer := dir.Active(&f, "issuer", a.Issuer)
	agent := a.checkDetails(&f, dir)
	if f.Count() > 0 {
		return Security{}, f.Err()
	}
	s, isNew, err := store.One[Security](ctx, tx, `
		INSERT INTO securities (isin, symbol, name, kind, custody, issuer_id, agent_id, settlement_lag, admitted_on,
			treasury, par_value, coupon_rate, coupons_per_year, day_count, issue_date, first_coupon_date, maturity_date, record_days)
		VALUES ($1, $2, $3, $4, $5, $6, nullif($7, 0), $8, $9,
			$10, nullif($11, '')::numeric, nullif($12, '')::numeric, nullif($13, 0), nullif($14, ''), $15, $16, $17, nullif($18, 0))
		ON CONFLICT (isin) DO NOTHING RETURNING `+securityColumns,
		a.ISIN, a.Symbol, a.Name, a.Kind, a.Custody, issuer.ID, agent, a.SettlementLag, tx.Date,
		a.Treasury, a.ParValue, a.CouponRate, a.CouponsPerYear, a.DayCount, a.IssueDate, a.FirstCouponDate, a.MaturityDate, a.RecordDays)
	if err != nil {
		return s, err
	}
	if !isNew {
		s, err = readmit(ctx, tx, Security{SecurityAdmission: a, IssuerID: issuer.ID, AgentID: agent})
		if err != nil {
			return s, err
		}
	}
	s.ReferencePrice, s.BondTerms, s.StandingTax = a.ReferencePrice, a.BondTerms, a.StandingTax
	if err := s.saveRunningTerms(ctx, tx); err != nil {
		return s, err
	}
	store.Publish(tx, securityAdmitted, s, s.IssuerID, s.AgentID, store.ExchangeID)
	return s, setPrice(ctx, tx, s.ID, a.ReferencePrice, FromAdmission)
}

// saveRunningTerms stores the terms by which a security is repaid, floats and is taxed.
func (s *Security) saveRunningTerms(ctx context.Context, tx *store.Tx) error {
	return tx.Do(ctx, `
		UPDATE securities SET instrument = nullif($2, ''), coupon_day = nullif($3, 0), accrue_net = $4, floating = $5,
			rate_fixings = $6, original_par_value = nullif($7, '')::numeric, instalments = $8, first_repayment_date = $9,
			repayment_method = nullif($10, ''), redemption_premium = nullif($11, '')::numeric, repaid_until = $12,
			withholding_rate = nullif($13, '')::numeric, class_rates = $14
		WHERE id = $1`,
		s.ID, s.Instrument, s.CouponDay, s.AccrueNet, s.Floating, s.RateFixings, s.OriginalParValue, s.Instalments,
		s.FirstRepaymentDate, s.RepaymentMethod, s.RedemptionPremium, s.RepaidUntil, s.WithholdingRate, s.ClassRates)
}

// checkTerms checks what the security is, and fills in the defaults. before are the terms that an amendment starts from.
func (a SecurityAdmission) checkTerms(f *problem.Fields, today calendar.Date, before BondTerms) SecurityAdmission {
	f.Check("isin", a.ISIN, a.ISIN.Check())
	a.Custody = cmp.Or(a.Custody, BookEntry)
	problem.OneOf(f, "kind", a.Kind, Share, Bond, Fund, Right)
	problem.OneOf(f, "custody", a.Custody, BookEntry, Vault, Foreign)
	a.BondTerms = a.complete(f, a.Kind)
	a.checkDates(f, today, before)
	a.ClassRates = given(a.Classes())
	a.StandingTax.check(f)
	if a.AccrueNet && a.WithholdingRate == "" {
		f.Add("withholding_rate", "", "bond.net_needs_rate")
	}
	return a
}

// checkDetails checks the names, the price and the lag, and gives the agent's key.
func (a SecurityAdmission) checkDetails(f *problem.Fields, dir *Directory) store.MemberID {
	f.Text("symbol", a.Symbol, maxSymbol)
	f.Text("name", a.Name, maxName)
	_, err := a.ReferencePrice.Price()
	f.Check("reference_price", a.ReferencePrice, err)
	if lag := a.SettlementLag; lag != nil && (*lag < 0 || *lag > rulebook.MaxLag) {
		f.Add("settlement_lag", *lag, "number.not_from_zero", rulebook.MaxLag)
	}
	if a.Agent != "" {
		if agent := dir.Member(f, "agent", a.Agent); agent != nil {
			return agent.ID
		}
	}
	return 0
}

// OfSecurity is a request about the security that its path names.
type OfSecurity struct {
	ISIN isin.ISIN `json:"-" path:"isin"`
}

// Find gives the security.
func (r OfSecurity) Find(ctx context.Context, tx *store.Tx) (Security, error) {
	if r.ISIN.Check() != nil {
		r.ISIN = ""
	}
	return store.Find[Security](ctx, tx, "security.not_found", "SELECT "+securityColumns+" FROM securities WHERE isin = $1", r.ISIN)
}

// GetSecurity gives a security.
func GetSecurity(ctx context.Context, tx *store.Tx, r OfSecurity) (Security, error) {
	return r.Find(ctx, tx)
}

// Securities lists the securities.
func Securities(ctx context.Context, tx *store.Tx, q Search) (store.List[Security], error) {
	return store.Paged[Security](ctx, tx, q.Page, `
		SELECT id AS cursor, `+securityColumns+` FROM securities
		WHERE strpos(folded(isin || ' ' || symbol || ' ' || name), folded(trim($1))) > 0`, q.Text)
}

// SetStatus suspends, restores or removes a security, and tells everyone.
func SetStatus(ctx context.Context, tx *store.Tx, s Security, status SecurityStatus) (_ Security, err error) {
	defer problem.While(&err, "making %s %s", s.ISIN, status)
	s.Status = status
	if err := tx.Do(ctx, "UPDATE securities SET status = $2 WHERE id = $1", s.ID, status); err != nil {
		return s, err
	}
	return s, TellEveryone(ctx, tx, securityTopics[status], securityNews{Security: s})
}
