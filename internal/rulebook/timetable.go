package rulebook

import "csd/internal/calendar"

// Mode is how a cycle chooses the orders that settle.
type Mode string

// The modes of a cycle.
const (
	Line      Mode = "line"      // one order at a time (COSOB regulation 03-01, article 56)
	Optimised Mode = "optimised" // a set of orders together
)

// Timetable is the settlement day by the market's clock. The exchange has its own hours.
type Timetable struct {
	Cycles []Cycle        `toml:"cycles"`
	Close  calendar.Clock `toml:"close"`
}

// Cycle is one settlement cycle of the timetable.
type Cycle struct {
	At      calendar.Clock `toml:"at"`
	Mode    Mode           `toml:"mode"`
	Partial bool           `toml:"partial"`
}

func (t Timetable) check(c *checker) {
	c.that(len(t.Cycles) > 0, "timetable.cycles", "setting.no_cycle")
	for i, cycle := range t.Cycles {
		c.that(cycle.Mode == Line || cycle.Mode == Optimised, "timetable.cycles.mode", "setting.unknown_mode", cycle.Mode)
		c.that(i == 0 || t.Cycles[i-1].At < cycle.At, "timetable.cycles.at", "setting.cycle_too_early", cycle.At)
		c.that(cycle.At < t.Close, "timetable.cycles.at", "setting.not_before_close", cycle.At)
	}
}
