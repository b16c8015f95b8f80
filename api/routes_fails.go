package api

import (
	"csd/accounts"
	"csd/internal/store"
	"csd/risk/fails"
)

func failRoutes() []route {
	return []route{
		read("GET /v1/fails", "List the late orders, with their age, cause and chain", forOwner.and(store.CentralBank), fails.List),
		read("GET /v1/buy-ins", "List buy-ins and sell-outs", forOwner, fails.BuyIns),
		read("GET /v1/buy-ins/{id}", "Get a buy-in or a sell-out", forOwner, fails.GetBuyIn),
		create("POST /v1/buy-ins/{id}/offers", "Offer to sell in a buy-in, or to buy in a sell-out", forMembers, offerForBuyIn).
			doing(accounts.TakeOnBusiness),
		read("GET /v1/buy-ins/{id}/offers", "List the offers in a buy-in", forOwner, fails.Offers),
		change("POST /v1/buy-in-offers/{id}/withdrawal", "Withdraw an offer", forMembers, fails.WithdrawOffer).
			doing(accounts.Protect),
		change("POST /v1/buy-ins/{id}/allotment", "Close the offers, for the next cycle to allot", forOperator, fails.CloseOffers).
			oneOperator(),
	}
}
