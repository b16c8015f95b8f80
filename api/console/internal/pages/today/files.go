package today

import (
	"reflect"
	"slices"

	"csd/accounts"
	. "csd/api/console/internal/kit"
	matchingpages "csd/api/console/internal/pages/matching"
	"csd/api/console/internal/pages/shared"
	"csd/corporate/register"
	"csd/exchange"
	"csd/matching"
	"csd/settlement"
)

const senders = Participants | Operators | Officials | Bankers

func fileScreens() []Screen {
	const booked Phrase = "Every line is stored at once, and the file cannot be taken back."
	sends := func(u Upload) func(*Visit) { return func(v *Visit) { v.Upload(u) } }
	return []Screen{
		{"/files", "Send a file", chooseFile, senders | ToWrite, senders},
		{"/files/instructions", "File of instructions", sends(Upload{
			Route: "POST /v1/instruction-bulks", Line: reflect.TypeFor[matching.Instruction](), Warning: matchingpages.MatchingBinds,
			Back: "/instructions", Scrutiny: shared.InstructionScrutiny,
		}), shared.Pairers | ToWrite, Nobody},
		{"/files/orders", "File of exchange orders", sends(Upload{
			Route: "POST /v1/exchange/registers", Line: reflect.TypeFor[exchange.Ticket](),
			Warning: "The orders enter the book in the file's order.", Back: "/exchange-orders", Scrutiny: shared.TicketScrutiny,
		}), Brokers | ToWrite, Nobody},
		{"/files/trades", "File of trades", sends(Upload{
			Route: "POST /v1/trades", Line: reflect.TypeFor[settlement.Trade](), Warning: booked, Back: "/orders",
			Scrutiny: Scrutinise(func(t settlement.Trade) Cell { return shared.Deal{ISIN: t.ISIN, Price: t.Price}.Alarm() }),
		}), Officials | ToWrite, Nobody},
		{"/files/members", "File of members", sends(Upload{
			Route: "POST /v1/imports/members", Line: reflect.TypeFor[accounts.Admission](), Warning: booked, Back: "/members",
		}), Operators | ToWrite, Nobody},
		{"/files/securities", "File of securities", sends(Upload{
			Route: "POST /v1/imports/securities", Line: reflect.TypeFor[accounts.SecurityAdmission](), Warning: booked, Back: "/securities",
		}), Operators | ToWrite, Nobody},
		{"/files/positions", "File of opening positions", sends(Upload{
			Route: "POST /v1/imports/positions", Line: reflect.TypeFor[accounts.OpeningPosition](), Warning: booked, Back: "/securities",
		}), Operators | ToWrite, Nobody},
		{"/registers/{isin}/file", "File of holders", sends(Upload{
			Route: "POST /v1/securities/{isin}/register", Line: reflect.TypeFor[register.Entry](), Named: true, Warning: booked,
			Back: "/registers/{isin}",
		}), Issuers | ToWrite, Nobody},
		{"/identifications/{id}/file", "File of holders", sends(Upload{
			Route: "POST /v1/identifications/{id}/answers", Line: reflect.TypeFor[register.Holding](), Named: true, Warning: booked,
			Back: "/identifications/{id}",
		}), Members | ToWrite, Nobody},
	}
}

type fileKind struct {
	address  string
	contents Phrase
}

var fileKinds = []fileKind{
	{"/files/instructions", "Your side of operations agreed with other members."},
	{"/files/orders", "A register of orders for the next fixing."},
	{"/files/trades", "Validated trades, to settle."},
	{"/files/prices", "One day's closing prices."},
	{"/files/members", "Members to admit."},
	{"/files/securities", "Securities to admit."},
	{"/files/positions", "What the members held before this depository kept it."},
	{"/files/pledges", "The pledges and blocks of a former system."},
	{"/files/repos", "Its repos and loans that have yet to return."},
	{"/files/pending-trades", "Its trades that have yet to settle."},
	{"/files/events", "Its corporate events that have yet to pay."},
	{"/files/comparison", "Its positions for a day, to hold against these books."},
	{"/files/allotment", "The result of an auction or a public offer."},
}

func chooseFile(v *Visit) {
	own := slices.DeleteFunc(slices.Clone(fileKinds), func(k fileKind) bool { return v.Links([]string{k.address}) == nil })
	Table(v, "", own, "", func(k fileKind) Row {
		s, _ := v.ScreenFor(k.address)
		return Row{{"File", Said(s.Title).At(k.address)}, {"Content", Said(k.contents)}}
	})
}
