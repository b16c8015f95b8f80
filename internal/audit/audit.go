// Package audit says in words what the action of an audit record did.
package audit

import (
	"net/url"
	"slices"
	"strings"
	"sync"

	"csd/internal/message"
)

// Kind is a group of acts, by which the audit trail is filtered.
type Kind string

// The kinds of act.
const (
	Intake     Kind = "intake" // trades, instructions, exchange orders and ISO messages, as they arrive
	Matching   Kind = "matching"
	Settlement Kind = "settlement"
	Cash       Kind = "cash"
	Custody    Kind = "custody"
	Members    Kind = "members"
	Securities Kind = "securities"
	Issuers    Kind = "issuers"
	Market     Kind = "market"
	Fails      Kind = "fails"
	Billing    Kind = "billing"
	Day        Kind = "day"
	Oversight  Kind = "oversight"
	Access     Kind = "access"
)

// Kinds lists the kinds of act.
var Kinds = []Kind{
	Intake, Matching, Settlement, Cash, Custody, Members, Securities, Issuers, Market, Fails, Billing, Day, Oversight, Access,
}

// Act is what an action did.
type Act struct {
	Kind Kind
	// Pattern is the route, or the name of an action that is no route. It is empty for an unknown action.
	Pattern string
	// Words follow the name of whoever acted: "cancelled an order".
	Words *message.Message
	// Path has the values of the route's wildcards, by name.
	Path map[string]string
	// Detail is what follows the name of an action: the route that was proposed, or the step of the timetable.
	Detail string
}

// Proposal is the action of keeping a request for a second person.
const Proposal = "propose"

// Of reads an action, such as "POST /v1/orders/0198…/cancellation" or "timetable: 09:00 line_cycle".
func Of(action string) Act {
	name, detail := split(action)
	segments := strings.Split(name, "/")
	var best Act
	for _, p := range patterns()[len(segments)] {
		// A fixed segment wins over a wildcard.
		if values, fits := p.match(segments); fits && (best.Pattern == "" || len(values) < len(best.Path)) {
			best = Act{p.kind, p.text, message.New(p.key), values, detail}
		}
	}
	if best.Pattern == "" {
		best.Words = message.New("audit.unknown_act", action)
	}
	return best
}

func split(action string) (name, detail string) {
	if route, proposed := strings.CutPrefix(action, Proposal+" "); proposed {
		return Proposal, route
	}
	name, detail, _ = strings.Cut(action, ": ")
	if strings.Contains(name, " /v1/") {
		name, _, _ = strings.Cut(name, "?")
	}
	return name, detail
}

type pattern struct {
	kind     Kind
	key      message.Key
	text     string
	segments []string
}

// patterns has the acts by their number of segments.
var patterns = sync.OnceValue(func() map[int][]pattern {
	all := map[int][]pattern{}
	for kind, keys := range acts {
		for text, key := range keys {
			segments := strings.Split(text, "/")
			all[len(segments)] = append(all[len(segments)], pattern{kind, key, text, segments})
		}
	}
	return all
})

func (p pattern) match(segments []string) (values map[string]string, fits bool) {
	for i, wanted := range p.segments {
		name, isWildcard := strings.CutPrefix(wanted, "{")
		if !isWildcard {
			if wanted != segments[i] {
				return nil, false
			}
			continue
		}
		if values == nil {
			values = map[string]string{}
		}
		values[strings.TrimSuffix(name, "}")], _ = url.PathUnescape(segments[i]) // The server wrote it, or routed it.
	}
	return values, true
}

// Family gives a pattern's collection, such as "/orders", or else its own name. The SQL function audit_terms does the same.
func Family(pattern string) string {
	if pattern == Proposal {
		return "/proposals"
	}
	if segments := strings.Split(pattern, "/"); len(segments) > 2 {
		return "/" + segments[2]
	}
	return "/" + pattern
}

// Families gives those of a kind's acts. Apart from the intake, each family is of one kind.
func (k Kind) Families() (families []string) {
	for pattern := range acts[k] {
		families = append(families, Family(pattern))
	}
	slices.Sort(families)
	return slices.Compact(families)
}
