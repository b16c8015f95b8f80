package api_test

import (
	"fmt"
	"time"

	"csd/internal/calendar"
	. "csd/internal/csdtest"
)

func (w *walk) fails() {
	rules := "extends = 'brvm'\n[buy_in]\nenabled = true\nretry_days = 0\n[fees.penalties]\nenabled = true"
	next := calendar.MustParse(w.Date()) + 1
	for next.Weekday() == time.Saturday || next.Weekday() == time.Sunday {
		next++
	}
	w.post("O", w.Operator, "/v1/rulebooks", J{"effective_date": next.String(), "text": rules})
	w.close()
	scarce := w.Share("5000")
	w.Issue(scarce, "OURBANK", 10)
	w.Trade(scarce, "OURSELLER", "OURBUYER", 1000, "5000", LongAgo)
	w.Cycle("line")
	w.close()
	w.get("OCRM", w.seller, "/v1/fails")

	w.get("ORA", w.bank, "/v1/buy-ins")
	var buyIn string
	for _, b := range List[J](w.bank, "/v1/buy-ins") {
		if b["isin"] == string(scarce) {
			buyIn = fmt.Sprint("/v1/buy-ins/", b["id"])
		}
	}
	w.get("ORA", w.bank, buyIn)
	offer := w.do("A", w.bank, "POST "+buyIn+"/offers", J{"reference": "OUROFFER", "quantity": 5, "price": "5000"})
	w.get("ORM", w.bank, buyIn+"/offers")
	w.post("M", w.bank, fmt.Sprint("/v1/buy-in-offers/", offer["id"], "/withdrawal"), nil)
	w.post("O", w.Operator, buyIn+"/allotment", nil)

	owed := List[J](w.seller, "/v1/penalties")
	penalty := fmt.Sprint("/v1/penalties/", owed[len(owed)-1]["id"])
	w.get("OCRM", w.seller, penalty)
	w.post("CM", w.seller, penalty+"/appeal", J{"grounds": "An outage"})
	w.post("O", w.Operator, penalty+"/decision", J{"outcome": "removed", "reason": "Our outage"})
}
