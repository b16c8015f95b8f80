package iso

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"csd/api/iso/internal/fin"
	"csd/internal/calendar"
	"csd/internal/money"
)

// mtReader reads MT540 to MT543.
type mtReader struct{ *reader }

var mtInstructions = map[string]Instruction{
	"540": {Direction: Receive, Payment: Free},
	"541": {Direction: Receive, Payment: Against},
	"542": {Direction: Deliver, Payment: Free},
	"543": {Direction: Deliver, Payment: Against},
}

// unsupportedFields are conditions that cannot be honoured: a field, with a given value if there is one.
var unsupportedFields = []struct{ sequence, tag, qualifier, value, what string }{
	{"TRADDET", "25D", "MTCH", "MACH", "an instruction that is already matched"},
	{"TRADDET", "11A", "FXIB", "", "foreign exchange"},
	{"TRADDET", "11A", "FXIS", "", "foreign exchange"},
	{"TRADDET", "22F", "BORR", "YBOR", "automatic borrowing"},
	{"TRADDET", "22F", "BORR", "LAMI", "automatic borrowing"},
	{"SETDET", "22F", "BORR", "YBOR", "automatic borrowing"},
	{"SETDET", "22F", "BORR", "LAMI", "automatic borrowing"},
	{"SETDET", "22F", "REST", "", "a legal restriction"},
	{"SETDET", "22F", "REPT", "", "a change to a running repo"},
	{"SETDET", "22F", "SSBT", "", "a sub-balance"},
	{"SETDET", "22F", "CSBT", "", "a sub-balance"},
	{"SETDET", "22F", "DBNM", "", "standing settlement instructions"},
}

func (r mtReader) read(text string) {
	r.Standard = MT
	message, err := fin.Parse(text)
	if err != nil {
		r.unparsable(err)
	}
	if message.Type == "" {
		return
	}
	r.Type, r.Sender.BIC, r.Duplicate = "MT"+message.Type, message.Sender, message.PossibleDuplicate
	in, known := mtInstructions[message.Type]
	if !known {
		r.refuse(Other, "mt.type_not_read", r.Type)
	}
	r.Instruction = &in
	r.general(r.sequence(message.Text, "GENL"), &in)
	if r.err == nil {
		r.instruction(message.Text, &in)
	}
}

func (r mtReader) general(general *fin.Sequence, in *Instruction) {
	r.Reference = r.reference(r.need(WrongReference, general, "20C", "SEME"))
	function, subfunction, _ := strings.Cut(r.need(Other, general, "23G", "").Value, "/")
	switch function {
	case "NEWM", "PREA":
		r.Function, in.Hold = New, function == "PREA"
	case "CANC":
		r.Function = Cancel
	default:
		r.refuse(Other, "mt.unknown_function", function)
	}
	if !slices.Contains([]string{"", "COPY", "CODU", "DUPL", "RECO"}, subfunction) {
		r.refuse(Other, "mt.unknown_subfunction", subfunction)
	}
	r.Copy = subfunction != "" && subfunction != "DUPL"
	r.Duplicate = r.Duplicate || subfunction == "DUPL" || subfunction == "CODU"

	links := bounded(r.reader, "sequence LINK", general.All("LINK"))
	in.CommonReference = r.reference(r.one(within(links, "20C", "COMM")))
	in.Trade = r.reference(r.one(within(links, "20C", "TRRF")))
	if r.Function == Cancel {
		r.Target = r.cancelled(links)
		return
	}
	for _, link := range links {
		if !r.binds(":22F::LINK", r.code(r.one(link.Find("22F", "LINK")))) {
			continue
		}
		if f := r.one(slices.Concat(link.Find("20C", "PREV"), link.Find("20C", "RELA"))); f.Tag != "" && link.Find("36", "PAIR") == nil {
			in.Links = append(in.Links, r.reference(f))
		} else {
			r.cannot(":22F::LINK: a link other than to a whole instruction, by its PREV or RELA reference")
		}
	}
}

// cancelled gives the instruction that a cancellation names, apart from the links that it repeats.
func (r mtReader) cancelled(links []*fin.Sequence) string {
	previous := within(links, "20C", "PREV")
	if len(previous) > 1 {
		bound := func(link *fin.Sequence) bool { return link.Find("22F", "LINK") != nil }
		previous = within(slices.DeleteFunc(links, bound), "20C", "PREV")
	}
	if len(previous) != 1 {
		r.refuse(WrongReference, "mt.cancellation_without_target")
		return ""
	}
	return r.reference(previous[0])
}

