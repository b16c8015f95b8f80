package iso

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"csd/api/iso/internal/xmltree"
	"csd/internal/calendar"
	"csd/internal/money"
)

type node = xmltree.Node

// xmlReader reads ISO 20022.
type xmlReader struct{ *reader }

// definitions lists the messages that are read, with the children that their root may have.
var definitions = map[string]struct {
	oldest, newest int
	function       Function
	root, children string
}{
	"sese.023": {7, 12, New, "SctiesSttlmTxInstr", `TxId SttlmTpAndAddtlParams NbCounts Lnkgs TradDtls FinInstrmId
		FinInstrmAttrbts QtyAndAcctDtls SttlmParams StgSttlmInstrDtls DlvrgSttlmPties RcvgSttlmPties CshPties SttlmAmt
		OthrAmts DgtlNtwkFee OthrBizPties AddtlPhysOrRegnDtls SplmtryData`},
	"sese.020": {5, 8, Cancel, "SctiesTxCxlReq", `AcctOwnrTxId AcctSvcrTxId MktInfrstrctrTxId PrcrTxId AcctOwnr
		SfkpgAcct BlckChainAdrOrWllt TxDtls CxlRsn FxCxl SplmtryData`},
	"sese.030": {6, 10, Modify, "SctiesSttlmCondsModReq", `AcctOwnr SfkpgAcct BlckChainAdrOrWllt ReqDtls AddtlInf
		SplmtryData`},
	"seev.033": {8, 13, Elect, "CorpActnInstr", `ChngInstrInd CancInstrId InstrCxlReqId OthrDocId EvtsLkg CorpActnGnlInf
		AcctDtls BnfclOwnrDtls CorpActnInstr PrtctInstr AddtlInf SplmtryData`},
}

var namespaceShape = regexp.MustCompile(`^urn:(?:iso:std:iso:20022:tech|swift):xsd:(([a-z]{4}\.\d{3})\.(\d{3})\.(\d\d))$`)

func (r xmlReader) read(text string) {
	r.Standard = XML
	tree, err := xmltree.Parse(text)
	if err != nil {
		r.unparsable(err)
	}
	headers, documents := unwrap(tree)
	if len(documents) != 1 || len(headers) > 1 {
		r.refuse(Other, "xml.not_one_document", len(documents), len(headers))
		return
	}
	body := r.body(documents[0])
	if len(headers) == 1 {
		r.header(headers[0])
	}
	if body == nil {
		return
	}
	switch r.Function {
	case New:
		r.instruction(body)
	case Cancel:
		r.cancellation(body)
	case Modify:
		r.modifications(body)
	case Elect, CancelElection:
		r.election(body)
	}
}

// unwrap looks through any envelope, but never inside a header or a document.
func unwrap(n *node) (headers, documents []*node) {
	for _, child := range n.Children {
		switch child.Name {
		case "AppHdr":
			headers = append(headers, child)
		case "Document":
			documents = append(documents, child)
		default:
			h, d := unwrap(child)
			headers, documents = append(headers, h...), append(documents, d...)
		}
	}
	return headers, documents
}

// body tells which message a document is, and gives its root.
func (r xmlReader) body(document *node) *node {
	match := namespaceShape.FindStringSubmatch(document.Space)
	if match == nil {
		r.refuse(Other, "xml.unknown_namespace", document.Space)
		return nil
	}
	r.Type = match[1]
	definition, known := definitions[match[2]]
	if !known {
		r.refuse(Other, "xml.type_not_read", r.Type)
		return nil
	}
	r.Function = definition.function
	if version, _ := strconv.Atoi(match[4]); match[3] != "001" || version < definition.oldest || version > definition.newest {
		oldest := fmt.Sprintf("%s.001.%02d", match[2], definition.oldest)
		r.refuse(Other, "xml.unknown_version", r.Type, oldest, fmt.Sprintf("%02d", definition.newest))
	}
	r.only(document, definition.root)
	body := r.need(Other, document, definition.root)
	r.only(body, definition.children)
	return body
}

