package today

import (
	. "csd/api/console/internal/kit"
	"csd/corporate"
	"csd/internal/task"
	"csd/matching"
	"csd/settlement"
)

// This file words each kind of task, and names the screens that deal with it.

func openAlert(_ *Visit, t task.Task) Task {
	return acting(t, "/alerts", Word(t.Nature).Toned(Bad), Relayed(t.DetailMessage, t.Detail), []string{"resolve"})
}

func cancellationRequest(_ *Visit, t task.Task) Task {
	return about(t, "/orders", Said("%s asks to cancel this order, due on %s.", Text(t.Member), Date(t.Date)), "cancel")
}

func securitiesLacking(v *Visit, t task.Task) Task {
	matter := Said("You lack %s %s to deliver to %s, since %s.", Integer(t.Quantity), Security(t.ISIN), Text(t.Member), Date(t.Date))
	return also(about(t, "/orders", matter), At("/members/%s/positions", v.Self()), "/new-instruction")
}

func cashLacking(v *Visit, t task.Task) Task {
	matter := Said("You lack %s to pay %s, since %s.", Cash(t.Amount), Text(t.Member), Date(t.Date))
	return also(about(t, "/orders", matter), At("/members/%s/forecast", v.Self()))
}

func ownHold(_ *Visit, t task.Task) Task {
	return about(t, "/orders", Said("With %s, due on %s.", Text(t.Member), Date(t.Date)), "release")
}

func fail(v *Visit, t task.Task) Task {
	var matter Cell
	switch settlement.Reason(t.Nature) {
	case settlement.LacksSecurities:
		matter = Said("%s lacks securities.", Text(t.Member))
	case settlement.LacksCash:
		matter = Said("%s lacks cash.", Text(t.Member))
	default:
		matter = Said("With %s: %s.", Text(t.Member), Word(t.Nature))
	}
	shown := about(t, "/orders", Said("%s %s", matter, Said("It was due on %s.", Date(t.Date))))
	if v.Is(Overseers) {
		return also(shown, At("/members/%s/forecast", t.Member))
	}
	return also(shown, At("/orders/%s", t.ID))
}

func fundCall(_ *Visit, t task.Task) Task {
	return Task{
		Subject: Text(t.Member).To("/guarantee/shares/%s", t.Member), Matter: Said("%s is called, since %s.", Cash(t.Amount), Date(t.Date)),
		Actions: []string{"/guarantee/contribute", At("/defaults/preview/%s", t.Member)},
	}
}

func unfundedEvent(v *Visit, t task.Task) Task {
	f := Get[corporate.Funding](v, At("/v1/corporate-events/%s/funding", t.ID))
	matter := Said("%s on %s: %s lacks %s.", Word(t.Nature), Security(t.ISIN), Text(f.Payer), Cash(f.Shortfall))
	if f.Shortfall == "" { // A cash agent's is not for the issuer to see.
		matter = Said("%s lacks cash.", Text(f.Payer))
	}
	return also(about(t, "/events", matter), At("/events/%s", t.ID))
}

func validation(_ *Visit, t task.Task) Task {
	matter := Said("%s on %s goes ex on %s.", Word(t.Nature), Security(t.ISIN), Date(t.Date))
	return about(t, "/events", matter, "validate", "cancel")
}

func election(_ *Visit, t task.Task) Task {
	return about(t, "/events", Said("You hold %s rights on %s, which lapse after %s.", Integer(t.Quantity), Security(t.ISIN), Date(t.Date)),
		"elect")
}

func acknowledgement(v *Visit, t task.Task) Task {
	cycle := Get[settlement.Cycle](v, At("/v1/cycles/%s", t.ID))
	return about(t, "/cycles", Said("The central bank must acknowledge it by %s.", Clock(cycle.AcknowledgeBy)), "acknowledge")
}

func cashPayment(_ *Visit, t task.Task) Task {
	return among(t, "/cash-payments", Said("%s is to be paid %s, since %s.", Text(t.Member), Cash(t.Amount), Date(t.Date)), "reject")
}

func suspense(_ *Visit, t task.Task) Task {
	return among(t, "/cash/entries", Said("%s came on %s, and is credited to no one.", Cash(t.Amount), Date(t.Date)), "clear")
}

func halt(_ *Visit, t task.Task) Task {
	return among(t, "/halts", Said("%s: %s", Security(t.ISIN).Or(Said("All securities")), Prose(t.Detail)), "agree", "lift")
}

func custodyBreak(_ *Visit, t task.Task) Task {
	return among(t, "/counts",
		Said("The count of %s differs from the books by %s.", Security(t.ISIN), Integer(t.Quantity).Signed()), "resolve")
}

func openDefault(_ *Visit, t task.Task) Task {
	return Task{
		Subject: Text(t.Member).To("/defaults/report/%s", t.ID), Matter: Said("Declared in default").Noted(Date(t.Date)),
		Actions: []string{At("/defaults/sell/%s", t.ID), At("/defaults/close/%s", t.ID)},
	}
}

