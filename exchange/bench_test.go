package exchange_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	. "csd/internal/csdtest"
	"csd/internal/store"
)

// fill puts n ordinary orders on 15 limits into the book.
func (f *floor) fill(n int) {
	tickets := make([]J, n)
	for i := range tickets {
		tickets[i] = f.ticket(fmt.Sprint([]string{"buy", "sell"}[i%2], " ", 1+i%97, " ", 465+5*(i%15)))
	}
	for register := range slices.Chunk(tickets, store.MaxBulk) {
		f.a.Post("/v1/exchange/registers", J{"orders": register}).Want(201)
	}
}

// One order and the indicative price after it, through the server: a book of 100,000 orders is set
// against one of 100. A rescan would give a ratio in the hundreds.
func BenchmarkOrderThenIndicativePrice(b *testing.B) {
	books := []*floor{openFloor(b, "brvm"), openFloor(b, "brvm")}
	books[0].fill(100_000)
	books[1].fill(100)
	times := make([][]time.Duration, len(books))
	for b.Loop() {
		for i, f := range books {
			start := time.Now()
			f.place(f.b, "buy 10 500")
			f.book(f.b)
			times[i] = append(times[i], time.Since(start))
		}
	}
	median := func(all []time.Duration) float64 { return float64(slices.Sorted(slices.Values(all))[len(all)/2]) }
	b.ReportMetric(median(times[0]), "ns/op")
	b.ReportMetric(median(times[0])/median(times[1]), "x_hundred")
}

// A session from the fixing to settlement, set against one a quarter of its size. Linear work gives 4.
func BenchmarkSession(b *testing.B) {
	const n = 40_000
	session := func(orders int) float64 {
		f := openFloor(b, "brvm")
		f.fill(orders)
		start := time.Now()
		f.phase("closed")
		return float64(time.Since(start))
	}
	var whole, quarter []float64
	for b.Loop() {
		whole, quarter = append(whole, session(n)), append(quarter, session(n/4))
	}
	b.ReportMetric(slices.Min(whole), "ns/op")
	b.ReportMetric(slices.Min(whole)/slices.Min(quarter), "x_quarter")
}
