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

// join adds an item. The caller that finds the queue idle serves it, which spares waking another goroutine.
// Any other caller returns before its item is served.
func (q *queue[T]) join(item T, serve func([]T)) {
	q.mu.Lock()
	busy := q.busy
	q.busy = true
	if busy {
		q.waiting = append(q.waiting, item)
	}
	q.mu.Unlock()
	if !busy {
		defer q.handOver(serve)
		serve([]T{item})
	}
}

// handOver leaves what has arrived meanwhile to a goroutine, which serves until nothing waits.
func (q *queue[T]) handOver(serve func([]T)) {
	lot := q.next()
	if len(lot) == 0 {
		return
	}
	go func() {
		for ; len(lot) > 0; lot = q.next() {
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
