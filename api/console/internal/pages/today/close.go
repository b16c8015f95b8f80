package today

import (
	"fmt"
	"slices"
	"strings"

	. "csd/api/console/internal/kit"
	"csd/day"
	"csd/exchange"
	"csd/internal/store"
	"csd/settlement"
)

func closeDay(v *Visit) {
	closing := day.Closing{BusinessDate: v.Day.BusinessDate}
	v.Page.Subtitle = v.Date(closing.BusinessDate)
	open := slices.Concat(stepsLeft(v), ordersLeft(v), listsLeft(v))
	Table(v, "What is left open", open, "Nothing is left open.", func(e looseEnd) Row {
		return Row{{"Subject", e.what.At(e.address)}, {"How many", e.count}, {"Amount", e.amount}, {"At the close", Said(e.fate)}}
	})
	v.Ask(Form{
		Route: "POST /v1/day/close", Request: &closing, Inputs: []Input{Field("", &closing.BusinessDate).As(HiddenControl)},
		Costly:  true,
		Warning: "Closing makes today's statements final and opens the next business day. It runs no cycle, and cannot be undone.",
		Done:    "The day is closed.", Back: "/",
	})
}

// looseEnd is one kind of unfinished business, and what the close does with it.
type looseEnd struct {
	what, count, amount Cell
	address             string
	fate                Phrase
}

func stepsLeft(v *Visit) (ends []looseEnd) {
	cycles := slices.DeleteFunc(stages(v), func(s stage) bool { return s.state == Ran || !strings.HasSuffix(s.Name, "_cycle") })
	if len(cycles) > 0 {
		ends = append(ends, looseEnd{Said("Cycles of the timetable"), Integer(len(cycles)), Text(""), "/cycles/new", "They will not run."})
	}
	if session := Get[exchange.Session](v, "/v1/exchange/session"); session.NextPhase != "" {
		what := Said("Session").Noted(Word(session.Phase))
		ends = append(ends, looseEnd{what, Text(""), Text(""), "/market", "It ends with the day."})
	}
	return ends
}

func ordersLeft(v *Visit) (ends []looseEnd) {
	for _, h := range Get[settlement.Holdups](v, "/v1/holdups").ByReason {
		ends = append(ends, looseEnd{
			Said("Orders held up").Noted(Word(h.Reason)), Integer(h.Orders), NonZero(h.Amount),
			"/orders?status=pending", "They fail today, and may be penalised or expire.",
		})
	}
	return ends
}

const waits Phrase = "They wait, unless their time is up."

// openLists are the API's lists of what waits for someone.
var openLists = []struct {
	what          Phrase
	path, address string
	fate          Phrase
}{
	{"Pending orders", "/v1/orders?status=pending", "/orders?status=pending", "Whether due or not, none settles at the close."},
	{"Unmatched instructions", "/v1/instructions?status=unmatched", "/instructions?status=unmatched", waits},
	{"Unanswered execution notices", "/v1/execution-notices?status=pending", "/notices?status=pending", waits},
	{"Cycles to acknowledge", "/v1/cycles?unacknowledged=true", "/cycles", "They stay open."},
	{"Requests to approve", "/v1/proposals?status=pending", "/proposals", "They stay open."},
	{"Unresolved alerts", "/v1/alerts?open=true", "/alerts?open=true", "They stay open."},
}

// mostCounted bounds the reading of each list.
const mostCounted = 100

func listsLeft(v *Visit) (ends []looseEnd) {
	for _, l := range openLists {
		page := Get[store.List[struct{}]](v, WithQuery(l.path, "limit", fmt.Sprint(mostCounted)))
		count := Integer(len(page.Items))
		if page.Next != nil {
			count = Said("More than %s", count).Numeric()
		}
		if len(page.Items) > 0 {
			ends = append(ends, looseEnd{Said(l.what), count, Text(""), l.address, l.fate})
		}
	}
	return ends
}
