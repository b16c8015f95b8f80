package corporate_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/corporate"
	"csd/internal/calendar"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/rulebook"
	"csd/internal/sharedtest"
)

var toMaturity = flag.Bool("to-maturity", false, "take the bonds of the BRVM's bulletin to maturity")

const bulletinDate = "2026-08-18"

// listedBond is a line of the BRVM's bulletin.
type listedBond struct {
	isin isin.ISIN
	line map[string]string
}

// terms writes the bond as a line of a table. The bulletin gives only the years of issue and maturity, and no date for the
// first repayment: the days are taken from the next coupon, and a deferral that has not ended is given a year more.
func (b listedBond) terms() string {
	next := calendar.MustParse(b.line["next_coupon_date"])
	perYear, _ := strconv.Atoi(b.line["coupons_per_year"])
	years := 3
	if year, err := strconv.Atoi(b.line["maturity_year"]); err == nil {
		years = max(0, year-next.Time().Year())
	}
	maturity, firstRepayment := next.AddMonths(12*years), next.String()
	switch {
	case b.line["amortisation"] == "IF":
		firstRepayment = ""
	case b.line["amortisation"] == "ACD" && b.line["remaining_par"] == "10000":
		firstRepayment = min(next.AddMonths(12), maturity).String()
	}
	rate, tax := b.line["rate_percent"], b.line["inferred_tax_percent"]
	if rate == "" {
		rate = "5.77"
	}
	return strings.Join([]string{
		string(b.isin), b.line["symbol"], b.line["symbol"], "bond", IssuerCode, b.line["remaining_par"], b.line["remaining_par"], "10000",
		rate, fmt.Sprint(perYear), b.line["inferred_day_count"], fmt.Sprint(next.Time().Day()), next.AddMonths(-24).String(),
		maturity.String(), firstRepayment, tax, fmt.Sprint(tax != ""),
	}, ",")
}

func loadBulletin(t *testing.T) (*market, []listedBond) {
	t.Helper()
	lines, err := csv.NewReader(bytes.NewReader(sharedtest.Read(t, "market/brvm-bonds.csv"))).ReadAll()
	require.NoError(t, err)
	m := &market{Market: NewOn(t, "brvm", bulletinDate)}
	m.a = m.Member("A", accounts.Bank)
	m.Issuer()
	table := []string{"isin,symbol,name,kind,issuer,reference_price,par_value,original_par_value,coupon_rate,coupons_per_year," +
		"day_count,coupon_day,issue_date,maturity_date,first_repayment_date,withholding_rate,accrue_net"}
	var bonds []listedBond
	for i, cells := range lines[1:] {
		b := listedBond{isin.Complete(fmt.Sprintf("XS%09d", 5000+i)), map[string]string{}}
		for column, name := range lines[0] {
			b.line[name] = cells[column]
		}
		bonds, table = append(bonds, b), append(table, b.terms())
	}
	m.Operator.Upload("POST /v1/imports/securities", "text/csv", []byte(strings.Join(table, "\n"))).Want(http.StatusCreated)
	return m, bonds
}

func TestTheBulletinsBondsAccrueWhatItPrints(t *testing.T) {
	t.Parallel()
	m, bonds := loadBulletin(t)
	for _, b := range bonds {
		if b.line["note"] != "" {
			continue
		}
		// It prints two decimals, of a par value that it has already rounded.
		accrued := m.valuation(b.isin, "date="+bulletinDate).Accrued.OrZero()
		off := accrued.Sub(decimal.RequireFromString(b.line["published_accrued"])).Abs()
		assert.True(t, off.LessThan(decimal.New(1, -2)), "%s accrues %s, not %s", b.line["symbol"], accrued, b.line["published_accrued"])
	}
}

