package billing_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/billing"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
)

// billed gives a bank and the path of its invoice for 100,000.
func billed(m *Market) (*Caller, string) {
	bank := m.Member("BANK", accounts.Bank)
	m.Close()
	m.Operator.Post("/v1/billing-runs", J{"reference": "B", "through": Start}).Want(http.StatusCreated)
	return bank, fmt.Sprint("/v1/invoices/", List[billing.Invoice](bank, "/v1/invoices")[0].ID)
}

func TestAnInvoiceIsPaidWhenItsCollectionSettles(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	bank, path := billed(m)
	bank.Post(path+"/payments", J{"reference": "P"}).Refused(403)
	m.Operator.Post(path+"/collections", J{"reference": "C"}).Want(http.StatusCreated)
	m.Operator.Post(path+"/collections", J{"reference": "C"}).Want(http.StatusOK)
	m.Operator.Post(path+"/collections", J{"reference": "D"}).Refused(409, "being collected")
	m.Cycle(rulebook.Line)
	require.Len(t, List[billing.Invoice](bank, "/v1/invoices?status=collecting"), 1)
	require.EqualValues(t, "F000001", bank.Order("C").ReceiverReference)

	m.Fund("BANK", "100001")
	m.Cycle(rulebook.Line)
	paid := As[billing.Itemised](bank.Get(path))
	require.Equal(t, "paid 2026-07-28", fmt.Sprint(paid.Status, " ", paid.PaidOn))
	require.Equal(t, []string{"1.00", "100000.00"}, []string{m.Cash("BANK"), m.Cash("DEPOSITORY")})
	m.Operator.Post(path+"/collections", J{"reference": "D"}).Refused(409, "was paid")
	m.Operator.Post(path+"/payments", J{"reference": "P"}).Refused(409, "was paid")
}

func TestMarkingAnInvoicePaidCancelsItsCollection(t *testing.T) {
	t.Parallel()
	m := New(t, "extends = 'sgbv'\n[settlement]\nretry_days = 1")
	bank, path := billed(m)
	m.Operator.Post(path+"/collections", J{"reference": "EXPIRES"}).Want(http.StatusCreated)
	m.CloseUntil("2026-07-30")
	require.Equal(t, billing.Unpaid, As[billing.Itemised](bank.Get(path)).Status)
	require.Equal(t, map[int]int{201: 1, 409: 3}, Together(4, func(int) Answer { return m.Operator.Post(path+"/collections", J{"reference": m.Reference()}) }))

	require.Equal(t, billing.Paid, As[billing.Invoice](m.Operator.Post(path+"/payments", J{"reference": "CHEQUE 12"})).Status)
	m.Fund("BANK", "100000")
	require.Zero(t, m.Cycle(rulebook.Line).Settled)
	require.Contains(t, bank.Topics(), "invoice.paid")
}

func TestACustodianIsNotShownItsPrincipalsInvoice(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	bank, path := billed(m)
	custodian := m.Member("CUSTODIAN", accounts.Bank)
	mandate := As[J](bank.Post("/v1/mandates", J{"reference": "M", "agent": "CUSTODIAN", "covers": "securities"}))
	custodian.Post(fmt.Sprint("/v1/mandates/", mandate["id"], "/acceptance"), nil).Want(http.StatusOK)
	m.Operator.Post(path+"/collections", J{"reference": "C"}).Want(http.StatusCreated)
	require.Empty(t, List[J](custodian, "/v1/orders"))
}

func TestAnInvoiceDueOnANewHolidayIsDueTheNextBusinessDay(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	bank, path := billed(m)
	require.Equal(t, "2026-08-27", As[billing.Itemised](bank.Get(path)).DueDate.String())
	m.Operator.Post("/v1/holidays", J{"date": "2026-08-27", "name": "Announced late"}).Want(http.StatusCreated)
	require.Equal(t, "2026-08-30", As[billing.Itemised](bank.Get(path)).DueDate.String())
	require.Equal(t, "2026-08-30", List[billing.Invoice](bank, "/v1/invoices")[0].DueDate.String())
}

func TestACollectionThatTheOperatorCancelsLeavesItsInvoiceUnpaid(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	bank, path := billed(m)
	m.Operator.Post(path+"/collections", J{"reference": "C"}).Want(http.StatusCreated)
	m.Operator.Post("/v1/orders/"+bank.Order("C").ID.String()+"/cancellation", J{"reason": "Disputed"}).Want(http.StatusOK)
	require.Equal(t, billing.Unpaid, As[billing.Itemised](bank.Get(path)).Status)
	m.Operator.Post(path+"/collections", J{"reference": "D"}).Want(http.StatusCreated)
}
