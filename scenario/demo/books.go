package demo

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"csd/accounts"
	"csd/billing"
	"csd/day"
	"csd/internal/access"
	"csd/internal/calendar"
	"csd/internal/client"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/store"
)

const (
	// Atlas and Dune buy in the first session, and Oasis and Sahel sell.
	atlas, dune, oasis, sahel accounts.Code = "ATLAS", "DUNE", "OASIS", "SAHEL"
	cedar, palm               accounts.Code = "CEDAR", "PALM"
	// issuer stands for every issuer, so that no real company is shown doing what it did not.
	issuer accounts.Code = "ISSUER"
)

var (
	brokers = []accounts.Code{atlas, dune, oasis, sahel}
	bond    = isin.Complete("XS000002030")
)

const bondPar = 10_000

func (w *week) openBooks() {
	w.official, w.centralBank, w.regulator = w.token(store.Exchange, ""), w.token(store.CentralBank, ""), w.token(store.Regulator, "")
	members := []accounts.Admission{
		{Code: atlas, Name: "Example Atlas Brokers", Kind: accounts.Broker, BIC: "ATLSDZA0"},
		{Code: dune, Name: "Example Dune Securities", Kind: accounts.Broker, BIC: "DUNEDZA0"},
		{Code: oasis, Name: "Example Oasis Markets", Kind: accounts.Broker, BIC: "OASIDZA0"},
		{Code: sahel, Name: "Example Sahel Trading", Kind: accounts.Broker, BIC: "SAHLDZA0"},
		{Code: cedar, Name: "Example Cedar Bank", Kind: accounts.Bank, BIC: "CEDRDZA0"},
		{Code: palm, Name: "Example Palm Bank", Kind: accounts.Bank, BIC: "PALMDZA0"},
		{Code: issuer, Name: "Example Issuers", Kind: accounts.Issuer},
	}
	for _, m := range members {
		w.send(w.operator, "/v1/members", m)
		w.members[m.Code] = w.token(store.Member, m.Code)
	}
	for i, s := range w.shares {
		w.send(w.operator, "/v1/securities", accounts.SecurityAdmission{
			ISIN: s.isin, Symbol: s.symbol, Name: s.name, Kind: accounts.Share, Issuer: issuer, ReferencePrice: figure(s.from),
		})
		w.issue(s.isin, oasis, accounts.Clients, 3*s.volume)
		if i > 0 { // Sahel will sell the first share short.
			w.issue(s.isin, sahel, accounts.Clients, 2*s.volume)
		}
		if i < 3 {
			w.issue(s.isin, palm, accounts.House, 5*s.volume)
		}
	}
	w.send(w.operator, "/v1/securities", accounts.SecurityAdmission{
		ISIN: bond, Symbol: "EX30", Name: "Example 5.5% 2030", Kind: accounts.Bond, Issuer: issuer, ReferencePrice: w.bondPrice(100),
		BondTerms: accounts.BondTerms{
			ParValue: figure(bondPar), CouponRate: "5.5", CouponsPerYear: 1,
			IssueDate: calendar.MustParse("2025-09-16"), MaturityDate: calendar.MustParse("2030-09-16"),
			FirstRepaymentDate: calendar.MustParse("2027-09-16"),
		},
	})
	w.issue(bond, oasis, accounts.Clients, 2000)
	w.issue(bond, cedar, accounts.House, 5000)
	w.tell("Books", "%v members, %v shares and an amortising bond are admitted, and issued.", len(members), len(w.shares))
}

// bondPrice quotes a percentage of par as the market does.
func (w *week) bondPrice(percent int64) money.Figure {
	if w.rules.Exchange.DebtInPercent {
		return figure(percent)
	}
	return figure(percent * bondPar / 100)
}

func (w *week) token(role store.Role, member accounts.Code) client.Client {
	label := "Demo " + cmp.Or(string(member), strings.ReplaceAll(string(role), "_", " ")) + " desk"
	issued := post[access.Issued](w, w.operator, "/v1/tokens", access.Grant{Role: role, Member: string(member), Label: label})
	return w.operator.As(string(issued.Secret))
}

func (w *week) issue(security isin.ISIN, to accounts.Code, category accounts.Category, quantity int64) {
	w.send(w.operator, "/v1/issuances", accounts.Lodgement{
		Reference: w.reference("ISSUE"), ISIN: security, Member: to, Quantity: quantity, SubAccount: accounts.SubAccount{Category: category},
	})
}

// showStatement prints the short seller's account on the day that it delivered.
func (w *week) showStatement() {
	s, date := w.shares[0], w.calendar.Add(w.today, -1)
	line := find(w, w.members[sahel], fmt.Sprintf("/v1/members/%s/statements/%s", sahel, date), func(l accounts.StatementLine) bool {
		return l.ISIN == s.isin
	})
	w.tell("Statement", "%v, %v account, %v, for %v:", sahel, line.Category, s.symbol, dayName(date))
	w.tell("", "  %-38v %8v", "opening", line.Opening)
	for _, m := range line.Movements {
		w.tell("", "  %-38v %8v", fmt.Sprint(m.Kind, " with ", m.Counterparty), m.Quantity)
	}
	w.tell("", "  %-38v %8v", "closing", line.Closing)
}

func (w *week) bill() {
	run := post[billing.Run](w, w.operator, "/v1/billing-runs",
		billing.RunRequest{Reference: w.reference("BILL"), Through: w.calendar.Add(w.today, -1)})
	invoice := find(w, w.members[atlas], "/v1/invoices", func(i billing.Invoice) bool { return i.Debtor == atlas })
	w.tell("Fees", "%v members are billed. Invoice %v asks %v for %v, the exchange's fee included.",
		run.Invoices, invoice.Number, atlas, invoice.Total)
}

func (w *week) verify() {
	v := get[day.Verification](w, w.regulator, "/v1/verification")
	if w.err == nil && !v.Sound {
		w.err = errors.New("the books have a break: see GET /v1/verification")
	}
	w.tell("Integrity", "All %v invariants hold over the journal's %v entries. The last seal is %.12v…", len(v.Checks), v.Entries, v.Seal.Hash)
}
