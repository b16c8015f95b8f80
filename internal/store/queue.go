package store

import "sync"

// maxLot bounds what is served at once, and so how long a lot takes.
const maxLot = 256

// queue gathers what arrives while one lot is being served, and makes that the next lot.
// It never waits for more: what finds it idle is served at once, alone.
type queue[T any] struct {
	mu      sync.Mutex
	waiting []T
	busy    bool
}

// join adds an item, and does not wait for it to be served.
func (q *queue[T]) join(item T, serve func([]T)) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.waiting = append(q.waiting, item)
	if q.busy {
		return
	}
	q.busy = true
	go func() {
		for lot := q.next(); len(lot) > 0; lot = q.next() {
			serve(lot)
		}
	}()
}

func (q *queue[T]) next() []T {
	q.mu.Lock()
	defer q.mu.Unlock()
	size := min(len(q.waiting), maxLot)
	lot := q.waiting[:size:size]
	q.waiting, q.busy = append([]T(nil), q.waiting[size:]...), size > 0
	return lot
}
