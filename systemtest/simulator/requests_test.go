package simulator

import (
	"fmt"
	"math/big"
	"net/http"
	"path"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
)

// request creates something.
type request struct {
	caller *Caller
	path   string
	body   J
	// variant is a change to the body that makes it other content.
	variant J
}

func (s *simulation) send(c *Caller, route string, body any) Answer {
	answer := c.Do(route, body)
	s.note(route, body, answer)
	return answer
}

// note keeps a request for the report of a failure.
func (s *simulation) note(route string, body any, answer Answer) {
	s.trail = append(s.trail, fmt.Sprint(s.model.Today, " ", route, " ", body, " → ", answer.Status))
	s.model.Tally["request sent"]++
}

// reference gives the next for a route. A refusal stores nothing, so it leaves the reference to the next request.
func (s *simulation) reference(route string) string {
	return fmt.Sprint(path.Base(route), "-", s.serials[path.Base(route)]+1)
}

// create sends a request under a new reference.
func (s *simulation) create(r request, valid bool) Answer {
	r.body = With(r.body, J{"reference": s.reference(r.path)})
	return s.createByKey(r, valid)
}

// createByKey sends a request that bears its own key, as an unreliable client would: now and then
// twice at once, and now and then again.
func (s *simulation) createByKey(r request, valid bool) Answer {
	if !valid {
		s.model.Tally["request refused"]++
		return s.send(r.caller, "POST "+r.path, r.body).Want(http.StatusUnprocessableEntity)
	}
	s.serials[path.Base(r.path)]++
	s.created = append(s.created, r)
	if s.oneIn(12) {
		s.model.Tally["request sent twice at once"]++
		s.trail = append(s.trail, fmt.Sprint(s.model.Today, " twice at once: POST ", r.path, " ", r.body))
		var twins [2]Answer
		statuses := Together(2, func(i int) Answer {
			twins[i] = r.caller.Post(r.path, r.body)
			return twins[i]
		})
		require.Equal(s.t, map[int]int{http.StatusCreated: 1, http.StatusOK: 1}, statuses, "%s\n%s", twins[0].Body, twins[1].Body)
		if twins[0].Status == http.StatusCreated {
			return twins[0]
		}
		return twins[1]
	}
	answer := s.send(r.caller, "POST "+r.path, r.body).Want(http.StatusCreated)
	if s.oneIn(12) {
		s.repeat(r)
	}
	return answer
}

// retry repeats a request from any time in the past.
func (s *simulation) retry() {
	r := pick(s, s.created...)
	// A new line might by now be refused for its security or its brokers, before the reused reference is seen.
	if lines, bulk := r.variant["trades"].([]J); bulk {
		r.variant = J{"trades": lines[len(lines)-1:]}
	}
	s.repeat(r)
}

// repeat expects the first answer again, even for a member that has since been suspended.
func (s *simulation) repeat(r request) {
	if s.oneIn(2) && r.caller != s.callers[s.suspended.member] {
		s.model.Tally["reference reused"]++
		s.send(r.caller, "POST "+r.path, With(r.body, r.variant)).Refused(http.StatusConflict, "reference-reused")
	}
	s.model.Tally["request repeated"]++
	s.send(r.caller, "POST "+r.path, r.body).Want(http.StatusOK)
}

// change sends a request that its sender may or may not make.
func (s *simulation) change(c *Caller, route string, body any, permitted bool) {
	want := http.StatusOK
	if !permitted {
		want = http.StatusForbidden
		s.model.Tally["request refused"]++
	}
	for range pick(s, 1, 1, 1, 1, 2) {
		s.send(c, route, body).Want(want)
	}
}

// figure writes an amount of minor units.
func (s *simulation) figure(amount int64) string {
	return big.NewRat(amount, s.model.Unit()).FloatString(s.model.Decimals)
}

// optional is figure for a field that is left out when it is zero.
func (s *simulation) optional(amount int64) any {
	if amount == 0 {
		return nil
	}
	return s.figure(amount)
}

// amount reads a figure, which must have the currency's decimals or be absent.
func (s *simulation) amount(figure string) int64 {
	if figure == "" {
		return 0
	}
	amount := scaled(s.number(figure), s.model.Unit(), 1).Num().Int64()
	require.Equal(s.t, s.figure(amount), figure)
	return amount
}
