package rulebook

import (
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"csd/internal/isin"
	"csd/internal/money"
)

// Fees are the fee scales (COSOB regulation 03-01, articles 58 to 61) and the penalties for late settlement.
type Fees struct {
	// PeriodMonths is the length of a billing period. Periods start with the year.
	PeriodMonths int `toml:"period_months"`
	// PaymentDays are the calendar days from an invoice to its due date.
	PaymentDays int `toml:"payment_days"`
	// VATPercent is added to every fee but those that VATExempt names. Left out, there is no VAT.
	VATPercent money.Figure `toml:"vat_percent"`
	VATExempt  []string     `toml:"vat_exempt"`

	Membership      Scales `toml:"membership"`
	CustodyValue    Scales `toml:"custody_value"`
	CustodyQuantity Scales `toml:"custody_quantity"`
	Movement        Scales `toml:"movement"`
	Admission       Scales `toml:"admission"`
	Identification  Scales `toml:"identification"`
	Event           Scales `toml:"event"`
	Trading         Scales `toml:"trading"`
	TradeSettlement Scales `toml:"trade_settlement"`

	Penalties Penalties `toml:"penalties"`
}

// Scales are those of one fee. The first that fits applies, and where none does the service is free.
type Scales []Scale

// Scale prices a basis, which is a count or a value. Member, Security and Operation narrow what it applies to.
type Scale struct {
	Member    string       `toml:"member"`
	Security  string       `toml:"security"`
	Operation string       `toml:"operation"`
	Fixed     money.Figure `toml:"fixed"`
	Tiers     []Tier       `toml:"tiers"`
	Minimum   money.Figure `toml:"minimum"`
	Maximum   money.Figure `toml:"maximum"`
}

// Tier prices the part of a basis that lies over a threshold, up to the next tier's.
type Tier struct {
	Over money.Figure `toml:"over"`
	// Each is for a count, and Percent for a value.
	Each    money.Figure `toml:"each"`
	Percent money.Figure `toml:"percent"`
}

// Penalties are the daily rates for late settlement, after EU regulation 2017/389, in basis points of the value.
type Penalties struct {
	Enabled       bool         `toml:"enabled"`
	LiquidShares  money.Figure `toml:"liquid_shares"`
	OtherShares   money.Figure `toml:"other_shares"`
	SovereignDebt money.Figure `toml:"sovereign_debt"`
	OtherDebt     money.Figure `toml:"other_debt"`
	// OvernightPercent is the yearly rate for a lack of cash.
	OvernightPercent money.Figure `toml:"overnight_percent"`
	Liquid           []isin.ISIN  `toml:"liquid"`
}

var (
	billedMembers    = []string{"bank", "broker", "treasury_dealer", "issuer", "foreign_csd"}
	billedSecurities = []string{"share", "bond", "treasury", "fund", "right"}
)

func (f Fees) check(c *checker, currency money.Currency) {
	c.that(f.PeriodMonths > 0 && 12%f.PeriodMonths == 0, "fees.period_months", "setting.not_dividing_year", f.PeriodMonths)
	c.between("fees.payment_days", f.PaymentDays, 0, daysInYear)
	isPercentage := isRate(f.VATPercent) && f.VATPercent.OrZero().LessThanOrEqual(decimal.NewFromInt(100))
	c.that(f.VATPercent == "" || isPercentage, "fees.vat_percent", "number.not_percentage")
	var names []string
	for _, fee := range []struct {
		name                             string
		scales                           Scales
		onValue, bySecurity, byOperation bool
	}{
		{name: "membership", scales: f.Membership},
		{name: "custody_value", scales: f.CustodyValue, bySecurity: true, onValue: true},
		{name: "custody_quantity", scales: f.CustodyQuantity, bySecurity: true},
		{name: "movement", scales: f.Movement, bySecurity: true, byOperation: true},
		{name: "admission", scales: f.Admission, bySecurity: true},
		{name: "identification", scales: f.Identification, bySecurity: true},
		{name: "event", scales: f.Event, bySecurity: true, byOperation: true},
		{name: "trading", scales: f.Trading, bySecurity: true, onValue: true},
		{name: "trade_settlement", scales: f.TradeSettlement, bySecurity: true, onValue: true},
	} {
		names = append(names, fee.name)
		for i, s := range fee.scales {
			key := fmt.Sprintf("fees.%s[%d]", fee.name, i)
			c.that(fee.bySecurity || s.Security == "", key+".security", "setting.meaningless_for_fee")
			c.that(fee.byOperation || s.Operation == "", key+".operation", "setting.meaningless_for_fee")
			c.that(!slices.ContainsFunc(fee.scales[:i], func(earlier Scale) bool { return earlier.Fits(s.Member, s.Security, s.Operation) }),
				key, "setting.scale_never_applies")
			s.check(c, key, fee.onValue, currency)
		}
	}
	for _, name := range f.VATExempt {
		c.that(slices.Contains(names, name), "fees.vat_exempt", "setting.not_one_of", name, names)
	}
	f.Penalties.check(c)
}

// Fits reports whether the scale applies to a kind of member, of security and of operation.
func (s Scale) Fits(member, security, operation string) bool {
	return (s.Member == "" || s.Member == member) && (s.Security == "" || s.Security == security) &&
		(s.Operation == "" || s.Operation == operation)
}

func (s Scale) check(c *checker, key string, onValue bool, currency money.Currency) {
	c.that(s.Member == "" || slices.Contains(billedMembers, s.Member), key+".member", "setting.not_one_of", s.Member, billedMembers)
	c.that(s.Security == "" || slices.Contains(billedSecurities, s.Security), key+".security",
		"setting.not_one_of", s.Security, billedSecurities)
	for _, figure := range []money.Figure{s.Fixed, s.Minimum, s.Maximum} {
		amount, err := currency.Parse(figure)
		c.that(figure == "" || err == nil && amount >= 0, key, "setting.has_bad_amount", figure, currency.Code)
	}
	c.that(s.Maximum == "" || !s.Maximum.OrZero().LessThan(s.Minimum.OrZero()), key+".maximum", "setting.below_minimum")
	var below decimal.Decimal
	for i, t := range s.Tiers {
		name, rate, other := "each", t.Each, t.Percent
		if onValue {
			name, rate, other = "percent", t.Percent, t.Each
		}
		c.that(isRate(rate) && other == "", key+".tiers", "setting.tiers_need_rate", name)
		over := t.Over.OrZero()
		c.that((t.Over == "" || isRate(t.Over)) && (i == 0 || over.GreaterThan(below)), key+".tiers", "setting.thresholds_not_rising")
		below = over
	}
}

func isRate(f money.Figure) bool {
	d, err := f.Decimal()
	return err == nil && !d.IsNegative()
}

func (p Penalties) check(c *checker) {
	for _, rate := range []money.Figure{p.LiquidShares, p.OtherShares, p.SovereignDebt, p.OtherDebt, p.OvernightPercent} {
		c.that(isRate(rate) || rate == "" && !p.Enabled, "fees.penalties", "setting.has_bad_rate", rate)
	}
	for _, code := range p.Liquid {
		c.that(code.Check() == nil, "fees.penalties.liquid", "setting.not_isin", code)
	}
}
