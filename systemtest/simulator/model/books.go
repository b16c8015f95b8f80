package model

// Account is a position or, with no ISIN and no category, a member's cash.
type Account struct{ Member, ISIN, Category string }

// Cash names a member's cash account.
func Cash(member string) Account { return Account{Member: member} }

// What lies outside the books is an account too, and the only kind that goes below zero.
var funding = Cash("CENTRAL-BANK")

func issue(isin string) Account { return Account{"DEPOSITORY", isin, "issue"} }

type entry struct {
	date     Date
	kind     Kind
	from, to Account
	units    int64
}

func (m *Market) post(kind Kind, from, to Account, units int64) {
	if units > 0 {
		m.balances[from] -= units
		m.balances[to] += units
		m.journal = append(m.journal, entry{m.Today, kind, from, to, units})
	}
}

// Balance is what an account holds, and how much of that is blocked or pledged.
type Balance struct{ Units, Restricted int64 }

func (m *Market) restricted(a Account) (units int64) {
	units = m.spent[a]
	for _, r := range m.Restrictions {
		if r.Account == a && !r.Released {
			units += r.Quantity
		}
	}
	return units
}

// Free gives what an account can deliver or pay.
func (m *Market) Free(a Account) int64 { return m.balances[a] - m.restricted(a) }

// positions gives what each holder has of a security.
func (m *Market) positions(s *Security) map[Account]int64 {
	held := map[Account]int64{}
	for a, units := range m.balances {
		if a.ISIN == s.ISIN && units > 0 {
			held[a] = units
		}
	}
	return held
}

// Balances gives every account that is not empty. An issue account shows what is outstanding.
func (m *Market) Balances() map[Account]Balance {
	all := map[Account]Balance{}
	for a, units := range m.balances {
		if a == issue(a.ISIN) {
			units = -units
		}
		if units != 0 && a != funding {
			all[a] = Balance{units, m.restricted(a)}
		}
	}
	return all
}

// Issue creates securities, and reports whether it may.
func (m *Market) Issue(s *Security, to Party, quantity int64) bool {
	if !s.Suspended {
		m.post("issuance", issue(s.ISIN), to.Position(s), quantity)
	}
	return !s.Suspended
}

// Fund sets cash aside for a member.
func (m *Market) Fund(member string, amount int64) {
	m.post("cash_transfer", funding, Cash(member), amount)
}

// Draw takes cash back, and reports whether there was enough.
func (m *Market) Draw(member string, amount int64) bool {
	enough := m.Free(Cash(member)) >= amount
	if enough {
		m.post("cash_transfer", Cash(member), funding, amount)
	}
	return enough
}

// Restriction is a pledge or, with no beneficiary, a block.
type Restriction struct {
	Account
	Beneficiary string
	Quantity    int64
	Released    bool
	placed      Date
}

// Restrict sets part of a position aside, and reports whether that much could move.
func (m *Market) Restrict(s *Security, r Restriction) bool {
	if s.Suspended || m.Free(r.Account) < r.Quantity {
		return false
	}
	r.placed = m.Today
	m.Restrictions = append(m.Restrictions, &r)
	return true
}

// Release lifts a restriction, and reports whether the member may.
func (r *Restriction) Release(by string) bool {
	may := by == r.Beneficiary || by == r.Member && r.Beneficiary == ""
	r.Released = r.Released || may
	return may
}

// Line is one account on a statement.
type Line struct {
	Opening, Closing int64
	// Movements counts those that are alike, since no rule gives their order within a cycle.
	Movements map[Movement]int
}

// Movement is a journal entry as one account sees it.
type Movement struct {
	Kind         Kind
	Counterparty string
	Units        int64
}

// Statement gives a member's accounts that moved on a day, cash included.
func (m *Market) Statement(member string, date Date) map[Account]Line {
	lines, opening := map[Account]Line{}, map[Account]int64{}
	see := func(e entry, own, other Account, units int64) {
		switch line, listed := lines[own]; {
		case own.Member != member || e.date > date:
		case e.date < date:
			opening[own] += units
		default:
			if !listed {
				line = Line{opening[own], opening[own], map[Movement]int{}}
			}
			line.Closing += units
			line.Movements[Movement{e.kind, other.Member, units}]++
			lines[own] = line
		}
	}
	for _, e := range m.journal {
		see(e, e.from, e.to, -e.units)
		see(e, e.to, e.from, e.units)
	}
	return lines
}
