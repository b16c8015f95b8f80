package rulebook

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"csd/internal/calendar"
	"csd/internal/money"
)

// Exchange are the settings of the call auction and its sessions.
type Exchange struct {
	// DebtInPercent says that debt is quoted in percent of par, and not in money for each bond.
	DebtInPercent bool `toml:"debt_in_percent"`

	Sessions Sessions `toml:"sessions"`
	Orders   Orders   `toml:"orders"`
	Fixing   Fixing   `toml:"fixing"`
	Shares   Trading  `toml:"shares"`
	Debt     Trading  `toml:"debt"`
	Floor    Floor    `toml:"floor"`
}

// Trading gives the settings of debt, or else those of shares, which fund units follow too.
func (e Exchange) Trading(debt bool) Trading {
	if debt {
		return e.Debt
	}
	return e.Shares
}

// defaultWidestBand is the cap of a rulebook that names none, in percent.
const defaultWidestBand = 50

// WidestBand gives the percentage beyond which no band widens.
func (e Exchange) WidestBand() decimal.Decimal {
	if e.Sessions.WidestBandPercent == "" {
		return decimal.NewFromInt(defaultWidestBand)
	}
	return e.Sessions.WidestBandPercent.OrZero()
}

// WidensAfter gives the number of sessions without a trade after which a band widens, or 0 for never.
// Widening lets in the limits that sit out. Where none does, a rulebook asks for it by naming its cap too.
func (e Exchange) WidensAfter() int {
	if !e.Fixing.WithinBand && e.Sessions.WidestBandPercent == "" {
		return 0
	}
	return e.Sessions.WidenAfter
}

// BandReachesATick reports whether a band holds at least one level on each side of the reference.
// Unless the rulebook says, it does where a price outside the band would reserve the security.
func (e Exchange) BandReachesATick() bool {
	if e.Fixing.BandReachesATick == nil {
		return !e.Fixing.WithinBand
	}
	return *e.Fixing.BandReachesATick
}

// Phase is a part of a session.
type Phase string

// The phases, in the order in which a session runs those that it has.
const (
	PreOpening  Phase = "pre_opening" // orders accumulate
	Control     Phase = "control"     // only officials act
	FixingPhase Phase = "fixing"      // the book is frozen and priced
	CleanUp     Phase = "clean_up"    // fill-or-kill orders absorb the imbalance, and blocks are declared
	Blocks      Phase = "blocks"      // blocks are declared
	Closed      Phase = "closed"      // trades go to settlement
)

// PhaseStart is the hour at which a phase begins. It lasts until the next one does.
type PhaseStart struct {
	Phase Phase          `toml:"phase"`
	At    calendar.Clock `toml:"at"`
}

// DividendDay is the day on which prices drop by a dividend.
type DividendDay string

// The days on which prices can drop.
const (
	OnExDate      DividendDay = "ex_date"
	OnPaymentDate DividendDay = "payment_date"
)

// Sessions are the days and hours of trading, and what carries from one session to the next.
type Sessions struct {
	Days []calendar.Weekday `toml:"days"`
	// MoveHolidays moves a session off a holiday, where it would otherwise be dropped.
	MoveHolidays bool         `toml:"move_holidays"`
	Phases       []PhaseStart `toml:"phases"`
	// FixingMinutes is the time from one fixing of a security to its next in the same session.
	FixingMinutes int `toml:"fixing_minutes"`
	// LateOrdersWait keeps an order sent outside pre-opening for the next fixing, and does not refuse it.
	LateOrdersWait   bool `toml:"late_orders_wait"`
	IndicativePrice  bool `toml:"indicative_price"`
	OffBookTransfers bool `toml:"off_book_transfers"`
	// WidenAfter is the number of sessions without a trade after which a band widens; 0 is never.
	WidenAfter int `toml:"widen_after"`
	// WidestBandPercent caps the widening. Read both through Exchange, which knows their defaults.
	WidestBandPercent money.Figure `toml:"widest_band_percent"`
	// CallMinutes is how long orders gather when a halt is lifted in a session; 0 reopens at once.
	CallMinutes int `toml:"call_minutes"`
	// PublicList lets anyone read the official list, with no token.
	PublicList  bool        `toml:"public_list"`
	DividendDay DividendDay `toml:"dividend_day"`
	// DividendCancelsOrders cancels the resting orders on that day, and does not lower their limits.
	DividendCancelsOrders bool `toml:"dividend_cancels_orders"`
	// NetDividend lowers prices by the dividend less its highest rate of withholding.
	NetDividend bool `toml:"net_dividend"`
	// ReferenceOnTick rounds a share's reference to the tick: up after a dividend, and down after any other event.
	ReferenceOnTick bool `toml:"reference_on_tick"`
	// Article is cited to whoever acts in the wrong phase.
	Article string `toml:"article"`
}

