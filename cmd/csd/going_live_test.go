package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/billing"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/store"
	"csd/matching"
)

// manual is the files that a page of the docs shows, and its commands with what they print.
type manual struct {
	files    map[string]string
	commands [][2]string
}

func readManual(t *testing.T, page string) manual {
	text, err := os.ReadFile(filepath.Join("../../docs", page))
	require.NoError(t, err)
	m := manual{files: map[string]string{}}
	for _, file := range regexp.MustCompile("(?s)`([\\w-]+\\.csv)`\n\n```csv\n(.*?)```").FindAllStringSubmatch(string(text), -1) {
		m.files[file[1]] = file[2]
	}
	for _, block := range regexp.MustCompile("(?s)```console\n(.*?)```").FindAllStringSubmatch(string(text), -1) {
		for _, step := range strings.Split(block[1], "$ csd ")[1:] {
			command, printed, _ := strings.Cut(step, "\n")
			m.commands = append(m.commands, [2]string{command, printed})
		}
	}
	return m
}

// run gives what a command prints, once its file has had some words replaced.
func (m manual) run(t *testing.T, c *Caller, command string, replacements ...string) string {
	args := strings.Fields(command)
	for i, arg := range args {
		if content, isFile := m.files[arg]; isFile {
			args[i] = fileOf(t, strings.NewReplacer(replacements...).Replace(content))
		}
	}
	out, err := remotely(t, c, args...)
	if err != nil {
		out += fmt.Sprintln("csd:", err)
	}
	return out
}

func TestGoingLiveAsTheManualSays(t *testing.T) {
	t.Parallel()
	m, page := NewOn(t, "brvm-current", "2026-08-18"), readManual(t, "going-live.md")
	spoilt := map[string][][3]string{
		"import pledges pledges.csv": {{",120,", ",301,", "line 2: quantity"}},
		"import repos repos.csv": {
			{"2026-08-03", "2026-08-20", "line 2: settlement_date"},
			{"BNKA,BNKB", "BNKA,BNKA", "also the deliverer"},
			{",50,", ",501,", "more than the 500 that are outstanding"},
		},
		"import prices prices.csv --date 2026-08-18": {{"4900", "98%", "takes a sum of money"}},
		"import events events.csv": {
			{",150,", ",149,", "adds up to 499, and 500 are outstanding"},
			{"2026-08-19,600", "2026-08-18,600", "is before 2026-08-19"},
			{"600,BNKB", "601,BNKB", "line 4: reference"},
			{"BNKA,clients,1000", ",,", "a line for each position"},
			{"2026-08-17", "2026-08-18", "has not closed"},
		},
	}
	require.Len(t, page.commands, 9)
	for _, step := range page.commands {
		command, printed := step[0], step[1]
		for _, c := range spoilt[command] {
			require.Contains(t, page.run(t, m.Operator, command, c[0], c[1]), c[2])
		}
		if strings.HasPrefix(command, "compare") {
			m.Fund("BNKA", "481000")
			m.Fund("BNKB", "200000")
			m.Cycle("line")
			m.Close()
		}
		require.Equal(t, printed, page.run(t, m.Operator, command), command)
		if strings.HasPrefix(command, "import") {
			require.Contains(t, page.run(t, m.Operator, command), ": 0 stored", command)
		}
	}

	m.Fund("ISS", "400000")
	for range 3 {
		m.Cycle("line")
	}
	// BNKA: the price of its sale, both events' proceeds and the repo's coupon, less the claim on the dividend.
	require.Equal(t, fmt.Sprint(200_000+88_000+210_000+30_000-4_000), m.Cash("BNKA"))
	require.Equal(t, fmt.Sprint(481_000+90_000-30_000+4_000), m.Cash("BNKB"))
	require.Equal(t, "12000", m.Cash("ISS"), "the tax that it withheld")
	require.EqualValues(t, "returned", List[matching.TemporaryTransfer](m.Operator, "/v1/temporary-transfers")[0].Status)
	require.Len(t, List[J](m.Operator, "/v1/corporate-events"), 2)
	require.Equal(t, "4900", As[J](m.Operator.Get("/v1/securities/CI0000000014"))["reference_price"])
	m.Token(store.Member, "BNKA").Get("/v1/messages").Want(200)
	requirePrints(t, "all 4 positions agree", m.Operator, "compare", "--date", "2026-08-18", fileOf(t,
		"member,isin,category,quantity\nBNKA,CI0000000014,clients,900\nBNKA,CI0000000014,clients,60\nBNKB,CI0000000014,,40\n"+
			"BNKA,CI0000000022,,300\nBNKB,CI0000000022,,200\n"))
	ofOne := fileOf(t, "member,isin,quantity\nBNKB,CI0000000014,40\nBNKB,CI0000000022,200\n")
	requirePrints(t, "all 2 positions agree", m.Operator, "compare", "--date", "2026-08-18", "--member", "BNKB", ofOne)
	_, err := remotely(t, m.Operator, "compare", "--member", "BNKA", ofOne)
	require.ErrorContains(t, err, "is not BNKA")

	allot := []string{"import", "allotment", fileOf(t, "member,quantity,price\nBNKA,1,4900\n"), "--isin=CI0000000014", "--date=2026-08-20", "--reference=O"}
	requirePrints(t, "1 stored", m.CentralBank, allot...)
	requirePrints(t, "1 already there", m.CentralBank, allot...)

	m.Close()
	m.Operator.Post("/v1/billing-runs", J{"reference": "B", "through": "2026-08-19"}).Want(201)
	invoices := List[billing.Invoice](m.Operator, "/v1/invoices")
	require.Len(t, invoices, 3)
	for _, invoice := range invoices {
		for _, line := range As[billing.Itemised](m.Operator.Get(fmt.Sprint("/v1/invoices/", invoice.ID))).Lines {
			require.NotContains(t, []billing.Fee{billing.Admission, billing.Trading, billing.TradeSettlement}, line.Fee)
		}
	}
}

