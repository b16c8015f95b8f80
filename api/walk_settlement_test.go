package api_test

import (
	"fmt"
	"net/http"

	. "csd/internal/csdtest"
	"csd/internal/isin"
)

func (w *walk) settlement() {
	for _, member := range []string{"OURBUYER", "OURBANK", "OURISSUER"} {
		w.post("C", w.CentralBank, "/v1/cash-transfers", J{"reference": "", "member": member, "direction": "in", "amount": "9000000"})
	}
	w.post("X", w.Exchange, "/v1/trades", J{"trades": []J{
		{"reference": "OURT1", "isin": share, "seller": "OURSELLER", "buyer": "OURBUYER", "quantity": 1, "price": "500", "trade_date": LongAgo},
	}})
	w.post("A", w.bank, "/v1/transfers", J{"reference": "", "isin": share, "quantity": 10, "receiver": "OURNEW"})
	w.get("OXCRM", w.seller, w.first("OXCRM", w.seller, "/v1/orders"))
	w.get("OXCRM", w.seller, "/v1/search?q=OURT1")
	w.get("OCRM", w.buyer, "/v1/members/OURBUYER/forecast")
	w.get("O", w.Operator, "/v1/cycles/dry-run?mode=line")
	cycle := w.post("O", w.Operator, "/v1/cycles", J{"reference": "", "mode": "line"})
	w.interventions()
	w.get("OCR", w.CentralBank, "/v1/cycles")
	w.get("OCR", w.CentralBank, cycle)
	w.post("C", w.CentralBank, cycle+"/acknowledgement", nil)
	w.post("C", w.CentralBank, "/v1/reconciliations", J{"reference": "", "balances": []J{{"member": "OURBANK", "balance": "1"}}})
	w.get("OCR", w.CentralBank, "/v1/cash")
	w.get("OR", w.Operator, "/v1/holdups")
	for _, page := range []string{"positions", "cash", "statements/" + Start, "cash-statements/" + Start} {
		w.get("OCRM", w.buyer, "/v1/members/OURBUYER/"+page)
	}
}

// interventions walks the ways to stop or undo an order that its parties did not both ask for.
func (w *walk) interventions() {
	pathOf := func(reference string) string { return fmt.Sprint("/v1/orders/", w.Operator.Order(reference).ID) }
	wrong := pathOf(w.Trade(isin.ISIN(share), "OURSELLER", "OURBUYER", 1, "5000", LongAgo))
	corrected := w.do("X", w.Exchange, "POST "+wrong+"/correction", J{"reference": "OURT2", "price": "500", "reason": "Mistyped"})
	unwanted := As[J](w.bank.Post("/v1/transfers", J{"reference": "OURX1", "isin": share, "quantity": 1, "receiver": "OURBUYER"}))
	w.post("CM", w.buyer, fmt.Sprint("/v1/orders/", unwanted["id"], "/refusal"), J{"reason": "Not ours"})
	reversal := w.do("O", w.Operator, "POST "+pathOf("OURT1")+"/reversal", J{"reference": "OURU1", "reason": "Never made"})
	for _, made := range []J{corrected, reversal} {
		w.Operator.Post(fmt.Sprint("/v1/orders/", made["id"], "/cancellation"), J{"reason": "Mistaken"}).Want(http.StatusOK)
	}
}

// orders walks the controls on the orders of two paired instructions.
func (w *walk) orders() {
	order := fmt.Sprint("/v1/orders/", w.get("OCRM", w.bank, "/v1/instructions/OURI1")["order"])
	w.do("OCM", w.bank, "PATCH "+order, J{"hold": true, "reason": "Not yet"})
	w.post("CM", w.bank, order+"/link", J{"with": []any{w.get("OCRM", w.bank, "/v1/instructions/OURI2")["order"]}})
	w.do("CM", w.bank, "DELETE "+order+"/link", nil)
	w.post("OXCM", w.bank, order+"/cancellation", J{"reason": "Not agreed"})
	w.do("CM", w.bank, "DELETE "+order+"/cancellation", nil)
}
