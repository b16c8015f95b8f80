package console

import (
	"reflect"
	"slices"

	"csd/accounts"
	"csd/corporate/register"
	"csd/exchange"
	"csd/matching"
	"csd/settlement"
)

const senders = participants | operators | officials | bankers

func fileScreens() []screen {
	const booked phrase = "Every line is stored at once, and the file cannot be taken back."
	sends := func(u upload) func(*visit) { return func(v *visit) { v.upload(u) } }
	return []screen{
		{"/files", "Send a file", chooseFile, senders, senders},
		{"/files/instructions", "File of instructions", sends(upload{
			route: "POST /v1/instruction-bulks", line: reflect.TypeFor[matching.Instruction](), warning: matchingBinds, back: "/instructions",
		}), pairers, nobody},
		{"/files/orders", "File of exchange orders", sends(upload{
			route: "POST /v1/exchange/registers", line: reflect.TypeFor[exchange.Ticket](), warning: "The orders enter the book in the file's order.", back: "/exchange-orders",
		}), brokers, nobody},
		{"/files/trades", "File of trades", sends(upload{
			route: "POST /v1/trades", line: reflect.TypeFor[settlement.Trade](), warning: booked, back: "/orders",
		}), officials, nobody},
		{"/files/members", "File of members", sends(upload{
			route: "POST /v1/imports/members", line: reflect.TypeFor[accounts.Admission](), warning: booked, back: "/members",
		}), operators, nobody},
		{"/files/securities", "File of securities", sends(upload{
			route: "POST /v1/imports/securities", line: reflect.TypeFor[accounts.SecurityAdmission](), warning: booked, back: "/securities",
		}), operators, nobody},
		{"/files/positions", "File of opening positions", sends(upload{
			route: "POST /v1/imports/positions", line: reflect.TypeFor[accounts.OpeningPosition](), warning: booked, back: "/securities",
		}), operators, nobody},
		{"/registers/{isin}/file", "File of holders", sends(upload{
			route: "POST /v1/securities/{isin}/register", line: reflect.TypeFor[register.Entry](), named: true, warning: booked, back: "/registers/{isin}",
		}), issuers, nobody},
		{"/identifications/{id}/file", "File of holders", sends(upload{
			route: "POST /v1/identifications/{id}/answers", line: reflect.TypeFor[register.Holding](), named: true, warning: booked, back: "/identifications/{id}",
		}), members, nobody},
	}
}

type fileKind struct {
	address  string
	contents phrase
}

var fileKinds = []fileKind{
	{"/files/instructions", "Your side of operations agreed with other members."},
	{"/files/orders", "A register of orders for the next fixing."},
	{"/files/trades", "Validated trades, to settle."},
	{"/files/prices", "One day's closing prices."},
	{"/files/members", "Members to admit."},
	{"/files/securities", "Securities to admit."},
	{"/files/positions", "What the members held before this depository kept it."},
}

func chooseFile(v *visit) {
	own := slices.DeleteFunc(slices.Clone(fileKinds), func(k fileKind) bool { return v.links([]string{k.address}) == nil })
	table(v, "", own, "", func(k fileKind) row {
		s, _ := v.screenAt(k.address)
		return row{{"File", said(s.title).at(k.address)}, {"Content", said(k.contents)}}
	})
}
