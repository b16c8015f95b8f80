package depository

import (
	"slices"

	"csd/accounts"
	. "csd/api/console/internal/kit"
)

func accountNumbers(v *Visit, m accounts.Member) {
	facts := Row{{"Cash account number", Text(m.CashAccountNumber)}}
	for _, n := range m.AccountNumbers {
		facts = append(facts, Row{{"Account number", Text(n.Number).Noted(Account(n.Category, n.Form))}}...)
	}
	if m.CashAccountNumber != "" || len(m.AccountNumbers) > 0 {
		v.Facts("Account numbers", facts)
	}
}

// numberAccounts offers a field for each account that the member can have, or has numbered.
func numberAccounts(v *Visit) {
	m := Get[accounts.Member](v, v.At("/v1/members/{code}"))
	v.Page.Subtitle = string(m.Code)
	numbers := slices.Clone(m.AccountNumbers)
	for _, category := range v.Day.Categories {
		for _, form := range []accounts.Form{accounts.Bearer, accounts.Registered} {
			if account := (accounts.SubAccount{Category: accounts.Category(category), Form: form}); m.NumberOf(account) == "" {
				numbers = append(numbers, accounts.AccountNumber{SubAccount: account})
			}
		}
	}
	a := accounts.MemberAmendment{Numbering: accounts.Numbering{CashAccountNumber: &m.CashAccountNumber, AccountNumbers: numbers}}
	inputs := []Input{Field("Cash account number", a.CashAccountNumber)}
	for i, n := range numbers {
		inputs = append(inputs, Field("Account number", &numbers[i].Number).Of(joined(Word(n.Category), Word(n.Form))))
	}
	v.Ask(Form{Route: "PATCH /v1/members/{code}", Request: &a, Inputs: inputs, Done: "The change is recorded.", Back: "/members/{code}"})
}
