package matching

import (
	"github.com/google/uuid"

	. "csd/api/console/internal/kit"
	"csd/matching"
)

// variationScreens are where two members agree new terms for a repo or a loan, or a payment.
func variationScreens() []Screen {
	return []Screen{
		{"/repos/{id}/vary", "Propose new terms", proposeVariation, Members | ToWrite, Nobody},
		{"/repos/{id}/variations/{variation}/accept", "Accept the new terms", acceptVariation, Members | ToWrite, Nobody},
		{"/repos/{id}/variations/{variation}/cancel", "Drop the proposal", cancelVariation, Members | ToWrite, Nobody},
		{"/new-payment", "Instruct a payment", instructPayment, Members | ToWrite, Nobody},
	}
}

func listVariations(v *Visit, buttons bool) {
	List(v, "New terms", v.At("/v1/temporary-transfers/{id}/variations?newest_first=true"), "None has been proposed.",
		func(p matching.Variation) Row {
			actions := []string{At("/repos/%s/variations/%s/cancel", p.Opening, p.ID)}
			if p.Proposer != v.Self() {
				actions = append(actions, At("/repos/%s/variations/%s/accept", p.Opening, p.ID))
			}
			return Row{
				{"Member", Member(p.Proposer)},
				{"Return date", Date(p.ReturnDate)},
				{"Return amount", Figure(p.ReturnAmount)},
				{"Security", Security(p.ISIN)},
				{"Quantity", Some(p.Quantity)},
				{"Status", Status(p.Status)},
				{"Repo or loan", Said("Continued").To("/repos/%s", p.Successor).When(p.Successor != uuid.Nil)},
				{"", Buttons(actions...).When(buttons && p.Status == matching.VariationProposed)},
			}
		})
}

func proposeVariation(v *Visit) {
	showTemporaryTransfer(v)
	var r matching.VariationRequest
	v.Ask(Form{
		Route: "POST /v1/temporary-transfers/{id}/variations", Request: &r,
		Inputs: []Input{
			Field("Reference", &r.Reference), Field("Return date", &r.ReturnDate), Field("Return amount", &r.ReturnAmount),
			Field("Security", &r.ISIN).Hint("Only to substitute the securities that are out."), Field("Quantity", &r.Quantity),
		},
		Done: "The other party can accept until today's close.", Back: "/repos/{id}",
	})
}

func acceptVariation(v *Visit) {
	showTemporaryTransfer(v)
	listVariations(v, false)
	v.Ask(Form{
		Route: "POST /v1/variations/{variation}/acceptance", AtOnce: true,
		Warning: "The proposed terms take effect at once.", Done: "The new terms are in force.", Back: "/repos/{id}",
	})
}

func cancelVariation(v *Visit) {
	listVariations(v, false)
	v.Ask(Form{Route: "POST /v1/variations/{variation}/cancellation", Done: "The terms stay as they were.", Back: "/repos/{id}"})
}

func instructPayment(v *Visit) {
	var i matching.Instruction
	var tried matching.Record
	i.Operation = matching.Payment
	v.Ask(Form{
		Route: "POST /v1/instructions", Request: &i,
		Inputs: []Input{
			Field("Direction", &i.Direction).Among([]Option{
				{string(matching.Receive), v.Say("You pay")}, {string(matching.Deliver), v.Say("You are paid")},
			}),
			Field("Counterparty", &i.Counterparty), Field("Amount", &i.Amount),
			Field("Trade date", &i.TradeDate), Field("Settlement date", &i.SettlementDate), Field("Reference", &i.Reference),
		},
		Warning: MatchingBinds, Answer: &tried, Stakes: func() Stakes { return instructionStakes(v, i, tried) },
		Done: "The payment settles once both parties have instructed it.", Back: "/instructions",
	})
}