func (r xmlReader) header(h *node) {
	if id := r.one(h, "MsgDefIdr"); id != nil {
		// Some name the schema's file, or its namespace.
		named := strings.TrimSuffix(strings.ToLower(id.Text[strings.LastIndexByte(id.Text, ':')+1:]), ".xsd")
		if !strings.HasPrefix(r.Type, named) {
			r.refuse(Other, "xml.header_differs", clip(id.Text, maxIdentifier), r.Type)
		}
	}
	r.Receiver = r.text(Other, cmp.Or(r.one(h, "To/FIId/FinInstnId/BICFI"), r.one(h, "To/OrgId/Id/OrgId/AnyBIC")))
	bank, organisation := r.one(h, "Fr/FIId/FinInstnId"), r.one(h, "Fr/OrgId")
	id := r.one(organisation, "Id/OrgId")
	if bic := cmp.Or(r.one(bank, "BICFI"), r.one(id, "AnyBIC")); bic != nil {
		r.Sender.BIC = r.bic(bic.Path(), bic.Text)
	}
	if codes := slices.Concat(bank.All("ClrSysMmbId/MmbId"), bank.All("Othr/Id"), id.All("Othr/Id")); len(codes) > 0 {
		r.Sender.Code = r.text(Other, codes[0])
	}
	if r.Sender == (Party{}) {
		r.refuse(Other, "xml.no_sender")
	}
	r.Reference = r.text(WrongReference, r.one(h, "BizMsgIdr"))
	copied := r.choice(Other, r.one(h, "CpyDplct"), "COPY", "CODU", "DUPL")
	r.Copy = copied == "COPY" || copied == "CODU"
	r.Duplicate = r.flag(r.one(h, "PssblDplct")) || copied == "DUPL" || copied == "CODU"
}

func (r xmlReader) cancellation(body *node) {
	id := r.need(WrongReference, body, "AcctOwnrTxId")
	target := cmp.Or(r.one(id, "SctiesFincgTxId/TxId"), r.one(id, "OthrTxId/Id"))
	if target == nil {
		target = r.need(WrongReference, id, "SctiesSttlmTxId/TxId")
	}
	r.Target = r.text(WrongReference, target)
	r.Reference = cmp.Or(r.Reference, r.Target)
	r.Account = r.text(WrongAccount, r.one(body, "SfkpgAcct/Id"))
}

func (r xmlReader) modifications(body *node) {
	r.Account = r.text(WrongAccount, r.one(body, "SfkpgAcct/Id"))
	for _, request := range bounded(r.reader, "ReqDtls", body.All("ReqDtls")) {
		m := r.modification(request)
		r.Modifications, r.Reference = append(r.Modifications, m), cmp.Or(r.Reference, m.Target)
	}
	if len(r.Modifications) == 0 {
		r.refuse(Other, "xml.no_request_details", body.Path())
	}
}

func (r xmlReader) modification(request *node) Modification {
	m := Modification{
		Target:   r.text(WrongReference, r.need(WrongReference, request, "Ref/AcctOwnrTxId")),
		Priority: r.rank(r.one(request, "Prty")),
	}
	if hold := r.one(request, "HldInd"); hold != nil {
		m.Hold = new(r.flag(r.need(Other, hold, "Ind")))
	}
	if partial := r.one(request, "PrtlSttlmInd"); partial != nil {
		m.Partial = new(r.partial(partial.Name, r.choice(Other, partial, partialCodes...)))
	}
	switch action := r.code(r.one(request, "Lkg")); action {
	case "":
		m.Link = r.links(request, "")
	case "LINK":
		m.Link = r.links(request, "WITH")
	case "UNLK":
		m.Unlink = r.links(request, "WITH")
	default:
		r.cannot("Lkg %s: a change of links other than LINK or UNLK", action)
	}
	for _, child := range request.Children {
		if !slices.Contains([]string{"Ref", "Prty", "HldInd", "PrtlSttlmInd", "Lkg", "Lnkgs"}, child.Name) {
			r.cannot("%.40s: this modification", child.Name)
		}
	}
	if m.changesNothing() && len(r.Unsupported) == 0 {
		r.refuse(Other, "xml.no_change", request.Path())
	}
	return m
}

