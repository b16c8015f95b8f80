package kit

import "slices"

// Filter is a control above a list. Its name is that of the API's parameter.
type Filter func(*Visit) control

func (v *Visit) filter(kind controlKind, name string, label Phrase) control {
	return control{Kind: kind, Name: name, Label: v.Say(label), Value: v.Query(name)}
}

func Search(name string, label Phrase) Filter {
	return func(v *Visit) control { return v.filter(searchControl, name, label) }
}

func OnDate(label Phrase) Filter {
	return func(v *Visit) control { return v.filter(dateControl, "date", label) }
}

// FromTo are the two ends of a period, which the API takes as from and to.
func FromTo(date Phrase) []Filter {
	return []Filter{
		func(v *Visit) control { return dateFrom(v, "from", date) },
		func(v *Visit) control { return dateTo(v, "to", date) },
	}
}

func dateFrom(v *Visit, name string, date Phrase) control {
	return control{Kind: dateControl, Name: name, Label: v.Say("%s: from", v.Say(date)), Value: v.Query(name)}
}

func dateTo(v *Visit, name string, date Phrase) control {
	return control{Kind: dateControl, Name: name, Label: v.Say("%s: to", v.Say(date)), Value: v.Query(name)}
}

// Criteria are the filters of a list that takes settlement.Criteria, followed by its own.
func Criteria(own ...Filter) []Filter {
	return slices.Concat([]Filter{Search("search", "Reference"), BySecurity, byCounterparty}, FromTo("Settlement|date"), own)
}

func byCounterparty(v *Visit) control {
	others := slices.DeleteFunc(v.MemberOptions(), func(o Option) bool { return o.Value == v.Token.Member })
	return v.choice("counterparty", "Counterparty", others)
}

// BusinessDate is the filter of a page whose date is in the API's path.
func (v *Visit) BusinessDate(day string) []control {
	return []control{{Kind: dateControl, Name: "date", Label: v.Say("Business date"), Value: day}}
}

func Only(name string, label Phrase) Filter {
	return func(v *Visit) control { return v.filter(checkControl, name, label) }
}

func (v *Visit) choice(name string, label Phrase, options []Option) control {
	c := v.filter(searchControl, name, label)
	if options != nil {
		c.Kind, c.Options = selectControl, append([]Option{{"", v.Say("All")}}, options...)
	}
	return c
}

func BySecurity(v *Visit) control {
	return v.choice("isin", "Security", v.SecurityOptions(anySecurity))
}

// ByMember is a filter for overseers alone: a member sees only its own affairs.
func (v *Visit) ByMember() []Filter {
	if !v.Is(Overseers) {
		return nil
	}
	return []Filter{func(v *Visit) control { return v.choice("member", "Member", v.MemberOptions()) }}
}

func Pick[T ~string](name string, label Phrase, words ...T) Filter {
	return func(v *Visit) control { return v.choice(name, label, WordOptions(v, words)) }
}
