package shared

import (
	"reflect"

	. "csd/api/console/internal/kit"
	"csd/exchange"
	"csd/matching"
)

// Uploads says, by route, how to read the tables that a member sends and its checker may have to approve.
var Uploads = map[string]Upload{
	"POST /v1/instruction-bulks":  {Line: reflect.TypeFor[matching.Instruction](), Scrutiny: InstructionScrutiny},
	"POST /v1/exchange/registers": {Line: reflect.TypeFor[exchange.Ticket](), Scrutiny: TicketScrutiny},
}

// InstructionScrutiny and TicketScrutiny remark on a line whose price is far from the reference.
var (
	InstructionScrutiny = Scrutinise(func(i matching.Instruction) Cell {
		return Deal{ISIN: i.ISIN, Quantity: i.Quantity, Amount: i.Amount}.Alarm()
	})
	TicketScrutiny = Scrutinise(func(t exchange.Ticket) Cell { return Deal{ISIN: t.ISIN, Price: t.Limit}.Alarm() })
)
