// Package fair shares out what is scarce, so that nobody can take all of it.
package fair

import (
	"context"
	"slices"
	"sync"
)

// Seats lets a few in at a time, and keeps the rest waiting. A party gets a seat only while it has fewer
// than are free: of sixteen, the first to want them all gets eight, the next four, and so on.
// A seat that comes free goes to the party that has the fewest.
type Seats[Party comparable] struct {
	mu      sync.Mutex
	free    int
	held    map[Party]int
	waiting map[Party][]*ticket // oldest first
	issued  uint64
}

// ticket is a place in the queue.
type ticket struct {
	number uint64
	seated chan struct{}
}

// NewSeats makes that many seats.
func NewSeats[Party comparable](count int) *Seats[Party] {
	return &Seats[Party]{free: count, held: map[Party]int{}, waiting: map[Party][]*ticket{}}
}

// Take waits for a seat, unless ctx ends first. The caller must leave it, once.
func (s *Seats[Party]) Take(ctx context.Context, party Party) (leave func(), err error) {
	t := s.join(party)
	select {
	case <-t.seated:
		return func() { s.leave(party, t) }, nil
	case <-ctx.Done():
		s.leave(party, t)
		return nil, ctx.Err()
	}
}

func (s *Seats[Party]) join(party Party) *ticket {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.issued++
	t := &ticket{s.issued, make(chan struct{})}
	s.waiting[party] = append(s.waiting[party], t)
	s.fill()
	return t
}

// leave gives up a seat, or a place in the queue.
func (s *Seats[Party]) leave(party Party, t *ticket) {
	s.mu.Lock()
	defer s.mu.Unlock()
	select {
	case <-t.seated:
		s.free++
		s.held[party]--
		s.fill()
	default:
		s.dequeue(party, slices.Index(s.waiting[party], t))
	}
}

func (s *Seats[Party]) dequeue(party Party, place int) {
	s.waiting[party] = slices.Delete(s.waiting[party], place, place+1)
	if len(s.waiting[party]) == 0 {
		delete(s.waiting, party)
	}
}

// fill seats all who may be seated.
func (s *Seats[Party]) fill() {
	for {
		party, found := s.next()
		if !found || s.held[party] >= s.free {
			return
		}
		s.free--
		s.held[party]++
		close(s.waiting[party][0].seated)
		s.dequeue(party, 0)
	}
}

// next gives the waiting party with the fewest seats and, of several, the one that has waited longest.
func (s *Seats[Party]) next() (first Party, found bool) {
	for party, queue := range s.waiting {
		more := s.held[party] - s.held[first]
		if !found || more < 0 || more == 0 && queue[0].number < s.waiting[first][0].number {
			first, found = party, true
		}
	}
	return first, found
}
