// Package search looks for one text among orders, instructions, members and securities. It asks each one's own list,
// and so shows no one more than that list does.
//
// Other modules can rely only on the names that a release has promised: see docs/development.md.
package search

import (
	"context"
	"slices"
	"strings"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/matching"
	"csd/settlement"
)

const (
	// most is how many of each kind a search gives.
	most = 10
	// maxText is the length of the longest reference.
	maxText = 100
)

// Query is what was typed.
type Query struct {
	Text string `json:"-" query:"q" required:"true" doc:"Part of a reference, a code, an ISIN or a name; or an order's id."`
}

// Results are the first ten of each kind. Each kind's own list has the rest, under its parameter search.
type Results struct {
	Orders       []settlement.Record   `json:"orders"`
	Instructions []matching.Record     `json:"instructions"`
	Allegements  []matching.Allegement `json:"allegements"`
	Members      []accounts.Member     `json:"members"`
	Securities   []accounts.Security   `json:"securities"`

	MoreOrders       bool `json:"more_orders,omitzero"`
	MoreInstructions bool `json:"more_instructions,omitzero"`
	MoreAllegements  bool `json:"more_allegements,omitzero"`
	MoreMembers      bool `json:"more_members,omitzero"`
	MoreSecurities   bool `json:"more_securities,omitzero"`
}

// Find gives what the actor may see that has the text in it.
func Find(ctx context.Context, tx *store.Tx, q Query) (r Results, err error) {
	text := strings.TrimSpace(q.Text)
	if err := check(text); err != nil {
		return r, err
	}
	page := store.Page{Limit: most}
	newest := store.History{Page: page, NewestFirst: true}
	r.Orders, r.MoreOrders, err = byReference(text, func(c settlement.Criteria) (store.List[settlement.Record], error) {
		return settlement.Orders(ctx, tx, settlement.OrdersQuery{History: newest, Criteria: c})
	}, func(a, b settlement.Record) bool { return a.ID == b.ID })
	if err == nil && len(r.Orders) == 0 {
		r.Orders, err = byID(ctx, tx, text)
	}
	if err != nil {
		return r, err
	}
	r.Instructions, r.MoreInstructions, err = byReference(text, func(c settlement.Criteria) (store.List[matching.Record], error) {
		return matching.ListInstructions(ctx, tx, matching.InstructionsQuery{MemberQuery: matching.MemberQuery{History: newest}, Criteria: c})
	}, func(a, b matching.Record) bool { return a.Key == b.Key })
	if err != nil {
		return r, err
	}
	// An overseer has found these among the instructions.
	if !tx.Actor.Oversees() {
		alleged := matching.AllegementsQuery{MemberQuery: matching.MemberQuery{History: newest}, Criteria: settlement.Criteria{Search: text}}
		r.Allegements, r.MoreAllegements, err = first(matching.FindAllegements(ctx, tx, alleged))
		if err != nil {
			return r, err
		}
	}
	r.Members, r.MoreMembers, err = first(accounts.Members(ctx, tx, accounts.Search{Page: page, Text: text}))
	if err != nil {
		return r, err
	}
	r.Securities, r.MoreSecurities, err = first(accounts.Securities(ctx, tx, accounts.Search{Page: page, Text: text}))
	return r, err
}

func check(text string) error {
	var f problem.Fields
	if text == "" {
		f.AddAt("query.q", text, "value.required")
	}
	if len([]rune(text)) > maxText {
		f.AddAt("query.q", text, "text.too_long", maxText)
	}
	return f.Err()
}

func first[T any](list store.List[T], err error) (items []T, more bool, _ error) {
	return list.Items, list.Next != nil, err
}

// byReference keeps T77 from being crowded out by the newer T770 to T779: whole references then come first.
func byReference[T any](text string, list func(settlement.Criteria) (store.List[T], error), same func(a, b T) bool) ([]T, bool, error) {
	partly, more, err := first(list(settlement.Criteria{Search: text}))
	if err != nil || !more {
		return partly, false, err
	}
	found, _, err := first(list(settlement.Criteria{Search: text, Whole: true}))
	for _, item := range partly {
		if len(found) < most && !slices.ContainsFunc(found, func(other T) bool { return same(item, other) }) {
			found = append(found, item)
		}
	}
	return found, true, err
}

// byID gives the order whose id is the text, if there is one.
func byID(ctx context.Context, tx *store.Tx, text string) ([]settlement.Record, error) {
	if isID := uuid.Validate(text) == nil; !isID {
		return nil, nil
	}
	order, err := settlement.FindOrder(ctx, tx, uuid.MustParse(text))
	if problem.TypeOf(err) == problem.NotFound {
		return nil, nil
	}
	return []settlement.Record{order}, err
}
