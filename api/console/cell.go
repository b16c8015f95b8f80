package console

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/store"
)

// cell is a value that knows how to show itself to a user.
type cell func(*visit) content

// content is a cell as the templates draw it. They escape it: nothing here is HTML.
type content struct {
	Text, Note, Href string
	Tone             tone
	Numeric, Badge   bool
	// Prose may wrap. Everything else keeps to one line.
	Prose   bool
	Buttons []link
}

func (c content) empty() bool { return c.Text == "" && c.Buttons == nil }

// tone is a colour with a meaning. The text always says the same without it.
type tone string

const (
	good    tone = "good"
	waiting tone = "waiting"
	bad     tone = "bad"
	quiet   tone = "quiet"
)

var tones = map[tone][]string{
	good:    {"settled", "admitted", "active", "accepted", "matched", "agreed", "paid", "funded", "acknowledged", "done", "filled", "resolved", "sound", "quoted", "approved", "overturned", "returned"},
	waiting: {"pending", "requested", "applied", "unmatched", "awaited", "announced", "open", "next", "issued", "sent", "proposed", "recorded", "unpaid", "unresolved", "collecting", "delay", "appealed"},
	bad:     {"suspended", "refused", "rejected", "struck_off", "break", "overdue", "unfunded", "broken", "reserved", "suspension", "in_force", "imposed", "upheld", "failed"},
}

func text[T ~string](s T) cell { return func(*visit) content { return content{Text: string(s)} } }

// prose is text that a person wrote.
func prose(s string) cell { return text(s).wrapped() }

func listed[T ~string](items []T) cell {
	names := make([]string, len(items))
	for i, item := range items {
		names[i] = string(item)
	}
	return prose(strings.Join(names, ", "))
}

// relayed is a sentence that the depository has stored, in English and with its message if it has one.
func relayed(m *message.Message, english string) cell { return told(m.Or(english)) }

// told is a message of the API.
func told(m *message.Message) cell {
	return func(v *visit) content { return content{Text: capitalise(v.tell(m)), Prose: true} }
}

// said is a phrase, with a cell in place of each %s.
func said(p phrase, cells ...cell) cell {
	return func(v *visit) content {
		args := make([]any, len(cells))
		for i, c := range cells {
			args[i] = c(v).Text
		}
		return content{Text: v.say(p, args...), Prose: true}
	}
}

// word is one of the API's fixed words, such as "treasury_dealer".
func word[T ~string](w T) cell {
	return func(v *visit) content { return content{Text: v.word(w)} }
}

func words[T ~string](ws []T) cell {
	return func(v *visit) content {
		names := make([]string, len(ws))
		for i, w := range ws {
			names[i] = v.word(w)
		}
		return content{Text: strings.Join(names, ", ")}
	}
}

// status is a word that says where something stands.
func status[T ~string](w T) cell {
	return word(w).with(func(_ *visit, c *content) {
		c.Badge, c.Tone = true, quiet
		for t, words := range tones {
			if slices.Contains(words, string(w)) {
				c.Tone = t
			}
		}
	})
}

// state is a status that the console works out.
type state string

const (
	acknowledged state = "acknowledged"
	awaited      state = "awaited"
	overdue      state = "overdue"
	ran          state = "done"
	next         state = "next"
	active       state = "active"
	revoked      state = "revoked"
	expired      state = "expired"
	unresolved   state = "unresolved"
	resolved     state = "resolved"
	sound        state = "sound"
	broken       state = "broken"
)

func yes(b bool) cell { return said("Yes").when(b) }

func figure(f money.Figure) cell {
	return func(v *visit) content { return content{Text: v.number(f), Numeric: true} }
}

func integer[T ~int | ~int64](n T) cell { return figure(money.Figure(fmt.Sprint(n))) }

// some is integer for a number whose zero means that there is nothing to say.
func some[T ~int | ~int64](n T) cell { return integer(n).when(n != 0) }

// nonZero is some for a figure.
func nonZero(f money.Figure) cell { return figure(f).when(!f.OrZero().IsZero()) }

// referencePrice shortens what an event's ratio can leave with nine decimals, and says so.
func referencePrice(f money.Figure) cell {
	const most = 4
	if short := f.OrZero().Round(most); !short.Equal(f.OrZero()) {
		return figure(money.FigureOf(short)).with(func(_ *visit, c *content) { c.Text = "≈\u00A0" + c.Text })
	}
	return figure(f)
}

