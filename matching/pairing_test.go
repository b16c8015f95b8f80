package matching_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/matching"
	"csd/settlement"
)

func TestTwoInstructionsPairAndSettle(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	d.Issue(d.share, "A/clients", 20)
	d.Fund("B", "1000")

	sent := d.instruct(d.a, d.delivery(J{"reference": "a/1 é", "category": "clients", "priority": "high"}))
	assert.Equal(t, matching.Standing{Status: matching.Unmatched, Reason: matching.NoCounterpart}, sent.Standing)
	alleged := List[matching.Allegement](d.b, "/v1/allegements")
	assert.Equal(t, []matching.Allegement{{Sender: "A", Terms: sent.Terms}}, alleged)
	assert.Equal(t, alleged, facts[matching.Allegement](t, d.b, "allegement.raised"))
	assert.NotContains(t, string(d.b.Get("/v1/allegements").Body), "clients", "a party's category is its own affair")
	d.b.Get(path(sent)).Refused(404)
	d.b.Get(path(sent) + "?member=A").Refused(403)
	d.Regulator.Get(path(sent)).Refused(422, "query.member")
	assert.Equal(t, sent, As[matching.Record](d.Regulator.Get(path(sent)+"?member=A")))

	answer := d.instruct(d.b, d.receipt(J{"amount": "1300", "currency": "DZD"}))
	require.Equal(t, matching.Matched, answer.Status)
	assert.Empty(t, List[matching.Allegement](d.b, "/v1/allegements"))
	assert.Equal(t, []matching.News{{Reference: "a/1 é", Standing: answer.Standing}}, facts[matching.News](t, d.a, "instruction.matched"))
	o := order(d.a, answer)
	assert.EqualValues(t, "1000.00", o.Amount, "the deliverer's amount settles")
	assert.Equal(t, []any{sent.Reference, answer.Reference, settlement.High}, []any{o.Reference, o.ReceiverReference, o.Priority})

	d.instruct(d.a, d.delivery(J{"category": "clients", "amount": nil}))
	assert.Equal(t, matching.Unmatched, d.instruct(d.b, d.receipt(J{"amount": "1"})).Status, "free is not within any tolerance of paid")
	assert.Equal(t, matching.Matched, d.instruct(d.b, d.receipt(J{"amount": nil})).Status)

	assert.Equal(t, 2, d.Cycle("line").Settled)
	assert.Equal(t, settlement.Settled, now(d.a, sent).OrderStatus)
	assert.EqualValues(t, 20, d.Position(d.share, "B"))
	assert.Equal(t, "1000.00", d.Cash("A"))
}

func TestTheBestCandidateIsTheNearestThenTheOldest(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	type offer struct{ amount, common string }
	// Each case runs twice, on quantities of its own: line by line, and in bulks.
	for n, c := range []struct {
		name            string
		waiting, coming []offer
		want            []int // For each that comes, the place of the one that it takes, or -1.
	}{
		{"the edge of the tolerance", []offer{{"1000", ""}}, []offer{{"1300.01", ""}, {"699.99", ""}, {"700", ""}}, []int{-1, -1, 0}},
		{"nearest", []offer{{"900", ""}, {"1050", ""}, {"980", ""}}, []offer{{"1000", ""}, {"1000", ""}, {"1000", ""}}, []int{2, 1, 0}},
		{"oldest of equals", []offer{{"990", ""}, {"1010", ""}, {"990", ""}, {"990", ""}}, []offer{{"1000", ""}, {"1000", ""}, {"1000", ""}}, []int{0, 1, 2}},
		{"a common reference binds", []offer{{"1000", "X"}, {"1100", "Y"}, {"1200", ""}}, []offer{{"1000", "Y"}, {"1000", "Z"}, {"1000", "Z"}, {"1000", ""}}, []int{1, 2, -1, 0}},
	} {
		for bulk := range 2 {
			lines := func(offers []offer, side func(J) J) (all []J) {
				for _, o := range offers {
					all = append(all, side(J{"quantity": 1 + 2*n + bulk, "amount": o.amount, "common_reference": o.common}))
				}
				return all
			}
			waiting, coming := lines(c.waiting, d.delivery), lines(c.coming, d.receipt)
			d.a.Post("/v1/instruction-bulks", J{"instructions": waiting}).Want(201)
			if bulk == 1 {
				d.b.Post("/v1/instruction-bulks", J{"instructions": coming}).Want(201)
			}
			for i, line := range coming {
				got := As[matching.Record](d.b.Post("/v1/instructions", line))
				if c.want[i] < 0 {
					assert.Equal(t, matching.Unmatched, got.Status, c.name)
				} else {
					assert.EqualValues(t, waiting[c.want[i]]["reference"], order(d.b, got).Reference, "%s: line %d, bulk %d", c.name, i, bulk)
				}
			}
		}
	}

	// A bulk with many amounts of one deal reads their whole range at once.
	var waiting, coming []J
	for i := range 40 {
		waiting = append(waiting, d.delivery(J{"quantity": 99, "amount": fmt.Sprint(1000 + 10*i)}))
		coming = append(coming, d.receipt(J{"quantity": 99, "amount": fmt.Sprint(1391 - 10*i)}))
	}
	d.a.Post("/v1/instruction-bulks", J{"instructions": waiting}).Want(201)
	assert.Equal(t, 40, As[matching.Receipt](d.b.Post("/v1/instruction-bulks", J{"instructions": coming})).Matched)
	assert.EqualValues(t, coming[39]["reference"], d.a.Order(waiting[0]["reference"].(string)).ReceiverReference)
}