// Start gives the hour at which a phase begins, and whether sessions have that phase.
func (s Sessions) Start(phase Phase) (calendar.Clock, bool) {
	for _, p := range s.Phases {
		if p.Phase == phase {
			return p.At, true
		}
	}
	return 0, false
}

// OrderType is how an order states its price.
type OrderType string

// The types of order.
const (
	LimitOrder     OrderType = "limit"
	MarketOrder    OrderType = "market"
	BestLimitOrder OrderType = "best_limit" // a market order whose rest becomes a limit at the fixing price
)

// Validity is how long an order stays in the book (SGBV decision 02/98, article 27).
type Validity string

// The validities.
const (
	ForTheDay     Validity = "day"
	UntilRevoked  Validity = "until_revoked" // until the month's last session
	Dated         Validity = "dated"
	UntilExecuted Validity = "until_executed"
)

// Condition restricts how an order may be filled.
type Condition string

// The conditions.
const (
	AllOrNone       Condition = "all_or_none"
	MinimumQuantity Condition = "minimum"
)

// Orders say which orders the book takes.
type Orders struct {
	Types             []OrderRule `toml:"types"`
	DatedDays         int         `toml:"dated_days"`
	UntilExecutedDays int         `toml:"until_executed_days"`
	// MostOpen is read through MostOpenOrders, since a rulebook may leave it out.
	MostOpen int `toml:"most_open"`
}

const (
	defaultMostOpen = 250_000
	maxMostOpen     = 10_000_000
)

// MostOpenOrders gives how many orders one broker may have open.
func (o Orders) MostOpenOrders() int { return cmp.Or(o.MostOpen, defaultMostOpen) }

// OrderRule is what an order of one type may carry, and the article that says so.
type OrderRule struct {
	Type       OrderType   `toml:"type"`
	Validities []Validity  `toml:"validities"`
	Conditions []Condition `toml:"conditions"`
	Article    string      `toml:"article"`
}

// Rule gives the rule for a type of order, and whether the market takes that type.
func (o Orders) Rule(t OrderType) (OrderRule, bool) {
	for _, rule := range o.Types {
		if rule.Type == t {
			return rule, true
		}
	}
	return OrderRule{}, false
}

// Precedence is one ground on which an order is filled before another. Time always comes last.
type Precedence string

// The grounds of priority.
const (
	ClientFirst   Precedence = "client"   // client before house
	OrdinaryFirst Precedence = "ordinary" // no condition before all-or-none or a minimum
	PriceFirst    Precedence = "price"    // no limit, then the better limit
)

// Criterion narrows the levels that can be the price.
type Criterion string

// The criteria.
const (
	GreatestVolume   Criterion = "volume"
	LeastImbalance   Criterion = "imbalance"
	MarketPressure   Criterion = "pressure" // the highest if all have a buy surplus, the lowest if all have a sell surplus
	NearestReference Criterion = "reference"
	HigherPrice      Criterion = "higher"
	LowerPrice       Criterion = "lower"
)

// Obstacle is a state of the book in which there is no valid price.
type Obstacle string

// The obstacles.
const (
	NoVolume        Obstacle = "no_volume"
	UnderLeast      Obstacle = "under_least_volume"
	MarketUncovered Obstacle = "market_orders_uncovered" // one side's market orders exceed the whole other side
	LimitsUncrossed Obstacle = "limits_uncrossed"        // the highest buy limit is under the lowest sell limit
	OutsideBand     Obstacle = "outside_band"
)

// Bar forbids a price, by an article.
type Bar struct {
	When    Obstacle `toml:"when"`
	Article string   `toml:"article"`
}