func TestTheBulletinsBondsRunToMaturity(t *testing.T) {
	if !*toMaturity {
		t.Skip("it closes sixteen years of days: make bonds-to-maturity runs it")
	}
	t.Parallel()
	const held = 100
	m, bonds := loadBulletin(t)
	m.Fund(IssuerCode, "1000000000")
	due := map[calendar.Date]bool{}
	var last calendar.Date
	for _, b := range bonds {
		m.Issue(b.isin, "A", held)
		for _, f := range As[corporate.CashFlows](m.a.Get(securityPath(b.isin) + "/cash-flows")).Flows {
			due[f.PaymentDate], last = true, max(last, f.PaymentDate)
		}
	}
	for today := calendar.MustParse(bulletinDate); today <= last; today = calendar.MustParse(m.Close()) {
		if _, month, day := today.Time().Date(); month%6 == 0 && day <= 3 {
			t.Log("reached", today)
		}
		if due[today] {
			m.Cycle(rulebook.Line)
		}
	}
	var paid decimal.Decimal
	for _, b := range bonds {
		var repaid decimal.Decimal
		for _, e := range m.scheduled(b.isin) {
			require.Equal(t, corporate.Paid, e.Status, e.Reference)
			net := m.funding(events + "/" + e.ID.String()).Net.OrZero()
			paid = paid.Add(net)
			if e.Kind != corporate.Coupon {
				repaid = repaid.Add(net)
			}
		}
		outstanding := decimal.RequireFromString(b.line["remaining_par"]).Mul(decimal.NewFromInt(held))
		assert.Equal(t, outstanding.String(), repaid.String(), b.line["symbol"])
		assert.Equal(t, accounts.Removed, m.status(b.isin))
	}
	assert.Equal(t, paid.String(), m.Cash("A"))
}

type publishedCase struct {
	Name             string
	Inputs, Expected map[string]json.RawMessage
	NetTolerance     int64 `json:"net_tolerance"`
}

func publishedCases(t *testing.T, name string) []publishedCase {
	t.Helper()
	var file struct{ Cases []publishedCase }
	require.NoError(t, json.Unmarshal(sharedtest.Read(t, name), &file))
	return file.Cases
}

func unquoted(value json.RawMessage) string { return strings.Trim(string(value), `"`) }

func number(value json.RawMessage) decimal.Decimal { return money.Figure(unquoted(value)).OrZero() }

func TestPublishedAuctionsAndTaxes(t *testing.T) {
	t.Parallel()
	auctions, taxes := publishedCases(t, "market/umoa-auctions.json"), publishedCases(t, "market/brvm-prices-and-tax.json")
	m := newMarket(t, "brvm")
	for _, c := range auctions {
		par := number(c.Inputs["par"])
		terms := J{"kind": "bond", "par_value": par.String(), "maturity_date": unquoted(c.Inputs["maturity"])}
		query := fmt.Sprint("date=", unquoted(c.Inputs["value_date"]), "&quantity=", number(c.Inputs["face_accepted"]).Div(par))
		if rate, isBond := c.Inputs["coupon_percent"]; isBond {
			terms = With(terms, J{"coupon_rate": unquoted(rate), "issue_date": "2019-01-01"})
			query += "&price=" + number(c.Inputs["average_clean_price_percent"]).Mul(par).Shift(-2).String()
		} else {
			terms["instrument"] = "bill"
			query += "&discount_rate=" + unquoted(c.Inputs["average_discount_percent"])
		}
		v := m.valuation(m.Security(terms), query)
		assert.Equal(t, unquoted(c.Expected["yield_percent"]), v.Yield.OrZero().StringFixed(2), c.Name)
		assert.EqualValues(t, number(c.Expected["days"]).IntPart(), v.Days, c.Name)
		if net, published := c.Expected["net_amount"]; published {
			assert.LessOrEqual(t, v.Amount.OrZero().Sub(number(net)).Abs().IntPart(), c.NetTolerance, c.Name)
		}
	}
	for _, c := range taxes {
		if net, isTax := c.Expected["net_per_share"]; isTax {
			share := m.Security(J{"kind": "share", "reference_price": "20000", "withholding_rate": unquoted(c.Inputs["rate_percent"])})
			m.Issue(share, "A", 10)
			dividend := m.announce(J{"isin": share, "amount_per_unit": unquoted(c.Inputs["gross_per_share"])})
			assert.EqualValues(t, number(net).Shift(1).String(), m.funding(dividend).Net, c.Name)
		}
	}
}
