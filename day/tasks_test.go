package day_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/day"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
	"csd/internal/task"
	"csd/matching"
)

func workload(c *Caller) day.Workload { return As[day.Workload](c.Get("/v1/tasks")) }

func waiting(c *Caller) map[task.Kind]int {
	counts := map[task.Kind]int{}
	for _, q := range workload(c).Queues {
		counts[q.Kind] = q.Count
	}
	return counts
}

func TestATaskWaitsForWhoeverCanActAndGoesOnceDealtWith(t *testing.T) {
	t.Parallel()
	type counts = map[task.Kind]int
	m := New(t, "sgbv")
	assert.Equal(t, &day.SetUp{}, workload(m.Operator).SetUp)
	a, b, stranger := m.Member("A", accounts.Broker), m.Member("B", accounts.Broker), m.Member("C", accounts.Bank)
	share := m.Share("100")
	m.Issue(share, "A", 4)
	assert.Equal(t, &day.SetUp{Members: true, Securities: true, Positions: true}, workload(m.Operator).SetUp)
	assert.Nil(t, workload(a).SetUp)

	terms := J{"isin": share, "quantity": 10, "trade_date": Start, "settlement_date": Start}
	a.Post("/v1/instructions", With(terms, J{"reference": "OURS", "direction": "deliver", "counterparty": "B"})).Want(http.StatusCreated)
	assert.Equal(t, counts{task.UnmatchedInstruction: 1}, waiting(a))
	assert.Equal(t, counts{task.Allegement: 1}, waiting(b))

	matched := b.Post("/v1/instructions", With(terms, J{"reference": "THEIRS", "direction": "receive", "counterparty": "A"}))
	id := As[matching.Record](matched).Order
	order := "/v1/orders/" + id.String()
	assert.Empty(t, waiting(b))
	m.Cycle(rulebook.Line)
	b.Post(order+"/cancellation", nil).Want(http.StatusOK)
	assert.Equal(t, counts{task.CancellationRequest: 1, task.SecuritiesLacking: 1}, waiting(a))
	lack := workload(a).Queues[1].First[0]
	assert.Equal(t, task.Task{ID: id, Reference: "OURS", Member: "B", ISIN: share, Quantity: 6, Date: lack.Date}, lack)
	require.Equal(t, counts{task.Fail: 1}, waiting(b))
	assert.Equal(t, task.Task{ID: id, Reference: "THEIRS", Member: "A", ISIN: share, Nature: "lacks_securities", Date: lack.Date},
		workload(b).Queues[0].First[0], "how many are lacking is the deliverer's affair")
	assert.Equal(t, counts{task.Fail: 1}, waiting(m.Operator))
	for _, other := range []*Caller{stranger, m.Exchange, m.CentralBank} {
		assert.Empty(t, waiting(other))
	}
	a.Post(order+"/cancellation", nil).Want(http.StatusOK)
	assert.Empty(t, waiting(a))
	assert.Empty(t, waiting(m.Operator))

	var many []J
	for range task.MostCounted + 1 {
		many = append(many, With(terms, J{"reference": m.Reference(), "direction": "deliver", "counterparty": "C"}))
	}
	a.Post("/v1/instruction-bulks", J{"instructions": many}).Want(http.StatusCreated)
	long := workload(stranger).Queues[0]
	assert.Equal(t, task.MostCounted, long.Count)
	assert.Len(t, long.First, 5)
	assert.EqualValues(t, many[0]["reference"], long.First[0].Reference)

	m.Fund("B", "100")
	m.Trade(share, "A", "B", 1, "100", LongAgo)
	m.Cycle(rulebook.Line)
	assert.Equal(t, counts{task.Acknowledgement: 1}, waiting(m.CentralBank))
	assert.Nil(t, workload(m.Operator).SetUp, "the market is running")
}
