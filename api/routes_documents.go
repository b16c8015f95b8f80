package api

import (
	"net/http"
	"reflect"

	"csd/api/reports"
	"csd/billing"
	"csd/internal/problem"
	"csd/internal/report"
	"csd/internal/store"
)

func documentRoutes() []route {
	putLogo := custom("PUT /v1/depository/logo", "Put a logo on the depository's documents", forOperator, receiveLogo)
	putLogo.consumes, putLogo.out = []string{"image/jpeg", "image/png"}, reflect.TypeFor[billing.Letterhead]()
	getLogo := custom("GET /v1/depository/logo", "Get the depository's logo", forAll, sendLogo)
	getLogo.produces = []string{"image/png"}
	return []route{
		printable("GET /v1/depository", "Get the depository's letterhead", forAll, billing.GetLetterhead, reports.Specimen),
		change("PUT /v1/depository", "Set the depository's name, address, identifiers and payment details", forOperator, billing.SetLetterhead).
			fourEyes(),
		getLogo,
		putLogo.oneOperator(),
		change("DELETE /v1/depository/logo", "Take the logo off the depository's documents", forOperator, billing.RemoveLogo).
			oneOperator(),
		read("GET /v1/members/{code}/particulars", "Get what invoices say of a member", forOwner, billing.GetParticulars),
		change("PUT /v1/members/{code}/particulars", "Set what invoices say of a member", forOperator, billing.SetParticulars).
			fourEyes(),

		create("POST /v1/invoices/{id}/credit-notes", "Credit all or part of an invoice", forOperator, billing.IssueCreditNote).
			fourEyes(),
		printable("GET /v1/credit-notes", "List the credit notes", forOwner, billing.CreditNotes, reports.CreditNotes),
		printable("GET /v1/credit-notes/{id}", "Get a credit note and its lines", forOwner, billing.GetCreditNote, reports.CreditNote),
		create("POST /v1/credit-notes/{id}/refunds", "Refund a credit note by a cash order", forOperator, billing.Refund).
			fourEyes(),
		create("POST /v1/credit-notes/{id}/payments", "Mark a credit note refunded", forOperator, billing.MarkRefunded).
			oneOperator(),
		create("POST /v1/credit-notes/{id}/reopenings", "Reopen a credit note that was marked refunded", forOperator, billing.ReopenCreditNote).
			oneOperator(),
	}
}

// receiveLogo reads the picture before it writes, so that the day's lock is not held meanwhile.
func receiveLogo(c *call, _ struct{}) error {
	file, err := c.content(report.MaxLogoBytes)
	if err != nil {
		return err
	}
	var logo report.Logo
	err = c.buildInTurn(func() (err error) {
		logo, err = report.ReadLogo(file)
		return err
	})
	if err != nil {
		return err
	}
	var letterhead billing.Letterhead
	err = c.write(func(tx *store.Tx) (err error) {
		letterhead, err = billing.SetLogo(c.r.Context(), tx, logo)
		return err
	})
	if err == nil {
		writeJSON(c.w, http.StatusOK, letterhead)
	}
	return err
}

func sendLogo(c *call, _ struct{}) error {
	var logo report.Logo
	err := c.read(func(tx *store.Tx) error {
		letterhead, err := billing.GetLetterhead(c.r.Context(), tx, struct{}{})
		if err != nil {
			return err
		}
		logo, err = billing.Logo(c.r.Context(), tx, letterhead.LogoID)
		return err
	})
	switch {
	case err != nil:
		return err
	case logo == nil:
		return problem.New(problem.NotFound, "logo.none")
	}
	c.sendFile(http.StatusOK, "image/png", "logo.png", logo)
	return nil
}
