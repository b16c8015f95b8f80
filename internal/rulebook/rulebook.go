// Package rulebook holds everything in which one market differs from another.
// No other code asks which market it serves.
package rulebook

import (
	"regexp"
	"slices"
	"time"
	_ "time/tzdata" // A market's clock must not depend on the host's zone files.

	"csd/internal/calendar"
	"csd/internal/money"
)

// Rulebook is a market's settings. It never changes once loaded.
type Rulebook struct {
	Name     string             `toml:"name"`
	TimeZone string             `toml:"time_zone"`
	Weekend  []calendar.Weekday `toml:"weekend"`
	// Holidays seed the calendar. From then on the operator keeps it.
	Holidays []calendar.Holiday `toml:"holidays"`
	// Confirmed names the assumed settings, or whole tables, that the market has made its own.
	Confirmed []string `toml:"confirmed"`

	Currency   money.Currency `toml:"currency"`
	Accounts   Accounts       `toml:"accounts"`
	Settlement Settlement     `toml:"settlement"`
	Timetable  Timetable      `toml:"timetable"`
	Exchange   Exchange       `toml:"exchange"`
	Matching   Matching       `toml:"matching"`
	Events     Events         `toml:"events"`
	BuyIn      BuyIn          `toml:"buy_in"`
	Fees       Fees           `toml:"fees"`

	GuaranteeFund GuaranteeFund `toml:"guarantee_fund"`

	zone *time.Location
	text string
}

// Zone gives the market's time zone.
func (r *Rulebook) Zone() *time.Location { return r.zone }

// Text gives the rulebook as a file that stands alone, with what it extends written in.
func (r *Rulebook) Text() string { return r.text }

// Accounts are the settings of the securities accounts.
type Accounts struct {
	// Categories are the categories of holder (COSOB regulation 03-01, article 21).
	Categories []string `toml:"categories"`
}

// Settlement are the settings of the settlement system.
type Settlement struct {
	Lag                    int          `toml:"lag"`
	TreasuryLag            int          `toml:"treasury_lag"`
	EarlierLags            []EarlierLag `toml:"earlier_lags"`
	RetryDays              int          `toml:"retry_days"`
	HorizonDays            int          `toml:"horizon_days"`
	AcknowledgementMinutes int          `toml:"acknowledgement_minutes"`
	EveningSweep           bool         `toml:"evening_sweep"`
	// RealTime is nil where orders settle only in cycles.
	RealTime *Hours `toml:"real_time"`
}

// Hours are a part of each business day.
type Hours struct {
	From calendar.Clock `toml:"from"`
	To   calendar.Clock `toml:"to"`
}

// EarlierLag is the lag of trades made before a date.
type EarlierLag struct {
	Before calendar.Date `toml:"before"`
	Lag    int           `toml:"lag"`
}

// MaxLag bounds a settlement lag, in business days.
const MaxLag = 30

// LagOn gives the business days from a trade to its settlement.
func (s Settlement) LagOn(tradeDate calendar.Date, treasury bool) int {
	for _, earlier := range s.EarlierLags {
		if tradeDate < earlier.Before {
			return earlier.Lag
		}
	}
	if treasury {
		return s.TreasuryLag
	}
	return s.Lag
}

var (
	currencyCode = regexp.MustCompile(`^[A-Z]{3}$`)
	categoryName = regexp.MustCompile(`^[a-z][a-z_]{0,19}$`)
	// specialAccounts are the depository's own kinds of account, which no category may be named after.
	specialAccounts = []string{"issue", "vault", "foreign_depository", "transit", "provision", "cancellation", "cash", "funding"}
)

func (r *Rulebook) check(c *checker) {
	c.that(r.Name != "", "name", "value.required")
	var err error
	r.zone, err = time.LoadLocation(r.TimeZone)
	c.that(err == nil && r.TimeZone != "" && r.TimeZone != "Local", "time_zone", "setting.not_time_zone", r.TimeZone)
	c.that(len(r.Weekend) < 7, "weekend", "setting.no_business_day")
	for _, h := range r.Holidays {
		c.that(h.Date != 0 && h.Name != "", "holidays", "setting.holiday_incomplete")
	}
	c.that(currencyCode.MatchString(r.Currency.Code), "currency.code", "setting.not_currency", r.Currency.Code)
	c.between("currency.decimals", int(r.Currency.Decimals), 0, 4)

	r.Accounts.check(c)
	r.Settlement.check(c)
	r.Timetable.check(c)
	r.Exchange.check(c)
	end, _ := r.Exchange.Sessions.Start(Closed)
	c.that(end < r.Timetable.Close, "exchange.sessions.phases", "setting.not_before_close", end)
	r.Matching.check(c, r.Currency)
	r.Events.check(c)
	r.BuyIn.check(c, r.Settlement)
	r.Fees.check(c, r.Currency)
	r.GuaranteeFund.check(c, r.Currency)
}

func (a Accounts) check(c *checker) {
	const key = "accounts.categories"
	c.that(slices.Contains(a.Categories, "house") && slices.Contains(a.Categories, "clients"), key, "setting.basic_categories_missing")
	for i, name := range a.Categories {
		c.that(categoryName.MatchString(name), key, "setting.malformed_category", name)
		c.that(!slices.Contains(specialAccounts, name), key, "setting.special_account", name)
		c.that(slices.Index(a.Categories, name) == i, key, "setting.listed_twice", name)
	}
}

func (s Settlement) check(c *checker) {
	c.between("settlement.lag", s.Lag, 0, MaxLag)
	c.between("settlement.treasury_lag", s.TreasuryLag, 0, MaxLag)
	for i, earlier := range s.EarlierLags {
		c.between("settlement.earlier_lags.lag", earlier.Lag, 0, MaxLag)
		c.that(earlier.Before != 0 && (i == 0 || s.EarlierLags[i-1].Before < earlier.Before),
			"settlement.earlier_lags", "setting.not_oldest_first")
	}
	c.between("settlement.retry_days", s.RetryDays, 1, maxDays)
	c.between("settlement.horizon_days", s.HorizonDays, 0, maxDays)
	c.between("settlement.acknowledgement_minutes", s.AcknowledgementMinutes, 1, 24*60)
	if s.RealTime != nil {
		c.that(s.RealTime.From < s.RealTime.To, "settlement.real_time", "setting.ends_before_start")
	}
}

// The bounds of settings that count days or sessions.
const (
	maxDays        = 1000
	daysInYear     = 365
	daysInLeapYear = 366
)
