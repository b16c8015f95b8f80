package iso

import (
	"fmt"
	"strconv"
	"time"

	"csd/api/iso/internal/fin"
)

// Restoration says that the depository's books went back to an earlier time: admi.004 or MT599.
type Restoration struct {
	LastKept  int64 // the last entry of the member's feed that still stands
	LastWrite time.Time
}

func (r Restoration) xml(w xmlWriter) (string, *node) {
	return "admi.004.001.02", group("SysEvtNtfctn/EvtInf",
		leaf("EvtCd", "RSTR"),
		leaf("EvtParam", strconv.FormatInt(r.LastKept, 10)),
		leaf("EvtParam", r.LastWrite.UTC().Format(time.RFC3339)),
		w.reference("EvtParam", w.Reference),
		leaf("EvtDesc", r.narrative()))
}

func (r Restoration) mt(w mtWriter) (string, []fin.Text) {
	const lines = 35
	return "599", []fin.Text{fin.Line(":20:", w.Reference) + fin.Line(":79:", fin.Narrative(r.narrative(), lines))}
}

func (r Restoration) narrative() string {
	return fmt.Sprintf("The books were restored as they stood at %s. Messages after entry %d of your feed and before this one "+
		"are void. Reconcile, and send again what you sent after that time.", r.LastWrite.UTC().Format(time.RFC3339), r.LastKept)
}