func TestANearMissNamesItsFieldToBothSides(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	repo := J{"operation": "repo", "return_date": thursday, "return_amount": "1001", "common_reference": "X"}
	for field, change := range map[matching.Field]J{
		"direction": {"direction": "deliver"}, "isin": {"isin": d.Share("100")}, "quantity": {"quantity": 11}, "form": {"form": "registered"},
		"amount": {"amount": "1300.01"}, "trade_date": {"trade_date": LongAgo}, "settlement_date": {"settlement_date": tuesday},
		"common_reference": {"common_reference": "Y"}, "return_date": {"return_date": sunday}, "return_amount": {"return_amount": "1002"},
		"operation": {"operation": nil, "return_date": nil, "return_amount": nil},
		"":          {"quantity": 11, "settlement_date": tuesday},
	} {
		first := d.instruct(d.a, d.delivery(repo))
		second := d.instruct(d.b, With(d.receipt(repo), change))
		assert.Equal(t, field, second.Differs)
		assert.Equal(t, second.Standing, now(d.a, first).Standing, field)
		assert.Equal(t, field, List[matching.Allegement](d.a, "/v1/allegements")[0].Differs)
		told := facts[matching.News](t, d.a, "instruction.unmatched")
		assert.Equal(t, matching.News{Reference: first.Reference, Standing: second.Standing}, told[len(told)-1])

		d.b.Post(path(second)+"/cancellation", nil).Want(200)
		assert.Equal(t, matching.NoCounterpart, now(d.a, first).Reason, "the near miss has gone")
		d.a.Post(path(first)+"/cancellation", nil).Want(200)
	}
}

func TestABadInstructionIsRefusedAndStoresNothing(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	outside, suspended := d.Member("OUT", accounts.Bank), d.Member("SUSPENDED", accounts.Bank)
	d.Operator.Do("PATCH /v1/members/OUT", J{"subsystems": []string{"adjustment"}}).Want(200)
	d.Operator.Post("/v1/members/SUSPENDED/decisions", J{"reference": d.Reference(), "status": "suspended", "reason": "arrears"}).Want(201)
	for words, change := range map[string]J{
		"reference is required":           {"reference": nil},
		"control character":               {"reference": "a\x00b"},
		"must be one of deliver, receive": {"direction": "sell"},
		"is not a member":                 {"counterparty": "NOBODY"},
		"is the sender itself":            {"counterparty": "A"},
		"takes no part in the pairing":    {"counterparty": "OUT"},
		"is suspended":                    {"counterparty": "SUSPENDED"},
		"check digit":                     {"isin": "US0378331004"},
		"must be a whole number":          {"quantity": 0},
		"too many decimals":               {"amount": "1.001"},
		"must be above zero":              {"amount": "0"},
		"is not the market's":             {"currency": "EUR"},
		"is after the business date":      {"trade_date": tuesday},
		"is before the trade date":        {"settlement_date": LongAgo},
		"is not a business day":           {"settlement_date": "2026-07-31"},
		"more than 60 business days":      {"settlement_date": "2026-12-01"},
		"must be one of sale":             {"operation": "gift"},
		"must be one of high, normal":     {"priority": "reserved"},
		"must be one of house":            {"category": "issue"},
		"is only for a redelivery":        {"trade": "T\x00"},
		"has no return leg":               {"return_date": tuesday},
		"return_date is required":         {"operation": "loan"},
		"return_amount is required":       {"operation": "repo", "return_date": tuesday},
		"after the settlement date":       {"operation": "loan", "return_date": Start},
		"more than 12 months":             {"operation": "loan", "return_date": "2027-08-01"},
		"must be the central bank":        {"operation": "intraday_liquidity"},
	} {
		d.a.Post("/v1/instructions", d.delivery(change)).Refused(422, words)
	}
	outside.Post("/v1/instructions", d.delivery(nil)).Refused(403, "takes no part")
	suspended.Post("/v1/instructions", d.delivery(nil)).Refused(403, "suspended")
	d.a.Post("/v1/instruction-bulks", J{"instructions": []J{}}).Refused(422, "at least one line")
	d.a.Post("/v1/instruction-bulks", J{"instructions": []J{d.delivery(nil), d.delivery(J{"quantity": -1})}}).Refused(422, "body.instructions[1].quantity")
	assert.Empty(t, List[matching.Record](d.Operator, "/v1/instructions"))
	assert.NotContains(t, d.b.Topics(), "allegement.raised")
}

