package simulator

import (
	"cmp"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/systemtest/simulator/model"
)

const restrictionsRoute = "/v1/restrictions"

func (s *simulation) restrict() { s.setAside(pick(s, "block", "pledge")) }

func (s *simulation) setAside(kind string) {
	security := s.lasting()
	holder := s.holder(security, s.traders())
	r := model.Restriction{Account: holder.Position(security)}
	free := s.model.Free(r.Account)
	r.Quantity = max(1, pick(s, s.quantity(), free/2, free, free+1))
	body := J{"kind": kind, "isin": security.ISIN, "category": holder.Category, "quantity": r.Quantity}
	if kind == "pledge" {
		r.Beneficiary = s.other(holder.Member, s.traders())
		body["beneficiary"] = r.Beneficiary
	}
	s.create(request{s.callers[holder.Member], restrictionsRoute, body, J{"quantity": r.Quantity + 1}}, s.model.Restrict(security, r))
}

// release has either party try to lift a restriction.
func (s *simulation) release() {
	r := pick(s, those(s.model.Restrictions, func(r *model.Restriction) bool {
		return !r.Released && s.admitted(r.Member, cmp.Or(r.Beneficiary, r.Member))
	})...)
	if r == nil {
		return
	}
	by := r.Member
	if r.Beneficiary != "" && !s.oneIn(3) {
		by = r.Beneficiary
	}
	s.change(s.callers[by], "POST "+s.pathOfRestriction(r)+"/release", nil, r.Release(by))
}

// pathOfRestriction finds the oldest standing one that is like the model's. Events make them too, so the model has no ids.
func (s *simulation) pathOfRestriction(r *model.Restriction) string {
	for _, got := range List[struct {
		ID          string `json:"id"`
		Member      string `json:"member"`
		ISIN        string `json:"isin"`
		Category    string `json:"category"`
		Beneficiary string `json:"beneficiary"`
		Quantity    int64  `json:"quantity"`
		Amount      string `json:"amount"`
		ReleasedOn  string `json:"released_on"`
	}](s.csd.Operator, restrictionsRoute) {
		sameAccount := got.Member == r.Member && got.ISIN == r.ISIN && (r.ISIN == "" || got.Category == r.Category)
		if sameAccount && got.Beneficiary == r.Beneficiary && got.Quantity+s.amount(got.Amount) == r.Quantity && got.ReleasedOn == "" {
			return restrictionsRoute + "/" + got.ID
		}
	}
	require.FailNow(s.t, "a restriction is missing", "%+v", *r)
	return ""
}
