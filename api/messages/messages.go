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

func account(member accounts.Code, category accounts.Category, form accounts.Form) iso.Account {
	return iso.Account{Member: string(member), Category: string(category), Form: string(form)}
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
