package oversight

import (
	"cmp"
	"slices"
	"strings"

	. "csd/api/console/internal/kit"
	"csd/api/console/internal/pages/shared"
	"csd/internal/access"
	"csd/internal/audit"
	"csd/internal/isin"
	"csd/internal/money"
)

var (
	// dealsSent are the requests whose body names a price or an amount for some securities.
	dealsSent = []string{"POST /v1/instructions", "POST /v1/execution-notices", "POST /v1/exchange/orders", "POST /v1/exchange/blocks"}
	// dealsLetGo are those that let such a deal go ahead.
	dealsLetGo = []string{"PATCH /v1/instructions/{reference}", "POST /v1/execution-notices/{id}/acceptance"}
)

// proposalStakes gives the approver the figures and the alarms that the maker had: catching a slip is what a checker is for.
func proposalStakes(v *Visit, p access.Proposal) Stakes {
	pattern := audit.Of(p.Route).Pattern
	upload, isUpload := shared.Uploads[pattern]
	switch {
	case slices.Contains(dealsSent, pattern):
		return fieldsOf(p.Body).deal().Stakes(v)
	case slices.Contains(dealsLetGo, pattern):
		return subjectOf(v, p).fields.deal().Stakes(v)
	case isUpload && p.Body == nil:
		_, query, _ := strings.Cut(p.Route, "?")
		return v.Inspect(upload, At("/v1/proposals/%s/content", p.ID), query)
	}
	return Stakes{}
}

func (f fields) deal() shared.Deal {
	return shared.Deal{
		ISIN: isin.ISIN(f.text("isin")), Quantity: money.Figure(f.text("quantity")).OrZero().IntPart(),
		Price: money.Figure(cmp.Or(f.text("price"), f.text("limit"))), Amount: money.Figure(f.text("amount")),
	}
}