func TestWhatFallsDueOnTheFirstDayIsHeldToTheTerms(t *testing.T) {
	t.Parallel()
	m := NewOn(t, "brvm", "2026-08-18")
	m.Member("A", accounts.Bank)
	bond := func(terms J) isin.ISIN {
		code := m.Security(With(J{
			"kind": "bond", "par_value": "6000", "reference_price": "6000", "coupon_rate": "6", "record_days": 3,
			"issue_date": "2022-08-18", "maturity_date": "2028-08-18",
		}, terms))
		m.Issue(code, "A", 10)
		return code
	}
	load := func(code isin.ISIN, kind, amount string) Answer {
		file := "reference,isin,kind,record_date,payment_date,amount_per_unit,member,quantity\n" +
			fmt.Sprintf("%s,%s,%s,2026-08-13,2026-08-18,%s,A,10\n", m.Reference(), code, kind, amount)
		return m.Operator.Upload("POST /v1/imports/events", "text/csv", []byte(file))
	}
	bullet := bond(nil)
	load(bullet, "coupon", "3600").Refused(422, "is not the 360")
	load(bullet, "coupon", "").Want(201)
	require.Empty(t, List[J](m.Operator, "/v1/alerts?open=true"))

	matured := bond(J{"maturity_date": "2026-08-18"})
	load(matured, "full_redemption", "60000").Refused(422, "is not the 6000")
	load(matured, "coupon", "").Want(201)
	load(matured, "full_redemption", "").Want(201)

	load(bond(J{"first_repayment_date": "2026-08-18"}), "partial_redemption", "2000").Refused(422, "count as repaid")
	listed := bond(J{"repayments": []J{{"date": "2026-08-18", "amount": "2000"}, {"date": "2028-08-18", "amount": "4000"}}})
	load(listed, "coupon", "").Want(201)
	load(listed, "partial_redemption", "2000").Want(201)

	m.Fund(fmt.Sprint(As[J](m.Operator.Get(fmt.Sprint("/v1/securities/", bullet)))["issuer"]), "1000000")
	m.Cycle("line")
	m.Cycle("line")
	require.Equal(t, fmt.Sprint(10*(3*360+6000+2000)), m.Cash("A"))
	require.Equal(t, "4000", As[J](m.Operator.Get(fmt.Sprint("/v1/securities/", listed)))["par_value"])
}
