package matching_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
	"csd/matching"
	"csd/settlement"
)

// floor is a twoBanks where broker SELLER has sold 100 shares at 100 to broker BUYER, for clients of A and of B.
type floor struct {
	*twoBanks
	seller, buyer *Caller
	trade         string
}

func openFloor(t *testing.T, rules string) *floor {
	t.Helper()
	d := newTwoBanks(t, rules)
	f := &floor{twoBanks: d, seller: d.Member("SELLER", accounts.Broker), buyer: d.Member("BUYER", accounts.Broker)}
	f.trade = d.Trade(d.share, "SELLER/clients", "BUYER/clients", 100, "100", Start)
	return f
}

// sale is the selling broker's notice to A, and purchase the buying broker's to B.
func (f *floor) sale(changes J) J {
	return With(J{"reference": f.Reference(), "trade": f.trade, "collector": "A", "quantity": 100, "net_amount": "9950"}, changes)
}

func (f *floor) purchase(changes J) J {
	return With(f.sale(J{"collector": "B", "net_amount": "10060"}), changes)
}

func notify(broker *Caller, body J) string {
	return "/v1/execution-notices/" + As[matching.Notice](broker.Post("/v1/execution-notices", body).Want(201)).ID.String()
}

func TestAClientsSaleGoesFromBankToBank(t *testing.T) {
	t.Parallel()
	for mode, cycles := range map[rulebook.Mode]int{rulebook.Line: 3, rulebook.Optimised: 1} {
		f := openFloor(t, "sgbv")
		custodian := f.Member("CUSTODIAN", accounts.Bank)
		mandate(f.Market, f.b, custodian, J{"agent": "CUSTODIAN", "covers": "both"})
		f.Issue(f.share, "A/clients", 100)
		f.Fund("CUSTODIAN", "10060")
		cash := map[string]string{"A": "9950.00", "SELLER": "50.00", "BUYER": "60.00", "CUSTODIAN": "0.00", "B": "0.00"}
		if mode == rulebook.Line {
			// Line by line, each broker pays before it is paid.
			f.Fund("SELLER", "9950")
			f.Fund("BUYER", "10000")
			cash["SELLER"], cash["BUYER"] = "10000.00", "10060.00"
		}
		f.a.Post(notify(f.seller, f.sale(nil))+"/acceptance", nil).Want(200)
		purchase := notify(f.buyer, f.purchase(nil))
		custodian.Get(purchase).Refused(404)
		accepted := As[matching.Notice](f.b.Post(purchase+"/acceptance", nil))
		assert.Equal(t, []matching.Notice{accepted}, facts[matching.Notice](t, custodian, "execution_notice.accepted"), "the agent is told")

		f.CloseUntil(thursday)
		for range cycles {
			assert.Equal(t, 3/cycles, f.Cycle(mode).Settled, mode)
		}
		f.Close()
		for member, want := range map[string]string{
			"A": "100 [-100] 0", "SELLER": "0 [100 -100] 0", "BUYER": "0 [100 -100] 0", "CUSTODIAN": "0 [100] 100",
		} {
			type account struct {
				Category         string `json:"category"`
				Opening, Closing int64  `json:",case:ignore"`
				Movements        []struct {
					Quantity int64 `json:"quantity"`
				} `json:"movements"`
			}
			statement := List[account](f.Operator, "/v1/members/"+member+"/statements/"+thursday)
			require.Len(t, statement, 1, member)
			var in, out []int64
			for _, m := range statement[0].Movements {
				if m.Quantity > 0 {
					in = append(in, m.Quantity)
				} else {
					out = append(out, m.Quantity)
				}
			}
			assert.Equal(t, "clients", statement[0].Category)
			assert.Equal(t, want, fmt.Sprint(statement[0].Opening, append(in, out...), statement[0].Closing), member)
		}
		assert.Empty(t, List[J](f.b, "/v1/members/B/statements/"+thursday), "its agent took its place")
		for member, want := range cash {
			assert.Equal(t, want, f.Cash(member), "%s, %s", member, mode)
		}
	}
}

