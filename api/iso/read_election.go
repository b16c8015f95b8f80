package iso

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"csd/api/iso/internal/fin"
	"csd/internal/isin"
)

// Election is a holder's choice in an event: seev.033 or MT565. Its event is in the heading.
type Election struct {
	ISIN         isin.ISIN // optional
	OptionNumber string    // such as "001", or "" if unsolicited
	Option       string    // such as "EXER"
	Quantity     Quantity
	ToReceive    bool   // the quantity counts the new securities, not the rights
	Prices       []Cash // what the holder says that each new security costs, optional
}

// Exercises reports whether the election takes the rights up. Its option's number and code must agree.
func (e Election) Exercises() bool { return e.chooses(mainOption, "EXER") }

// Lapses reports whether the election leaves the rights to lapse.
func (e Election) Lapses() bool { return e.chooses(defaultOption, "LAPS", "NOAC") }

func (e Election) chooses(number string, codes ...string) bool {
	return cmp.Or(e.OptionNumber, number) == number && slices.Contains(codes, e.Option)
}

func (r xmlReader) election(body *node) {
	general, choice := r.need(Other, body, "CorpActnGnlInf"), r.need(Other, body, "CorpActnInstr")
	r.Event = r.text(UnknownEvent, r.need(UnknownEvent, general, "CorpActnEvtId"))
	r.EventType = r.code(r.need(UnknownEvent, general, "EvtTp"))
	r.Account = r.text(WrongAccount, r.need(WrongAccount, body, "AcctDtls/SfkpgAcct"))
	e := &Election{Option: r.code(r.need(WrongOption, choice, "OptnTp"))}
	e.OptionNumber = r.text(WrongOption, r.one(r.need(WrongOption, choice, "OptnNb"), "Nb"))
	if code := r.one(general, "UndrlygScty/FinInstrmId/ISIN"); code != nil {
		e.ISIN = r.isin(code.Path(), code.Text)
	}
	quantity := r.need(WrongQuantity, choice, "SctiesQtyOrInstdAmt")
	if units := r.one(quantity, "SctiesQty/InstdQty/Qty/Unit"); units != nil {
		e.Quantity = Quantity{r.number(WrongQuantity, units), Unit}
	} else if !e.Lapses() {
		r.cannot("SctiesQtyOrInstdAmt: a quantity other than a number of units")
	}
	e.Prices = r.electionPrices(r.one(choice, "PricDtls"))
	if r.flag(r.one(body, "ChngInstrInd")) {
		r.cannot("ChngInstrInd: a change to an election")
	}
	for _, path := range strings.Fields(`CancInstrId PrtctInstr CorpActnInstr/OptnFeatrs CorpActnInstr/CcyToBuy CorpActnInstr/CcyToSell
		CorpActnInstr/ExctnReqdDtTm CorpActnInstr/RateAndAmtDtls CorpActnInstr/SctiesQtyOrInstdAmt/SctiesQty/CondlQty
		CorpActnInstr/SctiesQtyOrInstdAmt/SctiesQty/AddtlRndUpQty`) {
		if r.first(body, path) != nil {
			r.cannot("%s: this condition", path)
		}
	}
	r.Election = e
	// Only a header gives a seev.033 a reference. Without one, the same choice again is a repeat.
	meaning := fmt.Sprintln("E", r.Event, r.Account, e.Option, e.Quantity.Figure)
	r.Reference = cmp.Or(r.Reference, abbreviate(meaning, maxMTReference))
}

// electionPrices leaves out an indicative or market price, which only informs.
func (r xmlReader) electionPrices(details *node) (prices []Cash) {
	for _, name := range []string{"IssePric", "GncCshPricPdPerPdct", "GncCshPricRcvdPerPdct"} {
		if amount := r.one(details, name+"/AmtPric/PricVal"); amount != nil {
			prices = append(prices, r.cash(amount))
		} else if r.one(details, name) != nil {
			r.cannot("%s: a price other than an amount", name)
		}
	}
	return prices
}

// isElectionCondition reports whether a field asks for more than an option and a quantity. Any amount or rate does.
func isElectionCondition(f fin.Field) bool {
	qualifiers := []string{"COND", "RDUQ", "QOVE", "OPTF", "FXIB", "FXIS", "EXRQ"}
	return slices.Contains(qualifiers, f.Qualifier) || strings.HasPrefix(f.Tag, "19") || strings.HasPrefix(f.Tag, "92")
}

func (r mtReader) election(text *fin.Sequence) {
	general := r.sequence(text, "GENL")
	r.Function = Elect
	if r.function(general, "NEWM", "CANC") == "CANC" {
		r.Function = CancelElection
	}
	r.Event = r.reference(r.need(UnknownEvent, general, "20C", "CORP"))
	r.EventType = r.code(r.need(UnknownEvent, general, "22F", "CAEV"))
	if r.err != nil {
		return
	}
	underlying, choice := r.sequence(text, "USECU"), r.sequence(text, "CAINST")
	r.Account = r.account(WrongAccount, r.need(WrongAccount, r.sequence(underlying, "ACCTINFO"), "97", "SAFE"))
	e := &Election{Option: r.code(r.need(WrongOption, choice, "22", "CAOP"))}
	e.OptionNumber = strings.TrimPrefix(r.code(r.need(WrongOption, choice, "13A", "CAON")), "UNS")
	if security := r.one(underlying.Find("35B", "")); security.Tag != "" {
		e.ISIN = r.security(security)
	}
	f := r.one(slices.Concat(choice.Find("36", "QINS"), choice.Find("36", "QREC")))
	if units, counted := strings.CutPrefix(f.Value, "UNIT/"); counted {
		e.Quantity, e.ToReceive = Quantity{r.number(WrongQuantity, f, units), Unit}, f.Qualifier == "QREC"
	} else if !e.Lapses() {
		r.cannot(":36a::QINS: a quantity other than a number of units")
	}
	r.Election = e
	if choice == nil {
		return
	}
	for _, f := range choice.Fields {
		if isElectionCondition(f) {
			r.cannot("%s: this condition", f)
		}
		if !strings.HasPrefix(f.Tag, "90") || f.Qualifier == "INDC" || f.Qualifier == "MRKT" {
			continue
		}
		if amount, actual := strings.CutPrefix(f.Value, "ACTU/"); actual && f.Tag == "90B" {
			f.Value = amount
			e.Prices = append(e.Prices, r.cash(f))
		} else {
			r.cannot("%s: a price other than an amount", f)
		}
	}
}
