package accounts

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"

	"csd/internal/problem"
	"csd/internal/store"
)

// AccountNumber is the number by which a member's own systems know one of its securities accounts.
type AccountNumber struct {
	Number string `json:"number,omitzero" doc:"Up to 34 letters, digits, hyphens and points. Empty for none."`
	SubAccount
}

// Numbers are what messages can call a member's accounts.
type Numbers struct {
	CashAccountNumber string          `json:"cash_account_number,omitzero"`
	AccountNumbers    []AccountNumber `json:"account_numbers,omitzero"`
}

// Numbering changes the numbers that it gives, and leaves the rest.
type Numbering struct {
	CashAccountNumber *string         `json:"cash_account_number,omitzero" doc:"The number of its cash account. Empty to remove it."`
	AccountNumbers    []AccountNumber `json:"account_numbers,omitzero"     doc:"The numbers of its securities accounts. They replace those it has."`
}

const maxAccountNumbers = 100

// Both standards can write any such number as it is.
var numberPattern = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9.-]{0,33}$`)

// NumberOf gives the number of a securities account, or "" if it has none.
func (n Numbers) NumberOf(a SubAccount) string {
	for _, numbered := range n.AccountNumbers {
		if numbered.SubAccount == a.withDefaults() {
			return numbered.Number
		}
	}
	return ""
}

// Numbered gives the securities account that has a number.
func (n Numbers) Numbered(number string) (SubAccount, bool) {
	for _, numbered := range n.AccountNumbers {
		if numbered.Number == number {
			return numbered.SubAccount, true
		}
	}
	return SubAccount{}, false
}

func (a SubAccount) withDefaults() SubAccount {
	return SubAccount{Category: cmp.Or(a.Category, House), Form: cmp.Or(a.Form, Bearer)}
}

// renumber checks and stores a member's new numbers. The caller must be alone, so that no other takes one meanwhile.
func (m *Member) renumber(ctx context.Context, tx *store.Tx, n Numbering) error {
	if len(n.AccountNumbers) > maxAccountNumbers {
		return problem.InField("account_numbers", len(n.AccountNumbers), "account.too_many_numbers", maxAccountNumbers)
	}
	if n.CashAccountNumber != nil {
		m.CashAccountNumber = *n.CashAccountNumber
	}
	if m.CashAccountNumber != "" {
		if err := m.checkNumberFree(ctx, tx, "cash_account_number", m.CashAccountNumber); err != nil {
			return err
		}
	}
	if n.AccountNumbers != nil {
		m.AccountNumbers = nil
	}
	for i, numbered := range n.AccountNumbers {
		if err := m.addNumber(ctx, tx, fmt.Sprintf("account_numbers[%d].", i), numbered); err != nil {
			return err
		}
	}
	return tx.Do(ctx, "UPDATE members SET cash_account_number = nullif($2, ''), account_numbers = $3 WHERE id = $1",
		m.ID, m.CashAccountNumber, m.AccountNumbers)
}

func (m *Member) addNumber(ctx context.Context, tx *store.Tx, place string, n AccountNumber) error {
	if n.Number == "" {
		return nil
	}
	n.SubAccount = n.withDefaults()
	var f problem.Fields
	n.Key(&f, place+"category", tx, nil, nil)
	clashes := func(other AccountNumber) bool { return other.Number == n.Number || other.SubAccount == n.SubAccount }
	if slices.ContainsFunc(m.AccountNumbers, clashes) {
		f.Add(place+"number", n.Number, "account.numbered_twice")
	}
	if f.Count() > 0 {
		return f.Err()
	}
	m.AccountNumbers = append(m.AccountNumbers, n)
	return m.checkNumberFree(ctx, tx, place+"number", n.Number)
}

func (m *Member) checkNumberFree(ctx context.Context, tx *store.Tx, field, number string) error {
	if !numberPattern.MatchString(number) {
		return problem.InField(field, number, "account.malformed_number")
	}
	holder, taken, err := store.One[Code](ctx, tx, "SELECT code FROM members WHERE id <> $2 AND (code = $1 OR "+hasNumber+") LIMIT 1",
		number, m.ID)
	if taken {
		return problem.InField(field, number, "account.number_taken", holder)
	}
	return err
}

// hasNumber holds for the member that has given the number $1 to an account.
const hasNumber = "(cash_account_number = $1 OR account_numbers @> jsonb_build_array(jsonb_build_object('number', $1::text)))"

// checkCodeIsNoNumber keeps a new member from being paid what is meant for another's account.
func checkCodeIsNoNumber(ctx context.Context, tx *store.Tx, code Code) error {
	holder, taken, err := store.One[Code](ctx, tx, "SELECT code FROM members WHERE code <> $1 AND "+hasNumber+" LIMIT 1", string(code))
	if taken {
		return problem.InField("code", code, "account.number_taken", holder)
	}
	return err
}

// CodeOfCashAccount gives the member whose code or cash account number is the identifier, or "" for none.
func CodeOfCashAccount(ctx context.Context, tx *store.Tx, identifier string) (Code, error) {
	if !codePattern.MatchString(identifier) {
		return "", nil
	}
	codes, err := cashAccountStep.Do(ctx, tx, identifier)
	return codes[identifier], err
}

var cashAccountStep = store.NewRosterStep(func(ctx context.Context, tx *store.Tx, identifiers []string) (map[string]Code, error) {
	type named struct {
		Identifier string
		Code       Code
	}
	found, err := store.All[named](ctx, tx, `
		SELECT identifier, m.code FROM unnest($1::text[]) identifier JOIN members m ON identifier IN (m.code, m.cash_account_number)`,
		identifiers)
	codes := make(map[string]Code, len(found))
	for _, n := range found {
		codes[n.Identifier] = n.Code
	}
	return codes, err
})