func TestAReferenceStandsForOneInstruction(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	k := d.delivery(J{"reference": "K"})
	first := d.instruct(d.a, k)
	d.a.Post("/v1/instructions", With(k, J{"quantity": 20})).Refused(409, "reference-reused")
	respelt := With(k, J{"amount": "1000.00", "operation": "sale", "currency": "DZD"})
	assert.Equal(t, first, As[matching.Record](d.a.Post("/v1/instructions", respelt).Want(200)))

	other := d.delivery(nil)
	d.a.Post("/v1/instruction-bulks", J{"instructions": []J{other, With(k, J{"hold": true})}}).Refused(409, "body.instructions[1].reference")
	receipt := As[matching.Receipt](d.a.Post("/v1/instruction-bulks", J{"instructions": []J{k, other, other}}).Want(201))
	assert.Equal(t, []int{1, 2}, []int{receipt.Accepted, receipt.Duplicates})
	d.instruct(d.b, d.receipt(J{"reference": "K"}))

	d.Close()
	assert.Equal(t, matching.Matched, As[matching.Record](d.a.Post("/v1/instructions", k).Want(200)).Status, "a repeat is not checked against today")
	assert.Len(t, List[matching.Record](d.a, "/v1/instructions"), 2)
}

func TestInstructionsSentAtOnceToTwoServersPairOnce(t *testing.T) {
	t.Parallel()
	const pairs = 10
	d := newTwoBanks(t, "sgbv")
	_, second := d.AddServer()
	// Every instruction goes to both servers, as after a timeout.
	statuses := Together(4*pairs, func(i int) Answer {
		sender, body := d.a, d.delivery
		if i%2 == 1 {
			sender, body = d.b, d.receipt
		}
		if i%4 == 1 || i%4 == 2 {
			sender = sender.On(second)
		}
		return sender.Post("/v1/instructions", body(J{"reference": fmt.Sprint("K", i/4)}))
	})
	assert.Equal(t, map[int]int{201: 2 * pairs, 200: 2 * pairs}, statuses)
	assert.Len(t, List[matching.Record](d.Operator, "/v1/instructions?status=matched"), 2*pairs)
	assert.Len(t, List[settlement.Record](d.Operator, "/v1/orders"), pairs)
}

func TestACancellationThatRacesAMatchHasOneWinner(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	for quantity := 1; quantity <= 8; quantity++ {
		sent := d.instruct(d.a, d.delivery(J{"quantity": quantity}))
		var cancelled, answer matching.Record
		Together(2, func(i int) (a Answer) {
			if i == 0 {
				a = d.a.Post(path(sent)+"/cancellation", nil)
				cancelled = As[matching.Record](a)
			} else {
				a = d.b.Post("/v1/instructions", d.receipt(J{"quantity": quantity}))
				answer = As[matching.Record](a)
			}
			return a
		})
		if cancelled.Status == matching.Cancelled {
			assert.Equal(t, matching.Unmatched, answer.Status)
		} else {
			assert.Equal(t, answer.Standing, cancelled.Standing)
			assert.True(t, order(d.b, answer).DelivererCancels, "it has become a request to cancel the order")
		}
	}
}

