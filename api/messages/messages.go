// Package messages joins ISO 20022 and MT to the depository. It turns a member's message into the
// request that JSON would make, and words answers, feeds and statements in either standard.
//
// Other modules can rely only on the names that a release has promised: see docs/development.md.
package messages

import (
	"cmp"
	"context"
	"crypto/rand"
	"time"

	"csd/accounts"
	"csd/api/iso"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/store"
	"csd/matching"
)

const depository accounts.Code = "DEPOSITORY"

// recipient is a member, with the names that messages to it need.
type recipient struct {
	tx     *store.Tx
	dir    *accounts.Directory
	member *accounts.Member
}

// loadRecipient loads a member, or the actor's own for no code, with the other members and the securities that it is to hear of.
func loadRecipient(ctx context.Context, tx *store.Tx, member accounts.Code, others []accounts.Code, isins []isin.ISIN) (*recipient, error) {
	dir, err := accounts.Lookup(ctx, tx, append(others, member, depository), isins)
	if err != nil {
		return nil, err
	}
	return &recipient{tx, dir, cmp.Or(dir.MemberNamed(member), dir.Self())}, nil
}

func (to *recipient) party(code accounts.Code) iso.Party {
	m := to.dir.MemberNamed(code)
	if m == nil {
		return iso.Party{Code: string(code)}
	}
	return iso.Party{BIC: m.BIC, Code: string(m.Code), Name: m.Name}
}

func (to *recipient) security(code isin.ISIN) iso.Security {
	if s := to.dir.SecurityNamed(code); s != nil {
		return iso.Security{ISIN: code, Name: s.Name}
	}
	return iso.Security{ISIN: code}
}

func (to *recipient) cash(f money.Figure) iso.Cash {
	if f.OrZero().IsZero() {
		return iso.Cash{}
	}
	return iso.Cash{Figure: f, Currency: to.tx.Rules.Currency.Code}
}

// account names an account, by its number if it is the recipient's and has one.
func (to *recipient) account(member accounts.Code, category accounts.Category, form accounts.Form) iso.Account {
	a := iso.Account{Member: string(member), Category: string(category), Form: string(form)}
	if member == to.member.Code {
		a.Number = to.member.NumberOf(subAccountOf(a))
	}
	return a
}

func subAccountOf(a iso.Account) accounts.SubAccount {
	return accounts.SubAccount{Category: accounts.Category(a.Category), Form: accounts.Form(a.Form)}
}

// parseAccount reads the identifier of an account, which may be a number of its supposed owner's.
func parseAccount(identifier string, owner *accounts.Member) (iso.Account, error) {
	if a, found := owner.Numbered(identifier); found {
		return iso.Account{Member: string(owner.Code), Category: string(a.Category), Form: string(a.Form), Number: identifier}, nil
	}
	return iso.ParseAccount(identifier, string(owner.Code))
}

// transaction gives an instruction's terms as its sender sees them.
func (to *recipient) transaction(t matching.Terms, account iso.Account) iso.Transaction {
	return iso.Transaction{
		Account: account, Direction: iso.Direction(t.Direction), Operation: iso.Operation(t.Operation),
		Security: to.security(t.ISIN), Quantity: t.Quantity, Amount: to.cash(t.Amount),
		TradeDate: t.TradeDate, SettlementDate: t.SettlementDate, Counterparty: to.party(t.Counterparty),
	}
}

// instructed gives the transaction of one of the recipient's own instructions.
func (to *recipient) instructed(i *matching.Record, n notes) iso.Transaction {
	t := to.transaction(i.Terms, to.account(i.Sender, i.Category, i.Form))
	t.Par = to.parFor(n, string(i.Reference), i.ISIN)
	return t
}

func (to *recipient) address(reference string, at time.Time) iso.Address {
	return iso.Address{
		Reference: reference, Depository: to.party(depository),
		Member: to.party(to.member.Code), Time: at.In(to.tx.Rules.Zone()),
	}
}

// write writes a document that is made on request, under a reference of its own.
func (to *recipient) write(standard iso.Standard, document iso.Document) (iso.Output, error) {
	const length = 12 // It leaves MT room to number the pages.
	return iso.Write(standard, to.address(rand.Text()[:length], to.tx.Now), document)
}
