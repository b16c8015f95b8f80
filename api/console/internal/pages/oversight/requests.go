package oversight

import (
	"cmp"
	"path"
	"regexp"
	"strings"

	. "csd/api/console/internal/kit"
	"csd/internal/access"
)

// requests says what each route that needs a second operator does. A test keeps it complete.
var requests = map[string]Phrase{
	"POST /v1/allotments":                           "File of an allotment",
	"POST /v1/allotments/{id}/cancellation":         "Cancel the allotment",
	"POST /v1/bank-entries/{id}/clearance":          "Clear from suspense",
	"POST /v1/cancellations":                        "Cancel securities",
	"POST /v1/cash-payments/{id}/rejection":         "Record a rejection",
	"POST /v1/corporate-events":                     "Announce an event",
	"POST /v1/corporate-events/{id}/cancellation":   "Cancel an event",
	"POST /v1/corporate-events/{id}/reversal":       "Reverse the event",
	"PUT /v1/corporate-events/{id}/terms":           "Amend an event",
	"POST /v1/corporate-events/{id}/validation":     "Validate an event",
	"POST /v1/corrections":                          "Correction",
	"POST /v1/counts":                               "Record a count",
	"POST /v1/counts/{id}/resolution":               "Resolve a break",
	"POST /v1/day/timetable/shifts":                 "Move today's hours",
	"POST /v1/defaults":                             "Declare the default",
	"POST /v1/defaults/{id}/closure":                "Close the default",
	"POST /v1/defaults/{id}/sales":                  "Sell its own securities",
	"POST /v1/deposits":                             "Deposit",
	"POST /v1/enforcements/{id}/approval":           "Approve the enforcement",
	"POST /v1/exchange/calendar":                    "Add or remove a session",
	"PUT /v1/exchange/listings/{isin}/overrides":    "Set the band",
	"POST /v1/exchange/listings/{isin}/restoration": "Put back on the list",
	"POST /v1/exchange/listings/{isin}/withdrawal":  "Take off the list",
	"PUT /v1/four-eyes":                             "Lifting of the rule",
	"POST /v1/freezes":                              "Place a freeze",
	"POST /v1/freezes/{id}/lifting":                 "Lift the freeze",
	"POST /v1/holidays":                             "Add a holiday",
	"DELETE /v1/holidays/{date}":                    "Remove a holiday",
	"POST /v1/imports/events":                       "File of unpaid events",
	"POST /v1/imports/members":                      "Admit a list of members",
	"POST /v1/imports/pledges":                      "File of pledges",
	"POST /v1/imports/positions":                    "File of opening positions",
	"POST /v1/imports/repos":                        "File of open repos",
	"POST /v1/imports/trades":                       "File of unsettled trades",
	"POST /v1/invoices/{id}/cancellations":          "Cancel an invoice",
	"POST /v1/invoices/{id}/collections":            "Collect an invoice",
	"POST /v1/invoices/{id}/credit-notes":           "Issue a credit note",
	"POST /v1/credit-notes/{id}/refunds":            "Pay the refund",
	"PUT /v1/depository":                            "Change the letterhead",
	"PUT /v1/members/{code}/particulars":            "Change the billing details",
	"POST /v1/issuances":                            "Issuance",
	"POST /v1/mandates/{id}/termination":            "End a mandate",
	"POST /v1/members":                              "Admit a member",
	"PATCH /v1/members/{code}":                      "Amend a member",
	"POST /v1/members/{code}/decisions":             "Change a member's standing",
	"PATCH /v1/orders/{id}":                         "Hold, release or prioritise an order",
	"POST /v1/orders/{id}/cancellation":             "Cancel an order",
	"POST /v1/orders/{id}/reversal":                 "Reverse a settled order",
	"POST /v1/penalties/{id}/decision":              "Decide on the penalty",
	"POST /v1/portfolio-transfers":                  "Transfer a portfolio",
	"POST /v1/portfolio-transfers/{id}/acceptance":  "Accept a portfolio",
	"POST /v1/prices":                               "File of closing prices",
	"POST /v1/restrictions/{id}/release":            "Release a block or a pledge",
	"POST /v1/rulebooks":                            "Amend the rulebook",
	"POST /v1/rulebooks/{date}/withdrawal":          "Withdraw an edition of the rulebook",
	"PUT /v1/securities/{isin}/rate":                "Fix a rate",
	"PATCH /v1/securities/{isin}":                   "Amend a security",
	"POST /v1/securities/{isin}/withdrawal":         "Withdraw the admission",
	"POST /v1/slips/{id}/cancellation":              "Cancel the slip",
	"POST /v1/temporary-transfers/{id}/close-out":   "Close out",
	"POST /v1/tokens":                               "New token",
	"DELETE /v1/tokens/{id}":                        "Revoke a token",
	"POST /v1/webhooks/{id}/approval":               "Approve a webhook",
	"POST /v1/withdrawals":                          "Withdraw securities",
}

var wildcard = regexp.MustCompile(`\{\w+\}`)

// requested says in words what a proposal does.
func requested(p access.Proposal) Cell {
	route, _, _ := strings.Cut(p.Route, "?")
	var words Phrase
	for pattern, phrase := range requests {
		if same, _ := path.Match(wildcard.ReplaceAllString(pattern, "*"), route); same {
			words = phrase
		}
	}
	return Said(cmp.Or(words, "Request"))
}