func TestANoticeIsHeldToItsTrade(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	outside := f.Member("OUT", accounts.Broker)
	f.Operator.Do("PATCH /v1/members/OUT", J{"subsystems": []string{"pairing"}}).Want(200)
	for words, change := range map[string]J{
		"more than is left of the trade":  {"quantity": 101},
		"is above the gross amount":       {"net_amount": "10000.01"},
		"is not one of the sender's":      {"trade": f.Trade(f.share, "BUYER", "OUT", 1, "100", Start)},
		"must be one of sell":             {"side": "buy"},
		"is the sender itself":            {"collector": "SELLER"},
		"takes no part in the adjustment": {"collector": "OUT"},
		"collects no orders":              {"collector": IssuerCode},
		"must be one of house":            {"category": "transit"},
		"must be one of buy, sell":        {"trade": f.Trade(f.share, "SELLER", "SELLER", 100, "100", Start)},
	} {
		f.seller.Post("/v1/execution-notices", f.sale(change)).Refused(422, words)
	}
	f.buyer.Post("/v1/execution-notices", f.purchase(J{"net_amount": "9999.99"})).Refused(422, "is below the gross amount of the purchase, 10000.00")
	outside.Post("/v1/execution-notices", f.sale(nil)).Refused(403, "takes no part")
	assert.Empty(t, List[matching.Notice](f.Operator, "/v1/execution-notices"))

	fifth := J{"quantity": 20, "net_amount": "2000"}
	k := f.sale(With(fifth, J{"reference": "K"}))
	first := notify(f.seller, k)
	f.seller.Post("/v1/execution-notices", With(k, J{"quantity": 21})).Refused(409)
	f.seller.Post("/v1/execution-notices", k).Want(200)
	assert.Equal(t, map[int]int{201: 4, 422: 2}, Together(6, func(int) Answer { return f.seller.Post("/v1/execution-notices", f.sale(fifth)) }))

	f.seller.Post(first+"/acceptance", nil).Refused(403, "only the collector")
	f.b.Post(first+"/acceptance", nil).Refused(404)
	f.a.Post(first+"/refusal", J{"reason": " "}).Refused(422, "reason")
	refused := As[matching.Notice](f.a.Post(first+"/refusal", J{"reason": "not our client"}))
	assert.Zero(t, refused.Order)
	f.a.Post(first+"/acceptance", nil).Refused(409, "refused")

	again := notify(f.seller, f.sale(fifth))
	accepted := As[matching.Notice](f.a.Post(again+"/acceptance", J{"category": "funds"}))
	assert.Equal(t, accepted, As[matching.Notice](f.a.Post(again+"/acceptance", nil)))
	f.a.Post(again+"/refusal", J{"reason": "second thoughts"}).Refused(409, "accepted")
	o := f.a.Order(string(accepted.Reference))
	assert.EqualValues(t, "adjustment A/funds SELLER 2000.00 "+thursday, fmt.Sprintf("%s %s/%s %s %s %s", o.Kind, o.Deliverer, o.DelivererCategory, o.Receiver, o.Amount, o.SettlementDate))
	f.a.Do("PATCH /v1/orders/"+o.ID.String(), J{"hold": true}).Refused(403, "adjustment")
	f.a.Post("/v1/orders/"+o.ID.String()+"/cancellation", nil).Refused(403, "adjustment")

	f.Close()
	assert.Equal(t, []matching.Count{
		{Subject: "notice_sent", Status: "accepted", Count: 1}, {Subject: "notice_sent", Status: "pending", Count: 4}, {Subject: "notice_sent", Status: "refused", Count: 1},
	}, facts[matching.Summary](t, f.seller, "status_report.issued")[0].Counts)
}

func TestSilenceAcceptsAtTheDeadline(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	early := notify(f.seller, f.sale(nil))
	f.CloseUntil(wednesday)
	late := notify(f.buyer, f.purchase(nil))
	assert.Equal(t, wednesday, As[matching.Notice](f.a.Get(early)).Deadline.String())
	assert.Equal(t, thursday, As[matching.Notice](f.b.Get(late)).Deadline.String(), "a late notice leaves a day to answer")

	// The hour of the close has struck, and the close has not run.
	f.SetTime(time.Date(2026, 7, 29, 16, 0, 0, 0, time.UTC))
	f.a.Post(early+"/refusal", J{"reason": "too late"}).Refused(409, "deadline")
	assert.Len(t, List[matching.Notice](f.Operator, "/v1/execution-notices?status=pending"), 2)

	f.Close()
	n := As[matching.Notice](f.a.Get(early))
	assert.True(t, n.Status == matching.NoticeAccepted && n.BySilence)
	assert.Equal(t, n.Order, f.a.Order(string(n.Reference)).ID)
	f.a.Post(early+"/refusal", J{"reason": "too late"}).Refused(409, "by silence")
	f.Operator.Post("/v1/members/B/decisions", J{"reference": f.Reference(), "status": "suspended", "reason": "arrears"}).Want(201)
	f.b.Post(late+"/acceptance", nil).Refused(403, "suspended")
	f.b.Post(late+"/refusal", J{"reason": "in time"}).Want(200)
}

func TestSilenceLeavesTheTradeWithTheBrokerUnderBRVM(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "brvm")
	sent := notify(f.seller, f.sale(nil))
	f.CloseUntil(wednesday)
	n := As[matching.Notice](f.seller.Get(sent))
	assert.True(t, n.Status == matching.NoticeRefused && n.BySilence)
	assert.Empty(t, List[settlement.Record](f.a, "/v1/orders"))
	notify(f.seller, f.sale(nil))
}

func TestARedeliveryCitesItsTrade(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	cites := J{"operation": "redelivery", "trade": f.trade}
	f.a.Post("/v1/instructions", f.delivery(cites)).Refused(422, "is not a trade of either party")
	f.a.Post(notify(f.seller, f.sale(nil))+"/acceptance", nil).Want(200)
	for words, change := range map[string]J{
		"is required for a redelivery": {"trade": nil}, "is not the trade's security": {"isin": f.Share("1")},
		"is not the trade's date": {"trade_date": LongAgo}, "is more than the trade's": {"quantity": 101},
	} {
		f.a.Post("/v1/instructions", f.delivery(With(cites, change))).Refused(422, words)
	}
	delivery, _ := f.agree(cites)
	assert.EqualValues(t, f.trade, delivery.Trade)
}

func TestABrokersAgentSettlesItsNotices(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	// The broker banks with B, and keeps its securities with A, the collector itself.
	mandate(f.Market, f.seller, f.a, J{"agent": "A", "covers": "securities"})
	mandate(f.Market, f.seller, f.b, J{"agent": "B", "covers": "cash"})
	f.Issue(f.share, "A/clients", 100)
	f.Fund("B", "9950")
	f.Fund("BUYER", "10000")
	trade := f.Trade(f.share, "SELLER/clients", "BUYER/clients", 100, "100", LongAgo)
	f.a.Post(notify(f.seller, f.sale(J{"trade": trade}))+"/acceptance", nil).Want(200)
	assert.Len(t, facts[matching.Notice](t, f.b, "execution_notice.accepted"), 1)

	f.cycles(2)
	assert.EqualValues(t, 100, f.Position(f.share, "BUYER/clients"))
	assert.Equal(t, []string{"9950.00", "10000.00", "0.00"}, []string{f.Cash("A"), f.Cash("B"), f.Cash("SELLER")})
}
