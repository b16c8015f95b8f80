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

// server serves a lot. It can call makeWay to let the next lot begin before it has ended.
type server[T any] func(lot []T, makeWay func())

// join adds an item. The caller that finds the queue idle serves it, which spares waking another goroutine.
// Any other caller returns before its item is served.
func (q *queue[T]) join(item T, serve server[T]) {
	q.mu.Lock()
	busy := q.busy
	q.busy = true
	if busy {
		q.waiting = append(q.waiting, item)
	}
	q.mu.Unlock()
	if !busy {
		q.run([]T{item}, serve)
	}
}

func (q *queue[T]) run(lot []T, serve server[T]) {
	makeWay := sync.OnceFunc(func() {
		if next := q.next(); len(next) > 0 {
			go q.run(next, serve)
		}
	})
	defer makeWay()
	serve(lot, makeWay)
}

func (q *queue[T]) next() []T {
	q.mu.Lock()
	defer q.mu.Unlock()
	size := min(len(q.waiting), maxLot)
	lot := q.waiting[:size:size]
	q.waiting, q.busy = append([]T(nil), q.waiting[size:]...), size > 0
	return lot
}