func buyIn(v *Visit, t task.Task) Task {
	matter := Said("Offers are open for %s %s.", Integer(t.Quantity), Security(t.ISIN)).Noted(Text(t.Reference))
	actions := []string{"offer", "allot"}
	if v.Is(Participants) && t.Reference != "" { // A party to the failed trade cannot offer.
		actions = nil
	}
	return acting(t, "/buy-ins", Word(t.Nature).To("/buy-ins/%s", t.ID), matter, actions)
}

func executionNotice(_ *Visit, t task.Task) Task {
	matter := Said("%s: %s %s, by %s. Answer by %s.", Word(t.Nature), Integer(t.Quantity), Security(t.ISIN), Text(t.Member), Date(t.Date))
	return about(t, "/notices", matter, "accept", "refuse")
}

func allegement(_ *Visit, t task.Task) Task {
	asks := Phrase("%s expects %s %s from you on %s.")
	if matching.Direction(t.Nature) == matching.Deliver {
		asks = "%s delivers you %s %s on %s."
	}
	matter := Said(asks, Text(t.Member), Integer(t.Quantity), Security(t.ISIN), Date(t.Date)).Noted(Cash(t.Amount))
	if t.ISIN == "" {
		matter = Said("%s instructs a payment of %s on %s.", Text(t.Member), Cash(t.Amount), Date(t.Date))
	}
	return Task{Subject: Text(t.Reference), Matter: matter, Actions: []string{At("/allegements/%s/%s", t.Member, t.Reference)}}
}

func unmatchedInstruction(_ *Visit, t task.Task) Task {
	page := At("/instructions/%s", t.Reference)
	return Task{
		Subject: Text(t.Reference).At(page), Matter: Said("%s has not matched it, and it is due on %s.", Text(t.Member), Date(t.Date)),
		Actions: []string{page + "/cancel"},
	}
}

func variation(_ *Visit, t task.Task) Task {
	return also(about(t, "/repos", Said("%s proposes new terms.", Text(t.Member))), At("/repos/%s", t.ID))
}

func allotment(_ *Visit, t task.Task) Task {
	matter := Said("You are allotted %s %s for %s. Answer by %s.", Integer(t.Quantity), Security(t.ISIN), Cash(t.Amount), Date(t.Date))
	return about(t, "/allotments", matter, "accept", "refuse")
}

func slip(_ *Visit, t task.Task) Task {
	matter := Said("%s: %s %s, from %s.", Word(t.Nature), Integer(t.Quantity), Security(t.ISIN), Text(t.Member))
	return among(t, "/slips", matter, "accept", "reject")
}

func identification(_ *Visit, t task.Task) Task {
	return about(t, "/identifications", Said("Name the holders of %s by %s.", Security(t.ISIN), Date(t.Date)), "answer", "file")
}

func mandate(_ *Visit, t task.Task) Task {
	return among(t, "/mandates", Said("%s asks you to be its agent.", Text(t.Member)), "accept", "end")
}

func portfolioTransfer(_ *Visit, t task.Task) Task {
	return about(t, "/portfolios", Said("%s offers you a portfolio.", Text(t.Member)), "accept", "end")
}

func enforcement(_ *Visit, t task.Task) Task {
	matter := Said("%s asks to enforce a pledge.", Text(t.Member))
	return acting(t, "/enforcements", Text(t.Reference).At("/restrictions"), matter, []string{"approve", "end"})
}

func application(_ *Visit, t task.Task) Task {
	page := At("/members/%s", t.Member)
	return Task{
		Subject: Text(t.Member).At(page), Matter: Said("%s awaits a decision, due on %s.", Prose(t.Detail), Date(t.Date)),
		Actions: []string{page + "/decide"},
	}
}

func penaltyAppeal(_ *Visit, t task.Task) Task {
	matter := Said("%s: %s", Cash(t.Amount), Prose(t.Detail))
	return acting(t, "/penalties", Text(t.Member).At("/invoices/penalties"), matter, []string{"decide"})
}

func sanctionAppeal(_ *Visit, t task.Task) Task {
	return among(t, "/discipline", Said("%s: %s", Text(t.Member), Prose(t.Detail)), "rule")
}

func webhook(_ *Visit, t task.Task) Task {
	return among(t, "/webhooks", Said("%s asks for its feed to be sent to %s.", Text(t.Member), Text(t.Detail)), "approve", "revoke")
}

func invoice(v *Visit, t task.Task) Task {
	if v.Is(Operators) {
		return about(t, "/invoices", Said("%s owes %s, due on %s.", Text(t.Member), Cash(t.Amount), Date(t.Date)), "collect", "paid")
	}
	return also(about(t, "/invoices", Said("You owe %s, due on %s.", Cash(t.Amount), Date(t.Date))), At("/invoices/%s", t.ID))
}

func refund(_ *Visit, t task.Task) Task {
	matter := Said("%s is to be paid %s, since %s.", Text(t.Member), Cash(t.Amount), Date(t.Date))
	return about(t, "/credit-notes", matter, "refund", "refunded")
}