func (r mtReader) instruction(text *fin.Sequence, in *Instruction) {
	for _, s := range text.Sequences {
		if !slices.Contains([]string{"GENL", "TRADDET", "FIAC", "REPO", "SETDET", "OTHRPRTY"}, s.Name) {
			r.refuse(Other, "mt.misplaced_sequence", s.Name, r.Type)
		}
	}
	r.trade(r.sequence(text, "TRADDET"), in)
	r.holding(r.sequence(text, "FIAC"), in)
	details := r.sequence(text, "SETDET")
	r.parameters(details, in)
	r.counterparty(details, in)
	in.Amount = r.cash(r.one(within(details.All("AMT"), "19A", "SETT")))
	in.ReturnDate = r.date(WrongSettlementDate, r.one(within(text.All("REPO"), "98", "TERM")))
	in.ReturnAmount = r.cash(r.one(within(text.All("REPO"), "19A", "TRTE")))
	r.checkCash(":19A::SETT", in)

	for _, u := range unsupportedFields {
		for _, f := range within(text.All(u.sequence), u.tag, u.qualifier) {
			if u.value == "" || u.value == f.Value {
				r.cannot("%s %s: %s", f, r.code(f), u.what)
			}
		}
	}
}

func (r mtReader) trade(trade *fin.Sequence, in *Instruction) {
	in.TradeDate = r.date(WrongTradeDate, r.one(trade.Find("98", "TRAD")))
	in.SettlementDate = r.date(WrongSettlementDate, r.need(WrongSettlementDate, trade, "98", "SETT"))
	security := r.need(WrongSecurity, trade, "35B", "")
	firstLine, _, _ := strings.Cut(security.Value, "\n")
	if code, found := strings.CutPrefix(firstLine, "ISIN"); found {
		in.ISIN = r.isin(place(security), strings.TrimSpace(code))
	} else {
		r.cannot(":35B: a security that is not named by its ISIN")
	}
	if f := r.one(trade.Find("22F", "PRIR")); f.Tag != "" {
		in.Priority = r.priority(f.String(), r.code(f))
	}
	for _, f := range trade.Find("22F", "TTCO") {
		r.condition(f.String(), r.code(f), informativeTrade)
	}
}

var mtQuantityKinds = map[string]QuantityKind{"UNIT": Unit, "FAMT": Face, "AMOR": Amortised}

func (r mtReader) holding(holding *fin.Sequence, in *Instruction) {
	quantities := holding.Find("36B", "SETT")
	amortised := func(f fin.Field) bool { return strings.HasPrefix(f.Value, "AMOR/") }
	if slices.ContainsFunc(quantities, amortised) {
		r.cannot(":36B::SETT AMOR: an amortised value")
		if len(quantities) > 1 {
			quantities = slices.DeleteFunc(quantities, amortised)
		}
	}
	f := r.one(quantities)
	kind, number, _ := strings.Cut(f.Value, "/")
	in.Quantity.Kind = mtQuantityKinds[kind]
	switch {
	case f.Tag == "":
		r.refuse(WrongQuantity, "mt.no_quantity")
	case in.Quantity.Kind == "":
		r.refuse(WrongQuantity, "mt.unknown_quantity_type", place(f), kind)
	}
	in.Quantity.Figure = r.number(WrongQuantity, f, number)
	r.Account = r.account(WrongAccount, r.need(WrongAccount, holding, "97", "SAFE"))
	if holding.All("BREAK") != nil {
		r.cannot("BREAK: a choice of lots")
	}
}

func (r mtReader) parameters(details *fin.Sequence, in *Instruction) {
	in.Operation = r.operation(":22F::SETR", r.code(r.need(WrongOperation, details, "22F", "SETR")), in.Direction)
	var partial []fin.Field
	for _, f := range details.Find("22F", "STCO") {
		if code := r.code(f); slices.Contains(partialCodes, code) {
			partial = append(partial, f)
		} else {
			r.condition(f.String(), code, informativeSettlement)
		}
	}
	if f := r.one(partial); f.Tag != "" {
		in.Partial = r.partial(f.String(), f.Value)
	}
}

func (r mtReader) counterparty(details *fin.Sequence, in *Instruction) {
	role, parties := in.Direction.counterpartyRole(), details.All("SETPRTY")
	f := r.one(within(parties, "95", role))
	switch f.Tag {
	case "95P":
		in.Counterparty.BIC = r.bic(place(f), f.Value)
	case "95R":
		in.Counterparty.Code = r.line(WrongCounterparty, place(f), f.Value, maxIdentifier)
	case "95Q":
		const fourLines = 4*35 + 3
		in.Counterparty.Name = r.line(WrongCounterparty, place(f), strings.ReplaceAll(f.Value, "\n", " "), fourLines)
	default:
		if details.Find("22F", "DBNM") == nil {
			r.refuse(WrongCounterparty, "mt.no_counterparty", r.Type, role)
		}
	}
	for _, party := range parties {
		if party.Find("95", role) != nil {
			in.CounterpartyAccount = r.account(WrongCounterparty, r.one(party.Find("97", "SAFE")))
		}
	}
}

