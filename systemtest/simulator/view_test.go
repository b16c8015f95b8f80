package simulator

import (
	"fmt"
	"maps"
	"math/big"
	"reflect"
	"slices"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/systemtest/simulator/model"
)

// view is the depository as the operator reads it at one moment. The model has no part in it.
type view struct {
	Balances   map[model.Account]model.Balance
	Securities map[string]listing
	Standings  map[string]string
	// Orders are the pending ones, with every field.
	Orders map[string]J
	// Events gives the status of each that is in force.
	Events map[string]string
}

type listing struct {
	ISIN   string `json:"isin"`
	Status string `json:"status"`
	Price  string `json:"reference_price"`
	Par    string `json:"par_value"`
}

func (s *simulation) look() view {
	v := view{Securities: s.readSecurities(), Standings: map[string]string{}, Orders: map[string]J{}, Events: map[string]string{}}
	v.Balances = s.readBalances(v.Securities)
	for _, m := range List[J](s.csd.Operator, "/v1/members") {
		v.Standings[m["code"].(string)] = m["status"].(string)
	}
	for _, o := range List[J](s.csd.Operator, "/v1/orders?status=pending") {
		v.Orders[o["id"].(string)] = o
	}
	for _, e := range List[resource](s.csd.Operator, "/v1/corporate-events") {
		if e.Status != "cancelled" && e.Status != "reversed" && e.Status != awaitingValidation {
			v.Events[e.ID] = e.Status
		}
	}
	return v
}

// changesSince lists how the view differs from an earlier one.
func (v view) changesSince(was view) []string {
	return slices.Concat(changes(was.Balances, v.Balances), changes(was.Securities, v.Securities),
		changes(was.Standings, v.Standings), changes(was.Orders, v.Orders), changes(was.Events, v.Events))
}

func changes[Key comparable, Value any](before, after map[Key]Value) (lines []string) {
	all := maps.Clone(before)
	maps.Copy(all, after)
	for key := range all {
		if !reflect.DeepEqual(before[key], after[key]) {
			lines = append(lines, fmt.Sprintf("%v: %v → %v", key, before[key], after[key]))
		}
	}
	slices.Sort(lines)
	return lines
}

// resource is any answer that has an id.
type resource struct {
	ID     string `json:"id"`
	Status string `json:"status"`
}

// readSecurities leaves out those that were removed.
func (s *simulation) readSecurities() map[string]listing {
	securities := map[string]listing{}
	for _, l := range List[listing](s.csd.Operator, "/v1/securities") {
		if l.Status != "removed" {
			l.Price = s.number(l.Price).RatString()
			securities[l.ISIN] = l
		}
	}
	return securities
}

// readBalances gives the accounts that are not empty, of cash and of some securities.
func (s *simulation) readBalances(securities map[string]listing) map[model.Account]model.Balance {
	type holding struct {
		Member     string `json:"member"`
		Category   string `json:"category"`
		Quantity   int64  `json:"quantity"`
		Restricted int64  `json:"restricted"`
	}
	type cash struct {
		Member     string `json:"member"`
		Balance    string `json:"balance"`
		Restricted string `json:"restricted"`
	}
	balances := map[model.Account]model.Balance{}
	for isin := range securities {
		for _, h := range List[holding](s.csd.Operator, "/v1/securities/"+isin+"/accounts") {
			account := model.Account{Member: h.Member, ISIN: isin, Category: h.Category}
			balances[account] = model.Balance{Units: h.Quantity, Restricted: h.Restricted}
		}
	}
	for _, c := range List[cash](s.csd.CentralBank, "/v1/cash") {
		if amount := s.amount(c.Balance); amount != 0 {
			balances[model.Cash(c.Member)] = model.Balance{Units: amount, Restricted: s.amount(c.Restricted)}
		}
	}
	return balances
}

// unitValue gives what one security is worth in minor units: its reference price, or a bond's par.
func (s *simulation) unitValue(l listing) *big.Rat {
	if l.Par != "" {
		return scaled(s.number(l.Par), s.model.Unit(), 1)
	}
	return scaled(s.number(l.Price), s.model.Unit(), 1)
}

func (s *simulation) number(figure string) *big.Rat {
	r, ok := new(big.Rat).SetString(figure)
	require.True(s.t, ok, "%q is no figure", figure)
	return r
}

func scaled(r *big.Rat, numerator, denominator int64) *big.Rat {
	return new(big.Rat).Mul(r, big.NewRat(numerator, denominator))
}
