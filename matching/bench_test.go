package matching_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/store"
	"csd/matching"
	"csd/scenario/bench"
)

var size = flag.Int("instructions", 100_000, "how many instructions the benchmarks send")

func durableBanks(b *testing.B) *twoBanks {
	m := NewDurable(b, "sgbv")
	return &twoBanks{m, b, m.Member("A", accounts.Bank), m.Member("B", accounts.Bank), m.Share("100")}
}

// Ten members each send one bulk, two at a time, that together make a market of matching pairs in
// 50 securities. The rate is set against the plain-SQL baseline on the same durable database.
func BenchmarkPairingInBulks(b *testing.B) {
	const members, securities = 10, 50
	var rates, ratios []float64
	for b.Loop() {
		d := durableBanks(b)
		callers, shares, lines := make([]*Caller, members), make([]isin.ISIN, securities), make([][]J, members)
		for i := range callers {
			callers[i] = d.Member(fmt.Sprint("M", i), accounts.Bank)
		}
		for i := range shares {
			shares[i] = d.Share("100")
		}
		random := rand.New(rand.NewPCG(1, 2))
		for i := range *size / 2 {
			seller := i % members
			buyer := (seller + 1 + i/members%(members-1)) % members
			quantity := 1 + random.IntN(1000)
			deal := J{"isin": shares[random.IntN(securities)], "quantity": quantity, "amount": fmt.Sprint(quantity * (900 + random.IntN(200)))}
			lines[seller] = append(lines[seller], d.delivery(With(deal, J{"counterparty": fmt.Sprint("M", buyer)})))
			lines[buyer] = append(lines[buyer], d.receipt(With(deal, J{"counterparty": fmt.Sprint("M", seller)})))
		}
		bulks := make(chan func(), *size)
		for i, own := range lines {
			for bulk := range slices.Chunk(own, store.MaxBulk) {
				body, err := json.Marshal(J{"instructions": bulk})
				require.NoError(b, err)
				bulks <- func() { callers[i].Upload("POST /v1/instruction-bulks", "application/json", body).Want(201) }
			}
		}
		close(bulks)
		clear(lines)

		start := time.Now()
		Together(2, func(int) Answer {
			for send := range bulks {
				send()
			}
			return Answer{}
		})
		rate := float64(*size) / time.Since(start).Seconds()
		require.Empty(b, List[matching.Allegement](d.Operator, "/v1/allegements"), "every instruction pairs")
		baseline, err := bench.Baseline(b.Context(), d.DatabaseURL, 5*time.Second)
		require.NoError(b, err)
		rates, ratios = append(rates, rate), append(ratios, rate/baseline)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(rates), "instructions/s")
	b.ReportMetric(median(ratios), "x_baseline")
}

func median[T float64 | time.Duration](all []T) float64 {
	return float64(slices.Sorted(slices.Values(all))[len(all)/2])
}

// One instruction through the server, where very many wait between the same two members in the
// same security, set against a market where a hundred do. A scan would give a ratio in the tens.
func BenchmarkInstructionBesideUnmatchedOnes(b *testing.B) {
	desks := []*twoBanks{durableBanks(b), durableBanks(b)}
	for i, waiting := range []int{*size, 100} {
		lines := make([]J, waiting)
		for n := range lines {
			// A third are identical, a third differ in amount, and a third in common reference.
			lines[n] = desks[i].delivery([]J{nil, {"amount": fmt.Sprint(2000 + n)}, {"common_reference": fmt.Sprint("C", n)}}[n%3])
		}
		for bulk := range slices.Chunk(lines, store.MaxBulk) {
			desks[i].a.Post("/v1/instruction-bulks", J{"instructions": bulk}).Want(201)
		}
	}
	cases := []string{"waits", "pairs", "near_miss"}
	times := [2][3][]time.Duration{}
	for b.Loop() {
		for i, d := range desks {
			for c, body := range []J{d.delivery(nil), d.receipt(J{"amount": "1001", "common_reference": "OTHER"}), d.receipt(J{"quantity": 11})} {
				start := time.Now()
				got := d.instruct([]*Caller{d.a, d.b, d.b}[c], body)
				times[i][c] = append(times[i][c], time.Since(start))
				require.Equal(b, cases[c] == "pairs", got.Status == matching.Matched)
			}
		}
	}
	b.ReportMetric(median(times[0][1]), "ns/op")
	for c, name := range cases {
		b.ReportMetric(median(times[0][c])/median(times[1][c]), name+"_x_hundred")
	}
}
