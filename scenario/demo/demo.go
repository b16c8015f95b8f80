// Package demo plays one week of a market through the REST API, as its users would, and tells what
// the answers were. The shares are real. The members, the bond and the dividend are invented.
//
// None of its names is promised to other modules.
package demo

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"csd/accounts"
	"csd/day"
	"csd/exchange"
	"csd/internal/calendar"
	"csd/internal/client"
	"csd/internal/money"
	"csd/internal/rulebook"
	"csd/internal/store"
)

// FirstDate is the business date on which the market must stand, with empty books.
var FirstDate = calendar.MustParse("2026-07-27")

// User is someone in whose place a visitor can sign in.
type User struct{ Title, Token string }

// week is the play in progress. Once a request has failed, the others do nothing.
type week struct {
	ctx context.Context
	err error
	out io.Writer

	rules    *rulebook.Rulebook
	calendar *calendar.Calendar
	shares   []share
	today    calendar.Date
	now      time.Time
	setClock func(time.Time)
	// traded and due are the trade date and the settlement date of the first session.
	traded, due calendar.Date
	// told is the day of the last line printed.
	told   calendar.Date
	serial int

	operator, official, centralBank, regulator client.Client
	members                                    map[accounts.Code]client.Client
}

// Play runs the week, and leaves a session open and some business unfinished.
// It keeps the market's clock on the business date, by setClock.
func Play(ctx context.Context, operator client.Client, rules *rulebook.Rulebook, setClock func(time.Time), out io.Writer) ([]User, error) {
	w := &week{
		ctx: ctx, out: out, rules: rules, calendar: calendar.New(rules.Weekend, rules.Holidays), shares: listed(rules.Name),
		today: FirstDate, setClock: setClock, operator: operator, members: map[accounts.Code]client.Client{},
	}
	fmt.Fprintf(out, "A week of the %s market, in %s. The shares are real; the members and their business are invented.\n\n",
		rules.Name, rules.Currency.Code)
	w.openBooks()

	sessions := get[exchange.SessionCalendar](w, w.operator, "/v1/exchange/calendar").Sessions
	if w.err != nil {
		return nil, w.err
	}
	// The dividend goes ex on the day after the first session, and the rulebook may ask for notice of it.
	notice := max(0, rules.Events.NoticeDays-1)
	w.traded = sessions[notice]
	w.due = w.calendar.Add(w.traded, rules.Settlement.LagOn(w.traded, false))
	second, paid, last := w.calendar.Add(w.traded, 2), w.calendar.Add(w.due, 1), w.calendar.Add(w.due, 2)
	scenes := []scene{
		{w.traded, w.mandate},
		{w.traded, w.tradeShares},
		{w.traded, w.adjust},
		{w.calendar.Add(w.traded, -notice), w.announceDividend},
		{w.calendar.Add(w.traded, 1), w.gridlock},
		{second, w.tradeBond},
		{second, w.stopWrongTrade},
		{w.due, w.settle},
		{w.due, w.adoptBuyIns},
		{paid, w.cure},
		{paid, w.payDividend},
		{paid, w.leaveQuestions},
		{paid, w.failTrade},
		{last, w.buyIn},
		{last, w.showStatement},
		{last, w.bill},
		{last, w.openSession},
		{last, w.leaveWork},
		{last, w.verify},
	}
	slices.SortStableFunc(scenes, func(a, b scene) int { return cmp.Compare(a.on, b.on) })
	for _, scene := range scenes {
		for w.err == nil && w.today < scene.on {
			w.today = post[day.Day](w, w.operator, "/v1/day/close", day.Closing{BusinessDate: w.today}).BusinessDate
		}
		scene.play()
	}
	return []User{
		{"Operator", w.operator.Token},
		{"Broker " + string(atlas), w.members[atlas].Token},
		{"Bank " + string(cedar), w.members[cedar].Token},
		{"Issuer", w.members[issuer].Token},
		{"Exchange", w.official.Token},
		{"Central bank", w.centralBank.Token},
		{"Regulator", w.regulator.Token},
	}, w.err
}

// scene is a part of the story, and its day.
type scene struct {
	on   calendar.Date
	play func()
}

func call[Out any](w *week, as client.Client, route string, request any) (out Out) {
	if w.err == nil {
		out, w.err = client.Call[Out](w.ctx, as, route, request)
	}
	return out
}

func post[Out any](w *week, as client.Client, path string, request any) Out {
	w.tick()
	return call[Out](w, as, "POST "+path, request)
}

// send is post where the answer adds nothing.
func (w *week) send(as client.Client, path string, request any) { post[struct{}](w, as, path, request) }

func get[Out any](w *week, as client.Client, path string) Out {
	return call[Out](w, as, "GET "+path, nil)
}

func list[Item any](w *week, as client.Client, path string) (items []Item) {
	if w.err == nil {
		items, w.err = client.List[Item](w.ctx, as, path)
	}
	return items
}

// find gives the first item of a list that fits. The story has gone wrong if there is none.
func find[Item any](w *week, as client.Client, path string, fits func(Item) bool) (item Item) {
	items := list[Item](w, as, path)
	if i := slices.IndexFunc(items, fits); i >= 0 {
		return items[i]
	}
	if w.err == nil {
		w.err = fmt.Errorf("GET %s lacks the %T that the demo expects", path, item)
	}
	return item
}

func (w *week) reference(prefix string) store.Reference {
	w.serial++
	return store.Reference(fmt.Sprintf("%s-%04d", prefix, w.serial))
}

// tell prints a line of the story, with the date if that is new. Figures get their thousands marked.
func (w *week) tell(topic, format string, args ...any) {
	if w.err != nil {
		return
	}
	for i, arg := range args {
		switch arg.(type) {
		case int, int64, money.Figure:
			args[i] = grouped(fmt.Sprint(arg))
		}
	}
	date := ""
	if w.told != w.today {
		date, w.told = dayName(w.today), w.today
	}
	fmt.Fprintf(w.out, "%-10s  %-10s  %s\n", date, topic, fmt.Sprintf(format, args...))
}

func dayName(d calendar.Date) string { return d.Time().Format("Mon 2 Jan") }

func grouped(number string) string {
	end := slices.Index([]byte(number+"."), '.')
	for end -= 3; end > 0 && number[end-1] != '-'; end -= 3 {
		number = number[:end] + "," + number[end:]
	}
	return number
}

func figure(n int64) money.Figure { return money.Figure(fmt.Sprint(n)) }
