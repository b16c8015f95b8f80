package iso

import (
	"cmp"
	"slices"
	"strings"

	"csd/api/iso/internal/fin"
	"csd/api/iso/internal/xmltree"
)

// Status tells where an instruction stands: sese.024 or MT548.
type Status struct {
	Reference   string       // the member's; empty if it could not be read
	Request     string       // the reference of a later message about it, which this answers; optional
	ID          string       // the depository's, optional
	States      []State      // at most one each of processing, matching and settlement
	Transaction *Transaction // optional
}

// CancellationStatus answers a request to cancel: sese.027 or MT548.
type CancellationStatus struct {
	Request string // the reference of the request
	Target  string // the reference of the instruction, optional
	State   State  // Accepted, Rejected, Cancelled, CancellationPending or Denied
}

// State is a stage, with the reasons for being there.
type State struct {
	Stage   Stage
	Reasons []Reason
}

// Because gives the state of being at this stage, for any reasons.
func (s Stage) Because(reasons ...Reason) State { return State{s, reasons} }

// Stage is a point in an instruction's processing, matching or settlement.
type Stage string

// The stages.
const (
	Accepted              Stage = "accepted"
	Rejected              Stage = "rejected"
	Cancelled             Stage = "cancelled"
	CancellationPending   Stage = "cancellation_pending"
	CancellationRequested Stage = "cancellation_requested" // by the counterparty
	Denied                Stage = "denied"                 // of a cancellation or a modification
	Completed             Stage = "completed"              // of a modification
	Matched               Stage = "matched"
	Unmatched             Stage = "unmatched"
	Pending               Stage = "pending" // can still settle on the intended date
	Failing               Stage = "failing" // no longer can
)

// stageForm is how a stage is written: its path, its MT qualifier and code, and the reasons allowed.
type stageForm struct {
	stage                 Stage
	path, qualifier, code string
	reasons               string
}

const (
	fieldReasons = "SAFE DMON ICAG NCRR SETR DQUA DSEC DDAT DTRD IIND LATE"
	failReasons  = "LACK CLAC MONY CMON PREA PRCY CSDH LINK SBLO BLOC PART"
)

// Both lists are in the order of the schemas.
var (
	instructionStages = []stageForm{
		{Accepted, "PrcgSts/AckdAccptd", "IPRC", "PACK", ""},
		{Rejected, "PrcgSts/Rjctd", "IPRC", "REJT", fieldReasons + " REFE DEPT CASH"},
		{Cancelled, "PrcgSts/Canc", "IPRC", "CAND", "CANI CANS CORP"},
		{CancellationPending, "PrcgSts/PdgCxl", "IPRC", "CANP", "CONF"},
		{CancellationRequested, "PrcgSts/CxlReqd", "IPRC", "CPRC", ""},
		{Matched, "MtchgSts/Mtchd", "MTCH", "MACH", ""},
		{Unmatched, "MtchgSts/Umtchd", "MTCH", "NMAT", fieldReasons + " CMIS DELN"},
		{Pending, "SttlmSts/Pdg", "SETT", "PEND", failReasons + " FUTU"},
		{Failing, "SttlmSts/Flng", "SETT", "PENF", failReasons + " CYCL"},
	}
	cancellationStages = []stageForm{
		{Accepted, "PrcgSts/AckdAccptd", "CPRC", "PACK", ""},
		{Rejected, "PrcgSts/Rjctd", "CPRC", "REJT", "SAFE LATE NRGN REFE"},
		{Cancelled, "PrcgSts/Canc", "CPRC", "CAND", "CANI"},
		{CancellationPending, "PrcgSts/PdgCxl", "CPRC", "CANP", "CONF"},
		{Denied, "PrcgSts/Dnd", "CPRC", "DEND", "DSET DCAN LATE"},
	}
)

// maxReasons keeps an MT548 with three states within its length.
const maxReasons = 8

// shapedState is a state whose reasons the standards allow.
type shapedState struct {
	stageForm
	given []Reason
}

// shape puts states in the order of forms.
func (w *writer) shape(forms []stageForm, states ...State) []shapedState {
	var shaped []shapedState
	for _, form := range forms {
		i := slices.IndexFunc(states, func(s State) bool { return s.Stage == form.stage })
		if i < 0 || len(shaped) > 0 && shaped[len(shaped)-1].qualifier == form.qualifier {
			continue
		}
		state := shapedState{stageForm: form}
		for _, reason := range states[i].Reasons[:min(len(states[i].Reasons), maxReasons)] {
			if reason.Code != Other && !slices.Contains(strings.Fields(form.reasons), string(reason.Code)) {
				reason = Reason{Other, cmp.Or(reason.Text, string(reason.Code))}
			}
			state.given = append(state.given, reason)
		}
		shaped = append(shaped, state)
	}
	if len(shaped) == 0 || len(shaped) != len(states) {
		w.fail("the states %v are none, contradictory or not of this message", states)
	}
	return shaped
}

