package store

import "strings"

// MaxSorted is the most items of a list that can be sorted.
const MaxSorted = 10 * MaxLimit

// Sorting asks for a list of orders or instructions in the order of one field.
type Sorting struct {
	Sort string `json:"-" query:"sort" enum:"reference,-reference,isin,-isin,quantity,-quantity,amount,-amount,trade_date,-trade_date,settlement_date,-settlement_date" doc:"A minus puts the greatest first. Refused if the filters leave more than 10,000 items."`
}

// SortedBy gives the field's name in JSON, or nothing for the list's own order.
func (s Sorting) SortedBy() (field string, descending bool) { return strings.CutPrefix(s.Sort, "-") }

// Paging gives the page of the request that embeds it.
func (p *Page) Paging() *Page { return p }