func TestAnUnmatchedInstructionEndsAndIsReported(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "extends = 'sgbv'\nmatching.unmatched_days = 2")
	matched, _ := d.agree(J{"settlement_date": tuesday})
	cancelled, left := d.instruct(d.a, d.delivery(J{"quantity": 2})), d.instruct(d.a, d.delivery(J{"quantity": 3}))
	d.b.Post(path(cancelled)+"/cancellation", nil).Refused(404)
	for range 2 {
		assert.Equal(t, matching.BySender, As[matching.Record](d.a.Post(path(cancelled)+"/cancellation", nil)).Reason)
	}
	d.a.Do("PATCH "+path(cancelled), J{"hold": true}).Refused(409, "cancelled")
	assert.Equal(t, matching.Unmatched, d.instruct(d.b, d.receipt(J{"quantity": 2})).Status)

	d.CloseUntil(wednesday)
	assert.Equal(t, matching.Unmatched, now(d.a, left).Status)
	d.Close()
	assert.Equal(t, matching.Expired, now(d.a, left).Reason)
	d.a.Post(path(left)+"/cancellation", nil).Refused(409, "rejected")
	assert.Equal(t, []matching.Withdrawal{{"A", cancelled.Reference}, {"A", left.Reference}}, facts[matching.Withdrawal](t, d.b, "allegement.withdrawn"))

	report := func(date string) (lines []string) {
		for _, l := range List[matching.Line](d.a, "/v1/members/A/status-reports/"+date) {
			lines = append(lines, fmt.Sprint(l.Reference, " ", l.Status))
		}
		return lines
	}
	line := func(i matching.Record, status string) string { return fmt.Sprint(i.Reference, " ", status) }
	assert.Equal(t, []string{line(matched, "matched"), line(cancelled, "cancelled"), line(left, "unmatched")}, report(Start))
	assert.Equal(t, []string{line(left, "unmatched")}, report(tuesday))
	assert.Equal(t, []string{line(left, "rejected")}, report(wednesday))
	d.b.Get("/v1/members/A/status-reports/" + Start).Refused(403)
	d.a.Get("/v1/members/A/status-reports/" + sunday).Refused(404)

	summaries := facts[matching.Summary](t, d.b, "status_report.issued")
	require.Len(t, summaries, 3)
	assert.Equal(t, []matching.Count{{Subject: "instruction", Status: "matched", Count: 1}, {Subject: "instruction", Status: "unmatched", Count: 1}}, summaries[0].Counts)
	assert.EqualValues(t, "1000.00", summaries[0].Forecast.Cash[0].ToBring)
}

func TestANewHolidayRollsUnmatchedInstructions(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	early := d.instruct(d.a, d.delivery(J{"settlement_date": tuesday, "hold": true}))
	d.instruct(d.b, d.receipt(J{"settlement_date": wednesday}))
	alone := d.instruct(d.a, d.delivery(J{"settlement_date": tuesday, "quantity": 7}))
	d.Operator.Post("/v1/holidays", J{"date": tuesday, "name": "Announced late"}).Want(201)

	assert.True(t, order(d.a, now(d.a, early)).DelivererHolds)
	assert.Equal(t, wednesday, now(d.a, alone).SettlementDate.String())
	assert.Equal(t, matching.Matched, d.instruct(d.b, d.receipt(J{"settlement_date": wednesday, "quantity": 7})).Status)
}

func TestEachOperationHasItsOwnTolerance(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "extends = 'sgbv'\nmatching.tolerances.loan = '0'")
	published := List[matching.Category](d.a, "/v1/operations")
	assert.Len(t, published, 10)
	assert.Subset(t, published, []matching.Category{{Operation: matching.Sale, Tolerance: "300.00"}, {Operation: matching.Loan, Tolerance: "0.00"}})
	for want, terms := range map[matching.Status]J{matching.Matched: nil, matching.Unmatched: {"operation": "loan", "return_date": tuesday}} {
		d.instruct(d.a, d.delivery(terms))
		assert.Equal(t, want, d.instruct(d.b, With(d.receipt(terms), J{"amount": "1000.01"})).Status)
	}
}