// Fixing is how a book is priced and filled.
type Fixing struct {
	Priority []Precedence `toml:"priority"`
	Criteria []Criterion  `toml:"criteria"`
	// ClientRound tries client orders alone before all orders.
	ClientRound bool `toml:"client_round"`
	// WithinBand leaves out the limits and the levels that lie outside the band.
	WithinBand bool `toml:"within_band"`
	// RefuseOutsideBand refuses an order whose limit lies outside the day's band.
	RefuseOutsideBand bool `toml:"refuse_outside_band"`
	// BandReachesATick is read through Exchange, which knows its default.
	BandReachesATick *bool `toml:"band_reaches_a_tick"`
	// MarketOrdersAtReference prices a book without limits at the reference, on a tick or not.
	MarketOrdersAtReference bool  `toml:"market_orders_at_reference"`
	LeastVolume             int64 `toml:"least_volume"`
	// Bars are tried in order, and the first that applies is published.
	Bars []Bar `toml:"bars"`
}

// Trading are the settings of one kind of security. A security can have its own band, tick and lot.
type Trading struct {
	BandPercent money.Figure `toml:"band_percent"`
	Ticks       []Tick       `toml:"ticks"`
	Fixings     int          `toml:"fixings"`
	// Lot and BlockOver count securities for shares, and whole units of the currency for debt.
	Lot              int64        `toml:"lot"`
	BlockOver        int64        `toml:"block_over"`
	BlockBandPercent money.Figure `toml:"block_band_percent"`
}

// Tick is the step between price levels, from one price up to the next Tick's.
type Tick struct {
	From money.Figure `toml:"from"`
	Step money.Figure `toml:"step"`
}

// MaxCallMinutes bounds the call by which a halt reopens.
const MaxCallMinutes = 120

// MaxTick bounds a tick.
const MaxTick = 1_000_000_000

// Floor are the powers of the officials and of the trading committee.
type Floor struct {
	LeastAge             int          `toml:"least_age"`
	OfficialFine         money.Figure `toml:"official_fine"`
	CommitteeFine        money.Figure `toml:"committee_fine"`
	AppealDays           int          `toml:"appeal_days"`
	RefusedSpreadPercent money.Figure `toml:"refused_spread_percent"`
}

func (e Exchange) check(c *checker) {
	e.Sessions.check(c, max(e.Shares.Fixings, e.Debt.Fixings))
	e.Orders.check(c)
	e.Fixing.check(c)
	e.Shares.check(c, "exchange.shares.")
	e.Debt.check(c, "exchange.debt.")
	checkPositive(c, "exchange.floor.official_fine", e.Floor.OfficialFine, 1e12)
	checkPositive(c, "exchange.floor.committee_fine", e.Floor.CommitteeFine, 1e12)
	checkPositive(c, "exchange.floor.refused_spread_percent", e.Floor.RefusedSpreadPercent, 100)
	c.between("exchange.floor.least_age", e.Floor.LeastAge, 0, 100)
	c.between("exchange.floor.appeal_days", e.Floor.AppealDays, 1, daysInYear)
}

func (s Sessions) check(c *checker, fixings int) {
	const key = "exchange.sessions."
	c.that(len(s.Days) > 0, key+"days", "setting.no_day")
	c.between(key+"fixing_minutes", s.FixingMinutes, 1, 24*60)
	c.that(s.Article != "", key+"article", "value.required")
	c.between(key+"widen_after", s.WidenAfter, 0, maxDays)
	if s.WidestBandPercent != "" {
		checkPositive(c, key+"widest_band_percent", s.WidestBandPercent, 100)
	}
	c.between(key+"call_minutes", s.CallMinutes, 0, MaxCallMinutes)
	checkChoices(c, key+"dividend_day", []DividendDay{s.DividendDay}, OnExDate, OnPaymentDate)

	order := []Phase{PreOpening, Control, FixingPhase, CleanUp, Blocks, Closed}
	var phases []Phase
	for i, p := range s.Phases {
		phases = append(phases, p.Phase)
		if i == 0 {
			continue
		}
		before := s.Phases[i-1]
		c.that(slices.Index(order, before.Phase) < slices.Index(order, p.Phase), key+"phases",
			"setting.phases_out_of_order", p.Phase, before.Phase)
		c.that(before.At < p.At, key+"phases.at", "setting.phase_too_early", p.At)
		if before.Phase == FixingPhase {
			c.that((fixings-1)*s.FixingMinutes < int(p.At-before.At), key+"phases", "setting.no_time_for_fixings", fixings, p.At)
		}
	}
	checkChoices(c, key+"phases", phases, order...)
	checkIncludes(c, key+"phases", phases, PreOpening, FixingPhase, Closed)
}