// sequence gives a sequence that the message must have once.
func (r mtReader) sequence(text *fin.Sequence, name string) *fin.Sequence {
	found := text.All(name)
	if len(found) != 1 {
		r.refuse(Other, "mt.sequence_not_once", len(found), name)
	}
	return cmp.Or(found...)
}

func within(sequences []*fin.Sequence, tag, qualifier string) []fin.Field {
	var found []fin.Field
	for _, s := range sequences {
		found = append(found, s.Find(tag, qualifier)...)
	}
	return found
}

func place(f fin.Field) string { return fmt.Sprintf("line %d: %s", f.Line, f) }

// one gives the only field, or the zero Field. It refuses a second: either might be meant.
func (r mtReader) one(fields []fin.Field) fin.Field {
	if len(fields) > 1 {
		r.refuse(Other, "mt.field_repeated", place(fields[1]), fields[0].Line)
	}
	return cmp.Or(fields...)
}

func (r mtReader) need(code Code, s *fin.Sequence, tag, qualifier string) fin.Field {
	f := r.one(s.Find(tag, qualifier))
	if f.Tag == "" && s != nil {
		// The standard writes "a" for any of a field's options.
		r.refuse(code, "mt.field_missing", s.Name, fin.Field{Tag: (tag + "a")[:3], Qualifier: qualifier})
	}
	return f
}

func (r mtReader) text(code Code, f fin.Field, limit int) string {
	if f.Tag == "" {
		return ""
	}
	return r.line(code, place(f), f.Value, limit)
}

func (r mtReader) reference(f fin.Field) string { return r.text(WrongReference, f, maxMTReference) }

func (r mtReader) code(f fin.Field) string {
	if f.Scheme != "" {
		return proprietary + r.text(Other, f, maxIdentifier)
	}
	return r.text(Other, f, maxIdentifier)
}

func (r mtReader) account(code Code, f fin.Field) string {
	if f.Tag == "97B" { // The account's type comes first.
		_, f.Value, _ = strings.Cut(f.Value, "/")
	}
	return r.text(code, f, maxIdentifier)
}

var mtDates = map[string]*regexp.Regexp{
	"98A": regexp.MustCompile(`^\d{8}$`),
	"98C": regexp.MustCompile(`^\d{14}$`),
	"98E": regexp.MustCompile(`^\d{14}(,\d{1,3})?(/N?\d\d(\d\d)?)?$`),
}

func (r mtReader) date(code Code, f fin.Field) calendar.Date {
	switch shape := mtDates[f.Tag]; {
	case f.Tag == "":
		return 0
	case f.Tag == "98B":
		r.cannot("%s %s: a code in place of a date", f, r.code(f))
		return 0
	case shape != nil && shape.MatchString(f.Value):
		if t, err := time.Parse(mtDateLayout, f.Value[:8]); err == nil && t.Year() > 0 {
			return calendar.DateOf(t)
		}
	}
	r.refuse(code, "mt.malformed_date", place(f), f.Value)
	return 0
}

var (
	mtNumber = regexp.MustCompile(`^\d+,\d*$`)
	mtAmount = regexp.MustCompile(`^(N?)([A-Z]{3})([^A-Z]*)$`)
)

func (r mtReader) number(code Code, f fin.Field, text string) money.Figure {
	if len(text) > maxMTNumber || !mtNumber.MatchString(text) {
		r.refuse(code, "mt.malformed_number", place(f), text, maxMTNumber)
		return ""
	}
	return money.Figure(strings.Replace(text, ",", ".", 1) + "0").Canonical()
}

func (r mtReader) cash(f fin.Field) Cash {
	if f.Tag == "" {
		return Cash{}
	}
	match := mtAmount.FindStringSubmatch(f.Value)
	if match == nil {
		r.refuse(WrongAmount, "mt.malformed_amount", place(f), f.Value)
		return Cash{}
	}
	cash := Cash{r.number(WrongAmount, f, match[3]), match[2]}
	if match[1] != "" {
		r.cannot("%s: a negative amount", f)
		cash.Figure = ("-" + cash.Figure).Canonical()
	}
	return cash
}