// takesReasons reports whether the standards let the stage be explained.
func (s shapedState) takesReasons() bool {
	return s.stage != Matched && s.stage != CancellationRequested && s.stage != Completed
}

func (s shapedState) xml() *node { return s.xmlWith("Cd/Cd") }

// xmlWith writes the state, with each reason's code at a path.
func (s shapedState) xmlWith(codePath string) *node {
	if !s.takesReasons() {
		return xmltree.Empty(s.path)
	}
	const maxText = 210
	var reasons []*node
	for _, r := range s.given {
		reasons = append(reasons, group("Rsn", leaf(codePath, string(r.Code)), leaf("AddtlRsnInf", clip(r.Text, maxText))))
	}
	return cmp.Or(group(s.path, reasons...), leaf(s.path+"/NoSpcfdRsn", "NORE"))
}

func (s shapedState) mt() fin.Text {
	text := fin.Line(":25D::"+s.qualifier+"//", s.code)
	for _, r := range either(s.takesReasons(), s.given, nil) {
		text += fin.Group("REAS",
			fin.Line(":24B::"+s.code+"//", either(r.Code == Other, "NARR", string(r.Code))),
			fin.Line(":70D::REAS//", fin.Narrative(r.Text, 6)))
	}
	return fin.Group("STAT", text)
}

func (s Status) xml(w xmlWriter) (string, *node) {
	parts := []*node{group("TxId", w.reference("AcctOwnrTxId", s.Reference), w.identifier("AcctSvcrTxId", s.ID))}
	for _, state := range w.shape(instructionStages, s.States...) {
		parts = append(parts, state.xml())
	}
	if t := s.Transaction; t != nil {
		parts = append(parts, group("TxDtls",
			w.account("SfkpgAcct/Id", t.Account),
			w.security(t.Security),
			w.quantity("SttlmQty/Qty", *t, t.Quantity),
			w.payment("SttlmAmt", "CdtDbtInd", t.Amount, t.Direction),
			leaf("SttlmDt/Dt/Dt", w.required("settlement date", t.SettlementDate).String()),
			leaf("TradDt/Dt/Dt", t.TradeDate.String()),
			leaf("SctiesMvmntTp", t.Direction.code()),
			leaf("Pmt", t.paymentCode()),
			w.operation("SttlmParams/SctiesTxTp", *t),
			w.counterparty(*t)))
	}
	return "sese.024.001.12", group("SctiesSttlmTxStsAdvc", parts...)
}

func (s Status) mt(w mtWriter) (string, []fin.Text) {
	general := w.opening(w.Reference, "INST") + w.related(cmp.Or(s.Request, s.Reference)) +
		either(s.Request == "", "", w.link("PREV", s.Reference)) + w.link("MITI", s.ID)
	for _, state := range w.shape(instructionStages, s.States...) {
		general += state.mt()
	}
	text := fin.Group("GENL", general)
	if t := s.Transaction; t != nil {
		text += fin.Group("SETTRAN",
			w.security(t.Security),
			w.quantity(":36B::SETT", *t, t.Quantity),
			w.amount("SETT", t.Amount),
			w.account(t.Account),
			w.operation(*t),
			w.movement(*t),
			w.date("SETT", w.required("settlement date", t.SettlementDate)),
			w.date("TRAD", t.TradeDate),
			w.fullReference("SPRO", s.Reference),
			w.parties(*t))
	}
	return "548", []fin.Text{text}
}

func (c CancellationStatus) xml(w xmlWriter) (string, *node) {
	parts := []*node{w.reference("CxlReqRef", c.Request), w.identifier("TxId/AcctOwnrTxId/OthrTxId/Id", c.Target)}
	for _, state := range w.shape(cancellationStages, c.State) {
		parts = append(parts, state.xml())
	}
	return "sese.027.001.07", group("SctiesTxCxlReqStsAdvc", parts...)
}

func (c CancellationStatus) mt(w mtWriter) (string, []fin.Text) {
	general := w.opening(w.Reference, "CAST") + w.related(c.Request) + w.link("PREV", c.Target)
	for _, state := range w.shape(cancellationStages, c.State) {
		general += state.mt()
	}
	return "548", []fin.Text{fin.Group("GENL", general)}
}
