package demo

import (
	"context"
	"sync"
	"time"

	"csd/day"
	"csd/internal/calendar"
	"csd/internal/client"
	"csd/internal/rulebook"
)

const (
	// morning is the hour at which each day of the play begins, in minutes.
	morning calendar.Clock = 8*60 + 30
	// requestTime is how long each request of the play is taken to last.
	requestTime = 5 * time.Second
)

// Clock is the market's time, which is not the wall clock's: the play is set in a fixed week.
// It runs at the usual pace from wherever it was last set.
type Clock struct {
	mutex sync.Mutex
	ahead time.Duration
}

// Now gives the market's time.
func (c *Clock) Now() time.Time {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return time.Now().Add(c.ahead)
}

// Set moves the clock.
func (c *Clock) Set(t time.Time) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.ahead = time.Until(t)
}

// Morning gives the time at which a day of the play begins.
func Morning(date calendar.Date, rules *rulebook.Rulebook) time.Time {
	return morning.On(date, rules.Zone())
}

// Follow keeps the clock on the business date until ctx ends, as visitors close one day after another.
func (c *Clock) Follow(ctx context.Context, operator client.Client, rules *rulebook.Rulebook) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(time.Second):
		}
		today, err := client.Call[day.Day](ctx, operator, "GET /v1/day", nil)
		if err == nil && calendar.DateOf(c.Now().In(rules.Zone())) < today.BusinessDate {
			c.Set(Morning(today.BusinessDate, rules))
		}
	}
}

// tick moves the market's clock on, before a request.
func (w *week) tick() {
	w.now = w.now.Add(requestTime)
	if begins := Morning(w.today, w.rules); w.now.Before(begins) {
		w.now = begins
	}
	w.setClock(w.now)
}