func percent(f money.Figure) cell {
	return figure(f).with(func(v *visit, c *content) { c.Text += v.percent })
}

// cash is an amount with its currency, for where no heading says that it is money.
func cash(f money.Figure) cell {
	return figure(f).with(func(v *visit, c *content) { c.Text += "\u00A0" + v.day.Currency.Code })
}

func date(d calendar.Date) cell { return func(v *visit) content { return content{Text: v.date(d)} } }

// clock is a time of day at the market.
func clock(t time.Time) cell {
	return cell(func(v *visit) content { return content{Text: t.In(v.zone).Format("15:04")} }).when(!t.IsZero())
}

func moment(t time.Time) cell {
	return clock(t).with(func(v *visit, c *content) { c.Text = t.In(v.zone).Format(v.dateLayout) + " " + c.Text })
}

func (v *visit) security(code isin.ISIN) accounts.Security {
	if i := slices.IndexFunc(v.securities.Items, func(s accounts.Security) bool { return s.ISIN == code }); i >= 0 {
		return v.securities.Items[i]
	}
	return accounts.Security{SecurityAdmission: accounts.SecurityAdmission{Symbol: string(code)}}
}

// security shows a symbol, and leads to the security's page.
func security(code isin.ISIN) cell {
	return func(v *visit) content { return text(v.security(code).Symbol).to("/securities/%s", code)(v) }
}

func securityName(code isin.ISIN) cell {
	return func(v *visit) content { return prose(v.security(code).Name)(v) }
}

// member shows a code, and leads to the member's page for those who may see it.
func member(code accounts.Code) cell {
	return func(v *visit) content {
		if v.is(overseers) {
			return text(code).to("/members/%s", code)(v)
		}
		return text(code)(v)
	}
}

// orderLink shows a reference, and leads to its settlement order if it has one.
func orderLink(reference store.Reference, order uuid.UUID) cell {
	return text(reference).to("/orders/%s", order).when(order != uuid.Nil).or(text(reference))
}

// account names a position's category and form. Bearer goes without saying.
func account(category accounts.Category, form accounts.Form) cell {
	return word(category).noted(word(form).when(form == accounts.Registered))
}

// buttons lead to the screens that act on a row.
func buttons(addresses ...string) cell {
	return func(v *visit) content { return content{Buttons: v.links(addresses)} }
}

// with changes a cell, unless it is empty.
func (c cell) with(change func(*visit, *content)) cell {
	return func(v *visit) content {
		shown := c(v)
		if !shown.empty() {
			change(v, &shown)
		}
		return shown
	}
}

// to makes a cell a link, if the user may follow it.
func (c cell) to(format string, parts ...any) cell { return c.at(at(format, parts...)) }

func (c cell) at(address string) cell {
	return c.with(func(v *visit, c *content) {
		if _, allowed := v.screenAt(address); allowed {
			c.Href = address
		}
	})
}

func (c cell) when(shown bool) cell {
	if shown {
		return c
	}
	return text("")
}

// or shows another cell if this one is empty.
func (c cell) or(other cell) cell {
	return func(v *visit) content {
		if shown := c(v); !shown.empty() {
			return shown
		}
		return other(v)
	}
}

func (c cell) toned(t tone) cell { return c.with(func(_ *visit, c *content) { c.Tone = t }) }

func (c cell) numeric() cell {
	return c.with(func(_ *visit, c *content) { c.Numeric, c.Prose = true, false })
}

func (c cell) unbroken() cell { return c.with(func(_ *visit, c *content) { c.Prose = false }) }

func (c cell) wrapped() cell { return c.with(func(_ *visit, c *content) { c.Prose = true }) }

// signed shows a figure as a change: a rise has its plus.
func (c cell) signed() cell {
	return c.with(func(_ *visit, c *content) {
		if !strings.HasPrefix(c.Text, "−") && strings.ContainsAny(c.Text, "123456789") {
			c.Text = "+" + c.Text
		}
	})
}

// noted adds a detail in smaller type.
func (c cell) noted(note cell) cell {
	return c.with(func(v *visit, c *content) { c.Note = note(v).Text })
}