func (o Orders) check(c *checker) {
	const key = "exchange.orders."
	var types []OrderType
	for _, rule := range o.Types {
		types = append(types, rule.Type)
		checkChoices(c, key+"types.validities", rule.Validities, ForTheDay, UntilRevoked, Dated, UntilExecuted)
		checkIncludes(c, key+"types.validities", rule.Validities, ForTheDay)
		checkChoices(c, key+"types.conditions", rule.Conditions, AllOrNone, MinimumQuantity)
		c.that(rule.Article != "", key+"types.article", "value.required")
	}
	checkChoices(c, key+"types", types, LimitOrder, MarketOrder, BestLimitOrder)
	checkIncludes(c, key+"types", types, LimitOrder)
	c.between(key+"most_open", o.MostOpen, 0, maxMostOpen)
	c.between(key+"dated_days", o.DatedDays, 1, daysInLeapYear)
	c.between(key+"until_executed_days", o.UntilExecutedDays, 1, daysInLeapYear)
}

func (f Fixing) check(c *checker) {
	const key = "exchange.fixing."
	checkChoices(c, key+"priority", f.Priority, ClientFirst, OrdinaryFirst, PriceFirst)
	checkIncludes(c, key+"priority", f.Priority, OrdinaryFirst, PriceFirst)

	checkChoices(c, key+"criteria", f.Criteria, GreatestVolume, LeastImbalance, MarketPressure, NearestReference, HigherPrice, LowerPrice)
	last := slices.IndexFunc(f.Criteria, func(by Criterion) bool { return by == HigherPrice || by == LowerPrice })
	c.that(last > 0 && last == len(f.Criteria)-1 && f.Criteria[0] == GreatestVolume,
		key+"criteria", "setting.criteria_incomplete")
	c.that(f.LeastVolume > 0, key+"least_volume", "number.not_positive")

	var obstacles []Obstacle
	for _, bar := range f.Bars {
		obstacles = append(obstacles, bar.When)
		c.that(bar.Article != "", key+"bars.article", "value.required")
	}
	checkChoices(c, key+"bars", obstacles, NoVolume, UnderLeast, MarketUncovered, LimitsUncrossed, OutsideBand)
	checkIncludes(c, key+"bars", obstacles, NoVolume)
	if f.LeastVolume > 1 {
		checkIncludes(c, key+"bars", obstacles, UnderLeast)
	}
	if !f.WithinBand {
		// Market orders accept every level, and only the reference then keeps the price near the last.
		checkIncludes(c, key+"criteria", f.Criteria, NearestReference)
		checkIncludes(c, key+"bars", obstacles, OutsideBand)
	}
}

func (t Trading) check(c *checker, key string) {
	checkPositive(c, key+"band_percent", t.BandPercent, 100)
	checkPositive(c, key+"block_band_percent", t.BlockBandPercent, 100)
	c.between(key+"fixings", t.Fixings, 1, 100)
	c.that(t.Lot > 0, key+"lot", "number.not_positive")
	c.that(t.BlockOver > 0, key+"block_over", "number.not_positive")

	c.that(len(t.Ticks) > 0 && t.Ticks[0].From.Canonical() == "0", key+"ticks", "setting.ticks_not_from_zero")
	var before decimal.Decimal
	for i, tick := range t.Ticks {
		step := checkPositive(c, key+"ticks.step", tick.Step, MaxTick)
		if i == 0 || step.IsZero() {
			continue
		}
		from := checkPositive(c, key+"ticks.from", tick.From, 1e12)
		c.that(from.GreaterThan(before), key+"ticks.from", "setting.not_rising", tick.From)
		c.that(from.Mod(step).IsZero(), key+"ticks.from", "setting.not_multiple_of_step", tick.From)
		before = from
	}
}

// checkPositive reads a figure that must lie above zero and up to most. A malformed one reads as zero.
func checkPositive(c *checker, key string, f money.Figure, most int64) decimal.Decimal {
	d, err := f.Price()
	c.that(err == nil, key, "setting.value_refused", f, err)
	c.that(d.LessThanOrEqual(decimal.NewFromInt(most)), key, "setting.above_maximum", f, most)
	return d
}

func checkChoices[T ~string](c *checker, key string, chosen []T, allowed ...T) {
	for i, value := range chosen {
		c.that(slices.Contains(allowed, value), key, "setting.not_one_of", value, fmt.Sprintf("%q", allowed))
		c.that(slices.Index(chosen, value) == i, key, "setting.listed_twice", value)
	}
}

func checkIncludes[T ~string](c *checker, key string, chosen []T, required ...T) {
	for _, value := range required {
		c.that(slices.Contains(chosen, value), key, "setting.must_include", value)
	}
}