// one gives the element at a path, or nil. It refuses a second: either might be meant.
func (r xmlReader) one(n *node, path string) *node {
	for name := range strings.SplitSeq(path, "/") {
		found := n.All(name)
		if len(found) == 0 {
			return nil
		}
		n = found[0]
		if len(found) > 1 {
			r.refuse(Other, "xml.element_repeated", n.Path(), len(found))
		}
	}
	return n
}

// need is one for a mandatory element. Under an absent parent, nothing is mandatory.
func (r xmlReader) need(code Code, n *node, path string) *node {
	found := r.one(n, path)
	if found == nil && n != nil {
		r.refuse(code, "xml.element_missing", n.Path(), path)
	}
	return found
}

// only refuses a child that is not listed, so that a misspelt element is not passed over.
func (r xmlReader) only(n *node, names string) {
	if n == nil {
		return
	}
	known := strings.Fields(names)
	for _, child := range n.Children {
		if !slices.Contains(known, child.Name) {
			r.refuse(Other, "xml.misplaced_element", n.Path(), child.Name)
		}
	}
}

// pick gives the one child of an element that is a choice.
func (r xmlReader) pick(code Code, n *node, names string) *node {
	r.only(n, names)
	if n == nil {
		return nil
	}
	if len(n.Children) != 1 {
		r.refuse(code, "xml.not_one_choice", n.Path(), names)
		return nil
	}
	return n.Children[0]
}

func (r xmlReader) text(code Code, n *node) string {
	if n == nil {
		return ""
	}
	return r.line(code, n.Path(), n.Text, maxIdentifier)
}

func (r xmlReader) choice(code Code, n *node, allowed ...string) string {
	text := r.text(code, n)
	if n != nil && !slices.Contains(allowed, text) {
		r.refuse(code, "xml.unknown_code", n.Path(), text, strings.Join(allowed, ", "))
	}
	return text
}

func (r xmlReader) flag(n *node) bool {
	text := r.choice(Other, n, "true", "false", "1", "0")
	return text == "true" || text == "1"
}

// code reads the choice between a listed code and a proprietary one.
func (r xmlReader) code(n *node) string {
	chosen := r.pick(Other, n, "Cd Prtry")
	if chosen != nil && chosen.Name == "Prtry" {
		return proprietary + r.text(Other, r.need(Other, chosen, "Id"))
	}
	return r.text(Other, chosen)
}

var xmlDateLayouts = []string{"2006-01-02", "2006-01-02Z07:00", "2006-01-02T15:04:05", time.RFC3339}

// day reads a date, or the date of a time as the sender wrote it.
func (r xmlReader) day(code Code, n *node) calendar.Date {
	if n == nil {
		return 0
	}
	for _, layout := range xmlDateLayouts {
		if t, err := time.Parse(layout, n.Text); err == nil && t.Year() > 0 {
			return calendar.DateOf(t)
		}
	}
	r.refuse(code, "xml.malformed_date", n.Path(), n.Text)
	return 0
}

var xmlNumber = regexp.MustCompile(`^\+?(\d*)(?:\.(\d*))?$`)

func (r xmlReader) number(code Code, n *node) money.Figure {
	if n == nil {
		return ""
	}
	if match := xmlNumber.FindStringSubmatch(n.Text); match != nil && match[1]+match[2] != "" {
		if d, err := money.Figure("0" + match[1] + "." + match[2] + "0").Decimal(); err == nil {
			return money.FigureOf(d)
		}
	}
	r.refuse(code, "xml.malformed_number", n.Path(), n.Text)
	return ""
}

func (r xmlReader) cash(n *node) Cash {
	if n == nil {
		return Cash{}
	}
	cash := Cash{r.number(WrongAmount, n), n.Attr("Ccy")}
	if !currencyShape.MatchString(cash.Currency) {
		r.refuse(WrongCurrency, "xml.no_currency", n.Path())
	}
	return cash
}
