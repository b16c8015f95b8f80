package accounts_test

import (
	"fmt"
	"testing"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/store"
)

// priced is a market with one share, admitted at 450.
type priced struct {
	*Market
	t     *testing.T
	share isin.ISIN
}

func newPriced(t *testing.T) priced {
	t.Helper()
	m := New(t, "sgbv")
	return priced{m, t, m.Share("450")}
}

func (p priced) reference() string {
	return string(As[accounts.Security](p.Operator.Get("/v1/securities/" + string(p.share))).ReferencePrice)
}

func (p priced) closing(date, price string) accounts.PricesReceipt {
	body := J{"date": date, "prices": []J{{"isin": p.share, "price": price}}}
	return As[accounts.PricesReceipt](p.Exchange.Post("/v1/prices", body).Want(200))
}

func (p priced) history() (lines []string) {
	for _, price := range List[accounts.Price](p.Operator, "/v1/securities/"+string(p.share)+"/prices") {
		lines = append(lines, fmt.Sprint(price.Date, " ", price.Source, " ", price.Price, " ", price.InForce))
	}
	return lines
}

func (p priced) write(do func(*store.Tx, accounts.SecurityID) error) {
	p.t.Helper()
	require.NoError(p.t, p.Store.Write(p.t.Context(), store.System, "test", func(tx *store.Tx) error {
		s, err := accounts.OfSecurity{ISIN: p.share}.Find(p.t.Context(), tx)
		require.NoError(p.t, err)
		return do(tx, s.ID)
	}))
}

func (p priced) adjust(price string, times, per int64) uuid.UUID {
	event := store.NewID()
	p.write(func(tx *store.Tx, share accounts.SecurityID) error {
		return accounts.AdjustPrice(p.t.Context(), tx, accounts.PriceAdjustment{
			Event: event, Security: share, Price: decimal.RequireFromString(price), Times: decimal.NewFromInt(times), Per: decimal.NewFromInt(per),
		})
	})
	return event
}

func (p priced) withdraw(event uuid.UUID) {
	p.write(func(tx *store.Tx, _ accounts.SecurityID) error {
		_, err := accounts.WithdrawAdjustments(p.t.Context(), tx, event)
		return err
	})
}

func (p priced) highest(days int, unpaid ...uuid.UUID) (price string) {
	p.write(func(tx *store.Tx, share accounts.SecurityID) error {
		highest, err := accounts.HighestReference(p.t.Context(), tx, share, days, unpaid...)
		price = highest.String()
		return err
	})
	return price
}

func TestClosingPricesSetTheReference(t *testing.T) {
	t.Parallel()
	p := newPriced(t)
	p.closing("2026-07-26", "440")
	assert.Equal(t, "440", p.reference(), "a price typed at admission gives way to any")
	p.closing(Start, "4550")
	assert.Equal(t, 1, p.closing(Start, "455").Accepted, "a correction")
	assert.Equal(t, 1, p.closing(Start, "455.00").Duplicates)
	assert.Equal(t, 1, p.closing("2026-07-23", "430").Superseded)
	assert.Equal(t, []string{
		Start + " admission 450 false", "2026-07-26 closing 440 false", Start + " closing 455 true", "2026-07-23 closing 430 false",
	}, p.history())
	assert.Equal(t, "455", p.highest(60))

	sound := J{"isin": p.share, "price": "500"}
	for words, body := range map[string]J{
		"is after the business date": {"date": "2026-07-28"},
		"is not a business day":      {"date": "2026-07-24"},
		"more than 12 months ago":    {"date": "2025-07-22"},
		"is required":                {"date": nil},
		"at least one line":          {"prices": []J{}},
		"must be above zero":         {"prices": []J{sound, {"isin": p.share, "price": "0"}}},
		"is not admitted":            {"prices": []J{sound, {"isin": "US0378331005", "price": "1"}}},
		"differs from an earlier":    {"prices": []J{sound, {"isin": p.share, "price": "501"}}},
	} {
		p.Operator.Post("/v1/prices", With(J{"date": Start, "prices": []J{sound}}, body)).Refused(422, words)
	}
	assert.Equal(t, "455", p.reference())

	p.Exchange.Upload("POST /v1/prices?date="+Start, "text/csv", []byte("isin;price\n"+string(p.share)+";460,5\n")).Want(200)
	assert.Equal(t, "460.5", p.reference())
}

func TestAnEventsPriceIsTakenBackExactly(t *testing.T) {
	t.Parallel()
	p := newPriced(t)
	p.withdraw(p.adjust("5", 0, 0))
	assert.Equal(t, []string{Start + " admission 450 true"}, p.history())

	dividend, split := p.adjust("440", 0, 0), p.adjust("146.666666667", 1, 3)
	assert.Equal(t, "150", p.highest(60), "a split restates earlier prices, and a dividend does not")
	assert.Equal(t, "450", p.highest(60, split))
	p.withdraw(dividend)
	assert.Equal(t, "150", p.reference(), "the later event is applied again")

	p.closing(Start, "160")
	p.withdraw(split)
	assert.Equal(t, "160", p.reference(), "a price observed since then stands")
}

func TestALateClosingPriceIsAdjustedByTodaysEvent(t *testing.T) {
	t.Parallel()
	p := newPriced(t)
	p.closing(Start, "4600")
	p.Close()
	p.adjust("4590", 0, 0)
	p.closing(Start, "460")
	assert.Equal(t, "450", p.reference())

	p.Close()
	p.closing(p.Date(), "100")
	p.Close()
	p.Close()
	assert.Equal(t, []string{"100", "450", "460"}, []string{p.highest(1), p.highest(2), p.highest(3)})
}
