package matching_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/matching"
	"csd/settlement"
)

// openTreasuryFloor is a floor whose trade is in a Treasury bond, due tomorrow, with all the cover that its chain needs.
func openTreasuryFloor(t *testing.T) *floor {
	t.Helper()
	f := openFloor(t, "sgbv")
	f.share = f.Security(J{"kind": "bond", "treasury": true})
	f.trade = f.Trade(f.share, "SELLER/clients", "BUYER/clients", 100, "100", Start)
	f.Issue(f.share, "A/clients", 100)
	for _, member := range []string{"SELLER", "BUYER", "B"} {
		f.Fund(member, "10060")
	}
	return f
}

func (f *floor) notice(path string) matching.Notice { return As[matching.Notice](f.Operator.Get(path)) }

func TestSilenceIsInTimeForTheLastCycleUnderTPlusOne(t *testing.T) {
	t.Parallel()
	f := openTreasuryFloor(t)
	f.Store.ClockOn = true
	sale, purchase := notify(f.seller, f.sale(nil)), notify(f.buyer, f.purchase(nil))
	assert.Equal(t, matching.AcceptsInCycle, f.notice(sale).OnSilence)
	f.Tick(tuesday + " 12:59")
	assert.Equal(t, matching.NoticePending, f.notice(sale).Status)
	f.Tick(tuesday + " 15:29")
	assert.Equal(t, settlement.Settled, f.notice(sale).OrderStatus, "a sale begins a chain of three line cycles")
	assert.Equal(t, matching.NoticePending, f.notice(purchase).Status)
	f.Tick(tuesday + " 15:30")
	assert.EqualValues(t, 100, f.Position(f.share, "B/clients"))
	f.b.Post(purchase+"/refusal", because).Refused(409, "by silence")
}

func TestWithNoClockSilenceTakesEffectAtTheSettlementDatesFirstCycle(t *testing.T) {
	t.Parallel()
	f := openTreasuryFloor(t)
	notify(f.seller, f.sale(nil))
	half := J{"quantity": 50, "net_amount": "5030"}
	early := notify(f.buyer, f.purchase(half))
	f.Cycle("optimised")
	f.Close()
	sameDay := notify(f.buyer, f.purchase(half))
	assert.Equal(t, matching.NoticePending, f.notice(early).Status)
	assert.Equal(t, 3, f.Cycle("optimised").Settled)
	assert.Equal(t, matching.AcceptsAtClose, f.notice(sameDay).OnSilence, "one sent on its settlement date keeps its day to answer")
}

func TestARefusalThatRacesSilenceHasOneWinner(t *testing.T) {
	t.Parallel()
	f := openTreasuryFloor(t)
	var notices []string
	for range 8 {
		notices = append(notices, notify(f.buyer, f.purchase(J{"quantity": 1, "net_amount": "100"})))
	}
	f.Close()
	statuses := Together(len(notices)+1, func(i int) Answer {
		if i == len(notices) {
			return f.Operator.Post("/v1/cycles", J{"reference": f.Reference(), "mode": "line"})
		}
		return f.b.Post(notices[i]+"/refusal", because)
	})
	assert.Len(t, List[matching.Notice](f.b, "/v1/execution-notices?status=refused"), statuses[200])
	assert.Len(t, List[settlement.Record](f.b, "/v1/orders"), statuses[409])
	assert.Equal(t, len(notices), statuses[200]+statuses[409])
}

func TestSilenceAcceptsOnlyAnOrdinaryNotice(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	f.Member("GONE", accounts.Bank)
	f.Fund("GONE", "1")
	f.decide("BUYER", accounts.Suspended)
	f.decide("B", accounts.Suspended)
	f.decide("GONE", accounts.StruckOff)
	tenth := func(net string) J { return J{"quantity": 10, "net_amount": net} }
	notices := map[string]matching.NoticeStatus{
		notify(f.buyer, f.purchase(tenth("1100"))):                            matching.NoticeAccepted,
		notify(f.buyer, f.purchase(tenth("1100.01"))):                         matching.NoticeRefused,
		notify(f.seller, f.sale(tenth("900"))):                                matching.NoticeAccepted,
		notify(f.seller, f.sale(tenth("0.01"))):                               matching.NoticeRefused,
		notify(f.seller, f.sale(With(tenth("1000"), J{"collector": "GONE"}))): matching.NoticeRefused,
	}
	dear := notify(f.seller, f.sale(tenth("500")))
	assert.Equal(t, matching.Refuses, f.notice(dear).OnSilence)
	f.a.Post(dear+"/acceptance", nil).Want(200)
	f.CloseUntil(thursday)
	for path, want := range notices {
		assert.Equal(t, want, f.notice(path).Status, f.notice(path).NetAmount)
	}

	later := f.Trade(f.share, "SELLER", "A", 100, "100", thursday)
	f.seller.Post("/v1/execution-notices", f.sale(J{"trade": later, "collector": "B"})).Refused(422, "suspended")
}

func TestSilenceDoesNotAcceptANoticeOfAnOldTrade(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "extends = \"sgbv\"\n[matching]\nlate_days = 0")
	f.CloseUntil(sunday)
	assert.Equal(t, matching.Refuses, f.notice(notify(f.seller, f.sale(nil))).OnSilence)
}

func TestSilenceDoesNotAcceptANoticeOfAReversedTrade(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	f.Issue(f.share, "SELLER/clients", 100)
	f.Fund("BUYER", "10000")
	f.trade = f.Trade(f.share, "SELLER/clients", "BUYER/clients", 100, "100", LongAgo)
	f.Cycle("line")
	sent := notify(f.buyer, f.purchase(nil))
	assert.Equal(t, matching.AcceptsAtClose, f.notice(sent).OnSilence)
	f.Operator.Post(f.tradePath(f.trade)+"/reversal", With(because, J{"reference": "BACK"})).Want(201)
	assert.Equal(t, matching.Refuses, f.notice(sent).OnSilence)
}
