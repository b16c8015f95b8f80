package bench

import (
	"context"
	"fmt"
	"slices"
	"time"
)

const (
	probeInterval = 100 * time.Millisecond
	readRepeats   = 5
)

// Latency is how long one kind of request took.
type Latency struct {
	Request  string  `json:"request"`
	Samples  int     `json:"samples"`
	MedianMS float64 `json:"median_ms"`
	P99MS    float64 `json:"p99_ms"`
	WorstMS  float64 `json:"worst_ms"`
}

// stopwatch gathers the times of one kind of request.
type stopwatch []time.Duration

func (s *stopwatch) time(request func() error) error {
	start := time.Now()
	err := request()
	*s = append(*s, time.Since(start))
	return err
}

func (s *stopwatch) latency(request string) Latency {
	times := slices.Sorted(slices.Values(*s))
	ms := func(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }
	return Latency{request, len(times), ms(times[len(times)/2]), ms(times[len(times)*99/100]), ms(times[len(times)-1])}
}

// get reads an answer to its end, and does not decode it.
func (m *market) get(ctx context.Context, path string) error {
	answer, err := m.operator.Send(ctx, "GET "+path, "", nil)
	if err == nil {
		err = answer.Err()
	}
	if err != nil {
		return fmt.Errorf("GET %s: %w", path, err)
	}
	return nil
}

// probe pushes a trade and reads positions, once and then at intervals, until done is closed.
func (m *market) probe(ctx context.Context, done <-chan struct{}) (intake, reads Latency, err error) {
	var pushing, reading stopwatch
	for {
		if err := pushing.time(func() error { return m.pushOne(ctx, len(pushing)) }); err != nil {
			return intake, reads, err
		}
		if err := reading.time(func() error { return m.get(ctx, "/v1/members/"+string(memberCode(0))+"/positions") }); err != nil {
			return intake, reads, err
		}
		select {
		case <-done:
			return pushing.latency("one trade in"), reading.latency("positions"), nil
		case <-time.After(probeInterval):
		}
	}
}

// timeReads times the first page of each list, for the first member.
func (m *market) timeReads(ctx context.Context, lastTrade int) ([]Latency, error) {
	member := string(memberCode(0))
	var latencies []Latency
	for _, read := range []struct{ name, path string }{
		{"positions", "/v1/members/" + member + "/positions"},
		{"statement", "/v1/members/" + member + "/statements/" + m.date.String()},
		{"feed", "/v1/feed?newest_first=true&member=" + member},
		{"orders of a member", "/v1/orders?newest_first=true&member=" + member},
		{"pending orders", "/v1/orders?status=pending"},
		{"pending orders of a member", "/v1/orders?status=pending&member=" + string(memberCode(members-1))},
		{"settled orders", "/v1/orders?status=settled"},
		{"order by reference", "/v1/orders?reference=" + string(tradeReference(lastTrade))},
	} {
		var watch stopwatch
		for range readRepeats {
			if err := watch.time(func() error { return m.get(ctx, read.path) }); err != nil {
				return nil, err
			}
		}
		latencies = append(latencies, watch.latency(read.name))
	}
	return latencies, nil
}
