// Package search has the page that the search box leads to.
package search

import (
	. "csd/api/console/internal/kit"
	depositorypages "csd/api/console/internal/pages/depository"
	matchingpages "csd/api/console/internal/pages/matching"
	settlementpages "csd/api/console/internal/pages/settlement"
	"csd/api/search"
)

// Menu has the search's screen, which is in no menu.
func Menu() Section {
	return Section{Screens: []Screen{{"/search", "Search|page", results, Everyone, Nobody}}}
}

func results(v *Visit) {
	text := v.Query("q")
	v.Page.Subtitle, v.Page.Sought = text, text
	if text == "" {
		v.Add("", Panel{Text: v.Say("Type any part of a reference, or of a member's or a security's code or name.")})
		return
	}
	r := Get[search.Results](v, WithQuery("/v1/search", "q", text))
	found(v, "Members", "/members", r.Members, r.MoreMembers, depositorypages.MemberRow)
	found(v, "Securities", "/securities", r.Securities, r.MoreSecurities, depositorypages.SecurityRow)
	found(v, "Settlement orders", "/orders", r.Orders, r.MoreOrders, settlementpages.OrderRow)
	found(v, "Instructions", "/instructions", r.Instructions, r.MoreInstructions, matchingpages.InstructionRows(v))
	found(v, "Allegements", "/allegements", r.Allegements, r.MoreAllegements, matchingpages.AllegementRows(v))
	if len(v.Page.Panels) == 0 {
		v.Add("", Panel{Text: v.Say("No order, instruction, member or security has this in it. Try a shorter part.")})
	}
}

// found shows what was found of one kind, and leads to its own list if there is more.
func found[T any](v *Visit, title Phrase, list string, items []T, more bool, describe func(T) Row) {
	if len(items) == 0 {
		return
	}
	p := Table(v, title, items, "", describe)
	if more {
		p.Table.Rest = WithQuery(list, "search", v.Query("q"))
	}
}
