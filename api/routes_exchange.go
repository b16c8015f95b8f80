package api

import (
	"context"
	"reflect"
	"slices"
	"strconv"

	"csd/accounts"
	"csd/api/reports"
	"csd/exchange"
	"csd/internal/rulebook"
	"csd/internal/store"
)

var (
	// forFloor routes show a broker its own business, and those who run or oversee the market anyone's.
	forFloor = forOwner.and(store.Exchange)
	// forMarket routes run the sessions.
	forMarket = forExchange.and(store.Operator)
)

func exchangeRoutes() []route {
	return slices.Concat(tradingRoutes(), sessionRoutes(), floorRoutes())
}

func tradingRoutes() []route {
	return []route{
		create("POST /v1/exchange/orders", "Send an order", forMembers, valued(exchange.PlaceOrder, exchangeOrderStake)).
			doing(accounts.TakeOnBusiness).sharing(store.ExchangeOrderLane),
		create("POST /v1/exchange/registers", "Send a register of orders, all or none", forMembers, placeRegister).
			doing(accounts.TakeOnBusiness),
		read("GET /v1/exchange/orders", "List exchange orders", forFloor, exchange.Orders),
		read("GET /v1/exchange/orders/{id}", "Get an exchange order", forFloor, exchange.GetOrder),
		change("PATCH /v1/exchange/orders/{id}", "Amend an exchange order", forMembers, amendExchangeOrder).
			doing(accounts.Protect),
		change("POST /v1/exchange/orders/{id}/cancellation", "Cancel an exchange order", forMembers.and(store.Exchange), exchange.CancelOrder).
			doing(accounts.Protect),
		create("POST /v1/exchange/blocks", "Declare one side of a block", forMembers,
			valued(exchange.DeclareBlock, exchangeOrderStake)).
			doing(accounts.TakeOnBusiness),
		create("POST /v1/exchange/off-book-transfers", "Register an approved off-book transfer", forExchange, exchange.RegisterTransfer),
		change("POST /v1/exchange/trades/{id}/cancellation", "Cancel or correct a trade", forExchange, exchange.CancelTrade),
		read("GET /v1/exchange/trades", "List the exchange's trades", forOverseers.and(store.Exchange), exchange.Trades),
		read("GET /v1/exchange/listings", "List the securities traded, with their prices", forAll, exchange.Listings),
		read("GET /v1/exchange/listings/{isin}", "Get a security's book, indicative price and curves", forAll, exchange.GetBook),
		stream("GET /v1/exchange/listings/{isin}/stream", "Follow a security's book and indicative price", forAll, followBook),
		read("GET /v1/exchange/listings/{isin}/prices", "List a security's price history", forAll, exchange.Prices),
		change("PUT /v1/exchange/listings/{isin}/overrides", "Give a security its own band, tick or lot", forMarket, exchange.Override).
			fourEyes(),
		change("POST /v1/exchange/listings/{isin}/withdrawal", "Keep a security off the list", forMarket, exchange.Delist).
			fourEyes(),
		change("POST /v1/exchange/listings/{isin}/restoration", "Put a security back on the list", forMarket, exchange.Relist).
			fourEyes(),
	}
}

func sessionRoutes() []route {
	return []route{
		read("GET /v1/exchange/session", "Get today's session and its phase", forAll, exchange.GetSession),
		change("POST /v1/exchange/session", "Take today's session to a phase", forMarket, exchange.Advance).
			oneOperator(),
		read("GET /v1/exchange/calendar", "List the days that have a session", forAll, exchange.GetCalendar),
		create("POST /v1/exchange/calendar", "Add or take away a session, by notice", forMarket, exchange.AmendCalendar).
			fourEyes(),
		read("GET /v1/exchange/sessions", "List the sessions and their totals", forAll, exchange.Sessions),
		printable("GET /v1/exchange/sessions/{date}/official-list", "Get a session's official list", forAll,
			exchange.OfficialList, reports.OfficialList).public(listIsPublic),
		read("GET /v1/exchange/official-list", "Get the latest official list", forAll, exchange.LatestList).
			public(listIsPublic),
		read("GET /v1/exchange/sessions/{date}/official-list/{isin}", "Get a fixing and its explanation", forAll, exchange.GetQuote),
		change("POST /v1/exchange/sessions/{date}/official-list/{isin}/refusal", "Refuse a closing bid, offer or price", forExchange,
			exchange.RefuseQuote),
		change("POST /v1/exchange/sessions/{date}/official-list/{isin}/restoration", "Restore a refused bid or offer", forExchange,
			exchange.RestoreQuote),
		read("GET /v1/exchange/sessions/{date}/summaries/{code}", "Get a broker's summary of a session", forFloor, exchange.Summary),
	}
}

func listIsPublic(rules *rulebook.Rulebook) bool { return rules.Exchange.Sessions.PublicList }

func floorRoutes() []route {
	authorities := forExchange.and(store.Regulator)
	return []route{
		create("POST /v1/exchange/halts", "Suspend or delay trading", authorities, exchange.ProposeHalt),
		read("GET /v1/exchange/halts", "List suspensions and delays", forAll, exchange.Halts),
		change("POST /v1/exchange/halts/{id}/agreement", "Agree to a halt", authorities, exchange.AgreeToHalt),
		change("POST /v1/exchange/halts/{id}/lifting", "Lift a halt, or turn it down", authorities, exchange.Reopen),
		create("POST /v1/exchange/agents", "Register an authorised agent", forExchange, exchange.RegisterAgent),
		read("GET /v1/exchange/agents", "List the authorised agents", forFloor, exchange.Agents),
		change("DELETE /v1/exchange/agents/{code}", "Withdraw an agent", forMembers.and(store.Exchange), exchange.WithdrawAgent).
			doing(accounts.Protect),
		create("POST /v1/exchange/sanctions", "Fine, ban or expel a broker or an agent", forExchange, exchange.Impose),
		read("GET /v1/exchange/sanctions", "List the sanctions", forFloor, exchange.Sanctions),
		change("POST /v1/exchange/sanctions/{id}/appeal", "Appeal against a sanction", forMembers, exchange.LodgeAppeal).
			doing(accounts.Correspond),
		change("POST /v1/exchange/sanctions/{id}/ruling", "Decide an appeal", authorities, exchange.Rule),
		change("POST /v1/exchange/sanctions/{id}/revocation", "Take back a sanction", forExchange, exchange.Revoke),
		read("GET /v1/exchange/referrals", "List the reports and complaints",
			forMembers.and(store.Exchange, store.Regulator), exchange.Referrals),
		create("POST /v1/exchange/referrals", "Report a matter to the regulator, or complain", forMembers.and(store.Exchange), exchange.Refer).
			doing(accounts.Correspond),
	}
}

// followBook sends the whole book each time that it changes, so a reader that resumes has missed nothing.
func followBook(security accounts.OfSecurity, _ string) func(context.Context, *store.Tx) ([]event[exchange.Book], error) {
	var last exchange.Book
	var sent int
	return func(ctx context.Context, tx *store.Tx) ([]event[exchange.Book], error) {
		book, err := exchange.GetBook(ctx, tx, security)
		if err != nil || reflect.DeepEqual(book, last) {
			return nil, err
		}
		last, sent = book, sent+1
		return []event[exchange.Book]{{strconv.Itoa(sent), "book", book}}, nil
	}
}
