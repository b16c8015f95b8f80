package billing_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/billing"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
)

func TestAnInvoiceIsReopenedOrCancelled(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	bank, path := billed(m)
	send := func(what string) Answer { return m.Operator.Post(path+"/"+what, J{"reference": m.Reference()}) }
	decide := func(what string) Answer {
		return m.Operator.Post(path+"/"+what, J{"reference": m.Reference(), "reason": "A mistake"})
	}
	decide("reopenings").Refused(409, "is owed already")
	send("payments").Want(http.StatusCreated)
	decide("cancellations").Refused(409, "was paid")
	require.Equal(t, billing.Unpaid, As[billing.Invoice](decide("reopenings")).Status)

	send("collections").Want(http.StatusCreated)
	require.Equal(t, billing.Cancelled, As[billing.Invoice](decide("cancellations")).Status)
	m.Fund("BANK", "100000")
	require.Zero(t, m.Cycle(rulebook.Line).Settled)
	send("collections").Refused(409, "is cancelled")
	require.Subset(t, bank.Topics(), []string{"invoice.reopened", "invoice.cancelled"})
	require.Subset(t, m.Regulator.Topics(), []string{"invoice.reopened", "invoice.cancelled"})

	decide("reopenings").Want(http.StatusCreated)
	send("collections").Want(http.StatusCreated)
	require.Equal(t, 1, m.Cycle(rulebook.Line).Settled)
	decide("reopenings").Refused(409, "stays paid")
}
