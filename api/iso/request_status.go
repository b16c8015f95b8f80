package iso

import (
	"cmp"
	"slices"
	"strings"

	"csd/api/iso/internal/fin"
)

// ModificationStatus answers a request to change instructions' conditions: sese.031 or MT548.
type ModificationStatus struct {
	Request string // the reference of the request
	State   State  // Completed, Rejected or Denied
}

var modificationStages = []stageForm{
	{Completed, "PrcgSts/Cmpltd", "TPRC", "MODC", ""},
	{Rejected, "PrcgSts/Rjctd", "TPRC", "REJT", "SAFE LATE NRGN REFE"},
	{Denied, "PrcgSts/Dnd", "TPRC", "DEND", "DSET DCAN LATE"},
}

func (m ModificationStatus) xml(w xmlWriter) (string, *node) {
	parts := []*node{w.reference("ReqRef", m.Request)}
	for _, state := range w.shape(modificationStages, m.State) {
		parts = append(parts, state.xml())
	}
	return "sese.031.001.09", group("SctiesSttlmCondModStsAdvc", parts...)
}

func (m ModificationStatus) mt(w mtWriter) (string, []fin.Text) {
	general := w.opening(w.Reference, "INST") + w.related(m.Request)
	for _, state := range w.shape(modificationStages, m.State) {
		general += state.mt()
	}
	return "548", []fin.Text{fin.Group("GENL", general)}
}

// ElectionStatus answers an election, or a request to cancel one: seev.034 or MT567.
type ElectionStatus struct {
	Request Heading
	State   State // Accepted or Rejected
}

var (
	electionStages = []stageForm{
		{Accepted, "InstrPrcgSts/AccptdForFrthrPrcg", "IPRC", "PACK", ""},
		{Rejected, "InstrPrcgSts/Rjctd", "IPRC", "REJT", "SAFE LATE LACK DQUA DSEC EVNM NMTY"},
	}
	// citableEvents are the types that an answer repeats. Any other is OTHR, so that no request makes its answer invalid.
	citableEvents = strings.Fields("RHTS EXRI RHDI DVCA DVOP DRIP INTR REDM MCAL PCAL PRED BONU SPLF SPLR EXOF CONV TEND PRIO")
)

func (e ElectionStatus) eventType() string {
	return either(slices.Contains(citableEvents, e.Request.EventType), e.Request.EventType, "OTHR")
}

func (e ElectionStatus) xml(w xmlWriter) (string, *node) {
	parts := []*node{
		w.reference("InstrId/Id", e.Request.Reference),
		group("CorpActnGnlInf", w.reference("CorpActnEvtId", e.Request.Event), leaf("EvtTp/Cd", e.eventType())),
	}
	for _, state := range w.shape(electionStages, e.State) {
		parts = append(parts, state.xmlWith("RsnCd/Cd"))
	}
	return "seev.034.001.13", group("CorpActnInstrStsAdvc", parts...)
}

func (e ElectionStatus) mt(w mtWriter) (string, []fin.Text) {
	cancels := e.Request.Function == CancelElection
	general := w.eventOpening(cmp.Or(e.Request.Event, noReference), either(cancels, "CAST", "INST"),
		fin.Line(":22F::CAEV//", e.eventType())) + w.related(e.Request.Reference)
	for _, state := range w.shape(electionStages, e.State) {
		state.qualifier = either(cancels, "CPRC", state.qualifier)
		general += state.mt()
	}
	return "567", []fin.Text{fin.Group("GENL", general)}
}
