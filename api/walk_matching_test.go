package api_test

import (
	"fmt"

	. "csd/internal/csdtest"
	"csd/internal/isin"
)

func (w *walk) matching() {
	delivery := J{
		"direction": "deliver", "counterparty": "OURBUYER", "isin": share, "quantity": 3, "amount": "1500",
		"trade_date": Start, "settlement_date": "2026-08-20",
	}
	receipt := With(delivery, J{"direction": "receive", "counterparty": "OURBANK"})
	w.post("CA", w.bank, "/v1/instructions", With(delivery, J{"reference": "OURI1"}))
	w.post("CA", w.bank, "/v1/instruction-bulks", J{"instructions": []J{With(delivery, J{"reference": "OURI2"}), With(delivery, J{"reference": "OURI3"})}})
	w.get("OCRM", w.buyer, "/v1/allegements")
	w.post("CA", w.buyer, "/v1/instructions", With(receipt, J{"reference": ""}))
	w.post("CA", w.buyer, "/v1/instructions", With(receipt, J{"reference": ""}))
	w.get("OCRM", w.bank, "/v1/instructions")
	w.do("CM", w.bank, "PATCH /v1/instructions/OURI1", J{"priority": "high"})
	w.post("CM", w.bank, "/v1/instructions/OURI1/link", J{"with": []string{"OURI2"}})
	w.do("CM", w.bank, "DELETE /v1/instructions/OURI1/link", nil)
	w.post("CM", w.bank, "/v1/instructions/OURI3/cancellation", nil)
	w.post("CA", w.bank, "/v1/instructions", With(delivery, J{"reference": "OURI4", "quantity": 4}))
	w.post("O", w.Operator, "/v1/members/OURBANK/instructions/OURI4/cancellation", J{"reason": "Sent twice"})
	w.orders()

	w.post("OX", w.Operator, "/v1/prices", J{"date": "2026-07-24", "prices": []J{{"isin": share, "price": "500"}}})
	w.anonymous("/v1/securities/" + share + "/prices")
	w.do("C", w.CentralBank, "PUT /v1/eligible-securities/"+share, J{"haircut": "5"})
	w.anonymous("/v1/eligible-securities")
	w.do("C", w.CentralBank, "DELETE /v1/eligible-securities/"+share, nil)
	w.anonymous("/v1/operations")
	loan := J{"reference": "", "operation": "loan", "amount": nil, "settlement_date": Start, "return_date": "2026-08-27"}
	w.post("CA", w.bank, "/v1/instructions", With(delivery, loan))
	w.post("CA", w.buyer, "/v1/instructions", With(receipt, loan))
	w.get("OCRM", w.bank, "/v1/temporary-transfers")
	w.Cycle("line")
	transfer := fmt.Sprint("/v1/temporary-transfers/", List[J](w.bank, "/v1/temporary-transfers")[0]["opening"])
	w.get("OCRM", w.bank, transfer)
	for _, answer := range []string{"/cancellation", "/acceptance"} {
		proposal := w.do("M", w.bank, "POST "+transfer+"/variations", J{"reference": insider + w.Reference(), "return_date": "2026-08-28"})
		w.post("M", w.buyer, fmt.Sprint("/v1/variations/", proposal["id"], answer), nil)
	}
	w.get("OCRM", w.bank, transfer+"/variations")
	w.post("O", w.Operator, transfer+"/close-out", J{"reason": "Default"})

	trade := w.Trade(isin.ISIN(share), "OURSELLER/clients", "OURBUYER/clients", 20, "500", Start)
	notice := J{"reference": "", "trade": trade, "collector": "OURBANK", "quantity": 5, "net_amount": "2600"}
	w.post("M", w.bank, w.post("M", w.buyer, "/v1/execution-notices", notice)+"/acceptance", nil)
	w.post("M", w.bank, w.post("M", w.buyer, "/v1/execution-notices", notice)+"/refusal", J{"reason": "Not ours"})
	w.post("OM", w.buyer, w.post("M", w.buyer, "/v1/execution-notices", notice)+"/cancellation", J{"reason": "Mistyped"})
	w.get("ORM", w.bank, w.first("ORM", w.bank, "/v1/execution-notices"))
	w.get("OCRM", w.bank, "/v1/members/OURBANK/status-reports/"+Start)

	mandate := w.post("A", w.seller, "/v1/mandates", J{"reference": "", "agent": "OURBANK", "covers": "both", "start_date": "2026-09-07"})
	w.post("M", w.bank, mandate+"/acceptance", nil)
	w.get("ORM", w.seller, "/v1/mandates")
	w.do("M", w.bank, "PATCH "+mandate, J{"cash_cap": "1000", "confined": true})
	w.post("M", w.bank, mandate+"/placements", J{"isin": share, "quantity": 5})
	w.get("ORM", w.seller, mandate+"/placements")
	w.post("OM", w.seller, mandate+"/termination", nil)
}
