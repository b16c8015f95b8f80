package iso

import (
	"cmp"
	"strings"

	"csd/api/iso/internal/fin"
)

// CashParty is a party or an account that an instruction names for its cash.
type CashParty struct {
	Field   string    // as the sender knows it
	Side    Direction // Receive pays and Deliver is paid. Empty for an intermediary, which may be either's.
	Bank    bool      // it keeps or passes on the cash, and does not own it
	Party   Party     // optional
	Account string    // optional
}

type cashRole struct {
	qualifier, element string
	side               Direction
	bank               bool
}

var cashRoles = []cashRole{
	{"DEBT", "Dbtr", Receive, false},
	{"PAYE", "DbtrAgt", Receive, true},
	{"BENM", "Cdtr", Deliver, false},
	{"ACCW", "CdtrAgt", Deliver, true},
	{"INTM", "Intrmy", "", true},
}

// party reads a field 95, by BIC, code or name.
func (r mtReader) party(code Code, f fin.Field) Party {
	switch f.Tag {
	case "":
		return Party{}
	case "95P":
		return Party{BIC: r.bic(place(f), f.Value)}
	case "95Q":
		const fourLines = 4*35 + 3
		return Party{Name: r.line(code, place(f), strings.ReplaceAll(f.Value, "\n", " "), fourLines)}
	}
	return Party{Code: r.text(code, f, maxIdentifier)}
}

// cashParties reads where the cash is to come from and go. On a free settlement they only inform.
func (r mtReader) cashParties(holding, details *fin.Sequence, in *Instruction) {
	if in.Payment == Free {
		return
	}
	if account := r.account(Other, r.one(holding.Find("97", "CASH"))); account != "" {
		in.CashParties = append(in.CashParties, CashParty{Field: ":97a::CASH", Side: in.Direction, Account: account})
	}
	for _, s := range bounded(r.reader, "sequence CSHPRTY", details.All("CSHPRTY")) {
		account, before := r.account(Other, r.one(s.Find("97", "CASH"))), len(in.CashParties)
		for _, role := range cashRoles {
			if f := r.one(s.Find("95", role.qualifier)); f.Tag != "" {
				in.CashParties = append(in.CashParties, CashParty{f.String(), role.side, role.bank, r.party(Other, f), account})
			}
		}
		if len(in.CashParties) == before {
			r.cannot("CSHPRTY: a cash party other than DEBT, PAYE, BENM, ACCW or INTM")
		}
	}
}

// party reads the choice of a BIC, a code or a name.
func (r xmlReader) party(code Code, choice *node) Party {
	switch id := r.pick(code, choice, "AnyBIC BICFI PrtryId NmAndAdr"); {
	case id == nil:
		return Party{}
	case id.Name == "PrtryId":
		return Party{Code: r.text(code, r.need(code, id, "Id"))}
	case id.Name == "NmAndAdr":
		return Party{Name: r.name(code, id)}
	default:
		return Party{BIC: r.bic(id.Path(), id.Text)}
	}
}

func (r xmlReader) name(code Code, nameAndAddress *node) string {
	const maxXMLName = 350
	name := r.need(code, nameAndAddress, "Nm")
	if name == nil {
		return ""
	}
	return r.line(code, name.Path(), strings.Join(strings.Fields(name.Text), " "), maxXMLName)
}

// cashParties reads where the cash is to come from and go. On a free settlement they only inform.
func (r xmlReader) cashParties(body *node, in *Instruction) {
	if in.Payment == Free {
		return
	}
	if account := r.cashAccount(r.one(body, "QtyAndAcctDtls")); account != "" {
		in.CashParties = append(in.CashParties, CashParty{Field: "QtyAndAcctDtls/CshAcct", Side: in.Direction, Account: account})
	}
	parties := r.one(body, "CshPties")
	r.only(parties, "Dbtr DbtrAgt Cdtr CdtrAgt Intrmy")
	for _, role := range cashRoles {
		if n := r.one(parties, role.element); n != nil {
			party := r.party(Other, r.one(n, "Id"))
			in.CashParties = append(in.CashParties, CashParty{"CshPties/" + n.Name, role.side, role.bank, party, r.cashAccount(n)})
		}
	}
}

func (r xmlReader) cashAccount(owner *node) string {
	chosen := r.pick(Other, r.one(owner, "CshAcct"), "IBAN Prtry BlckChainCshWllt")
	return r.text(Other, cmp.Or(r.one(chosen, "Id"), chosen))
}
