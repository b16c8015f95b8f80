package matching

import (
	"cmp"
	"context"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// Operation is a category of operation (article 48).
type Operation string

// The operations.
const (
	Sale              Operation = "sale"
	Placement         Operation = "placement"    // on the primary market, from the provision account
	Subscription      Operation = "subscription" // creates a fund's units
	Redemption        Operation = "redemption"   // cancels them
	Repo              Operation = "repo"
	Loan              Operation = "loan"
	Redelivery        Operation = "redelivery" // follows a trade on the exchange
	MonetaryPolicy    Operation = "monetary_policy"
	IntradayLiquidity Operation = "intraday_liquidity"
	Payment           Operation = "payment" // cash against no securities
)

var operations = []Operation{Sale, Placement, Subscription, Redemption, Repo, Loan, Redelivery, MonetaryPolicy, IntradayLiquidity, Payment}

func (o Operation) withCentralBank() bool { return o == MonetaryPolicy || o == IntradayLiquidity }

func (o Operation) temporary() bool { return o == Repo || o == Loan || o.withCentralBank() }

// issuerSide gives the direction of the issuer or its agent, in an operation that needs one of them.
func (o Operation) issuerSide() Direction {
	switch o {
	case Placement, Subscription:
		return Deliver
	case Redemption:
		return Receive
	default:
		return ""
	}
}

// Category is an operation as the depository publishes it (articles 48 and 50).
type Category struct {
	Operation Operation    `json:"operation"`
	Tolerance money.Figure `json:"tolerance" doc:"By how much two instructions' amounts may differ."`
}

// Categories lists the operations that pairing handles. They always make one page.
func Categories(_ context.Context, tx *store.Tx, _ store.Page) (list store.List[Category], _ error) {
	limits := tolerancesOf(tx)
	for _, o := range operations {
		list.Items = append(list.Items, Category{o, tx.Rules.Currency.Format(limits[o])})
	}
	return list, nil
}

type tolerances map[Operation]money.Amount

func tolerancesOf(tx *store.Tx) tolerances {
	t := tolerances{}
	for _, o := range operations {
		t[o], _ = tx.Rules.Currency.Parse(tx.Rules.Matching.Tolerances[string(o)]) // Checked on load. A payment has none.
	}
	return t
}

// checker has all that checking a bulk's lines needs, and collects what is wrong with them.
type checker struct {
	problem.Fields
	tx       *store.Tx
	dir      *accounts.Directory
	trades   map[store.Reference]*trade
	haircuts map[accounts.SecurityID]decimal.Decimal
	// issuers are those of the securities that the lines place or subscribe to.
	issuers map[store.MemberID]*accounts.Member
}

func newChecker(ctx context.Context, tx *store.Tx, lines []Instruction) (c *checker, err error) {
	codes, isins := make([]accounts.Code, len(lines)), make([]isin.ISIN, len(lines))
	var cited []store.Reference
	var lends bool
	for i := range lines {
		codes[i], isins[i], lends = lines[i].Counterparty, lines[i].ISIN, lends || lines[i].Operation.withCentralBank()
		if lines[i].Trade != "" {
			cited = append(cited, lines[i].Trade)
		}
	}
	c = &checker{tx: tx}
	c.dir, err = accounts.Lookup(ctx, tx, codes, isins)
	if err != nil {
		return nil, err
	}
	if err := c.loadIssuers(ctx, lines); err != nil {
		return nil, err
	}
	c.trades, err = findTrades(ctx, tx, cited)
	if err != nil || !lends {
		return c, err
	}
	c.haircuts, err = haircuts(ctx, tx)
	return c, err
}

func (c *checker) loadIssuers(ctx context.Context, lines []Instruction) (err error) {
	var ids []store.MemberID
	for i := range lines {
		if s := c.dir.SecurityNamed(lines[i].ISIN); s != nil && lines[i].Operation.issuerSide() == Deliver {
			ids = append(ids, s.IssuerID)
		}
	}
	if len(ids) > 0 {
		c.issuers, err = accounts.MembersByID(ctx, c.tx, ids)
	}
	return err
}

// entry checks an instruction and puts it in the books' terms. It is good only if no fault was recorded.
func (c *checker) entry(i *Instruction) entry {
	f, before := &c.Fields, c.Count()
	e := entry{
		deal: deal{
			SenderID: c.tx.Actor.Member, Direction: i.Direction, Operation: cmp.Or(i.Operation, Sale), Form: cmp.Or(i.Form, accounts.Bearer),
			Quantity: i.Quantity, TradeDate: i.TradeDate, SettlementDate: i.SettlementDate, Free: i.Amount == "", NoClaims: i.NoClaims,
		},
		Reference: i.Reference, CommonReference: i.CommonReference, Hold: i.Hold, Partial: i.Partial,
		Priority: cmp.Or(i.Priority, settlement.Normal),
	}
	i.Reference.Check(f, "reference")
	problem.OneOf(f, "direction", e.Direction, Deliver, Receive)
	other := otherParty(f, c.dir, accounts.Pairing, "counterparty", c.dir.Active(f, "counterparty", i.Counterparty))
	s := c.security(i)
	if !e.Free {
		e.Amount = settlement.CheckAmount(f, c.tx, "amount", i.Amount)
	}
	if code := c.tx.Rules.Currency.Code; i.Currency != "" && i.Currency != code {
		f.Add("currency", i.Currency, "instruction.wrong_currency", code)
	}
	c.dates(i)
	problem.OneOf(f, "operation", e.Operation, operations...)
	problem.OneOf(f, "priority", e.Priority, settlement.High, settlement.Normal)
	f.OptionalText("common_reference", i.CommonReference, 100)
	if c.Count() > before {
		return e
	}

	e.CounterpartyID, e.Category = other.ID, accounts.House
	if s != nil {
		c.delivery(&e, i, s)
	}
	c.redelivery(&e, i)
	c.returnLeg(&e, i)
	if e.Operation.withCentralBank() {
		c.collateral(&e, i, s)
	}
	e.shown = i.Terms
	e.shown.Operation, e.shown.Form, e.shown.ReturnDate = e.Operation, e.Form, e.ReturnDate
	e.shown.Amount, e.shown.ReturnAmount = figure(c.tx, e.Amount), figure(c.tx, e.ReturnAmount)
	e.senderCode = c.dir.Self().Code
	return e
}

// security checks what an instruction delivers. A payment delivers nothing, and gives nil.
func (c *checker) security(i *Instruction) *accounts.Security {
	if i.Operation != Payment {
		s := c.dir.Security(&c.Fields, "isin", i.ISIN)
		accounts.CheckQuantity(&c.Fields, "quantity", i.Quantity)
		return s
	}
	if i.ISIN != "" || i.Quantity != 0 || cmp.Or(i.Form, accounts.Bearer) != accounts.Bearer {
		c.Add("operation", i.Operation, "instruction.payment_has_no_securities")
	}
	if i.Amount == "" {
		c.Add("amount", "", "value.required_for", i.Operation)
	}
	return nil
}

// delivery puts an instruction's securities in the books' terms.
func (c *checker) delivery(e *entry, i *Instruction, s *accounts.Security) {
	e.SecurityID = s.ID
	// A bond that is still active after its maturity is in default, and can be sold or given.
	sellsDefaulted := e.Operation == Sale && s.MaturityDate < c.tx.Date && s.Status == accounts.Active
	if s.MaturityDate != 0 && i.SettlementDate > s.MaturityDate && !sellsDefaulted {
		c.Add("settlement_date", i.SettlementDate, "date.after_maturity", s.MaturityDate)
	}
	c.account(e, i, s)
}

// dates bounds the trade and settlement dates. A late instruction's has passed, and its order is due at once.
func (c *checker) dates(i *Instruction) {
	// A deal may have been agreed before its day was declared a holiday.
	if !c.tx.BegunHoliday(i.TradeDate) {
		settlement.CheckTradeDate(&c.Fields, c.tx, i.TradeDate)
	}
	if i.SettlementDate == 0 || i.SettlementDate >= c.tx.Date {
		settlement.CheckSettlementDate(&c.Fields, c.tx, "settlement_date", i.SettlementDate)
		return
	}
	days := c.tx.Rules.Matching.LateDays
	switch first := c.tx.Calendar.Add(c.tx.Date, -days); {
	case i.SettlementDate < first:
		c.Add("settlement_date", i.SettlementDate, "date.too_many_days_ago", days, first)
	case !c.tx.Calendar.IsBusinessDay(i.SettlementDate):
		c.Add("settlement_date", i.SettlementDate, "date.not_business_day")
	case i.SettlementDate < i.TradeDate:
		c.Add("settlement_date", i.SettlementDate, "date.before_trade_date")
	case i.Operation == IntradayLiquidity:
		c.Add("settlement_date", i.SettlementDate, "date.before_business_date", c.tx.Date)
	}
}

// figure writes an amount, or nothing for none.
func figure(tx *store.Tx, a money.Amount) money.Figure {
	if a == 0 {
		return ""
	}
	return tx.Rules.Currency.Format(a)
}

// account names the sender's account. On the issuer's side of an operation, the operation decides it.
func (c *checker) account(e *entry, i *Instruction, s *accounts.Security) {
	side := e.Operation.issuerSide()
	if side != "" && e.Operation != Placement && (s.Kind != accounts.Fund || s.Custody != accounts.BookEntry) {
		c.Add("isin", i.ISIN, "instruction.needs_fund", e.Operation)
	}
	// An agent can issue no more than its issuer could.
	if side == Deliver && !c.issuers[s.IssuerID].Status.Allows(accounts.ActForOthers) {
		c.Add("isin", i.ISIN, "instruction.issuer_not_active")
	}
	if side != e.Direction {
		if side != "" && !s.IssuedBy(e.CounterpartyID) {
			c.Add("counterparty", i.Counterparty, "instruction.counterparty_not_issuer", s.ISIN, side, e.Operation)
		}
		e.Category = accounts.SubAccount{Category: i.Category, Form: i.Form}.Key(&c.Fields, "category", c.tx, c.dir.Self(), s).Category
		return
	}
	e.Category = s.Control().Category
	if e.Operation == Placement {
		e.Category = accounts.Provision
	}
	problem.OneOf(&c.Fields, "form", e.Form, accounts.Bearer, accounts.Registered)
	if !s.IssuedBy(e.SenderID) {
		c.Add("direction", e.Direction, "instruction.direction_only_for_issuer", s.ISIN, e.Operation)
	} else if given := cmp.Or(i.Category, accounts.House); given != accounts.House && given != e.Category {
		c.Add("category", given, "instruction.category_fixed", e.Operation, e.Category)
	}
}

func (c *checker) redelivery(e *entry, i *Instruction) {
	switch t := c.trades[i.Trade]; {
	case e.Operation != Redelivery:
		if i.Trade != "" {
			c.Add("trade", i.Trade, "redelivery.only_for_redelivery")
		}
	case i.Trade == "":
		c.Add("trade", i.Trade, "redelivery.trade_required")
	case t == nil || !t.concerns(e.SenderID) && !t.concerns(e.CounterpartyID):
		c.Add("trade", i.Trade, "redelivery.trade_of_neither_party")
	case t.Cancelled:
		c.Add("trade", i.Trade, "trade.cancelled")
	case t.SecurityID != e.SecurityID:
		c.Add("isin", i.ISIN, "redelivery.other_security")
	case t.TradeDate != e.TradeDate:
		c.Add("trade_date", e.TradeDate, "redelivery.other_trade_date")
	case t.Quantity < e.Quantity:
		c.Add("quantity", e.Quantity, "redelivery.exceeds_trade")
	default:
		e.TradeID = t.ID
	}
}

func (c *checker) returnLeg(e *entry, i *Instruction) {
	if !e.Operation.temporary() {
		if i.ReturnDate != 0 || i.ReturnAmount != "" {
			c.Add("operation", e.Operation, "return_leg.not_for_operation")
		}
		return
	}
	if e.Free && e.Operation != Loan {
		c.Add("amount", "", "value.required_for", e.Operation)
	}
	if i.ReturnAmount != "" || e.Operation == Repo || e.Operation == MonetaryPolicy {
		e.ReturnAmount = settlement.CheckAmount(&c.Fields, c.tx, "return_amount", i.ReturnAmount)
	}
	// A return of the same amount is written as none, so that it pairs however each side says it.
	if e.ReturnAmount == e.Amount && (e.Operation == Loan || e.Operation == IntradayLiquidity) {
		e.ReturnAmount = 0
	}
	months := c.tx.Rules.Matching.LongestTermMonths
	e.ReturnDate = i.ReturnDate
	switch {
	case e.Operation == IntradayLiquidity:
		e.ReturnDate = cmp.Or(i.ReturnDate, e.SettlementDate)
		if e.ReturnDate != e.SettlementDate || e.ReturnAmount != 0 {
			c.Add("operation", e.Operation, "return_leg.fixed_for_intraday")
		}
	case e.ReturnDate == 0:
		c.Add("return_date", "", "value.required_for", e.Operation)
	case e.ReturnDate <= e.SettlementDate:
		c.Add("return_date", e.ReturnDate, "return_leg.not_after_settlement")
	case e.ReturnDate < c.tx.Date:
		c.Add("return_date", e.ReturnDate, "date.before_business_date", c.tx.Date)
	case e.ReturnDate > e.SettlementDate.AddMonths(months):
		c.Add("return_date", e.ReturnDate, "return_leg.too_far", months)
	case !c.tx.Calendar.IsBusinessDay(e.ReturnDate):
		c.Add("return_date", e.ReturnDate, "date.not_business_day")
	}
}

// collateral holds an operation with the central bank to eligible securities, less their haircut.
func (c *checker) collateral(e *entry, i *Instruction, s *accounts.Security) {
	deliverer, receiver := e.parties()
	haircut, eligible := c.haircuts[s.ID]
	switch {
	case deliverer != store.CentralBankID && receiver != store.CentralBankID:
		c.Add("counterparty", i.Counterparty, "collateral.counterparty_not_central_bank", e.Operation)
	case e.Operation == IntradayLiquidity && receiver != store.CentralBankID:
		c.Add("direction", e.Direction, "collateral.wrong_direction")
	case !eligible:
		c.Add("isin", i.ISIN, "collateral.not_eligible")
	case receiver == store.CentralBankID:
		most := lendingValue(c.tx.Rules.Currency, s.UnitPrice(c.tx.Rules, s.Reference()), e.Quantity, haircut)
		if e.Amount > most {
			c.Add("amount", i.Amount, "collateral.insufficient", haircut, c.tx.Rules.Currency.Format(most))
		}
	}
}

// checkRoomToIssue refuses subscriptions that could take a fund past the most that an account
// holds, and so could never settle. If there are any, it locks all pairing.
func checkRoomToIssue(ctx context.Context, tx *store.Tx, entries []entry) error {
	added := map[accounts.SecurityID]decimal.Decimal{}
	for i := range entries {
		if e := &entries[i]; e.Operation == Subscription && e.Direction == Deliver {
			added[e.SecurityID] = added[e.SecurityID].Add(decimal.NewFromInt(e.Quantity))
		}
	}
	for fund, quantity := range added {
		if err := lockPairing(ctx, tx); err != nil {
			return err
		}
		code, full, err := store.One[isin.ISIN](ctx, tx, `
			SELECT isin FROM securities_view WHERE id = $1 AND $3 < $2::text::numeric
			  + (SELECT coalesce(-sum(balance), 0) FROM accounts_view WHERE security_id = $1 AND control)
			  + (SELECT coalesce(sum(p.quantity), 0) FROM pending_orders_view p JOIN orders_view o ON o.id = p.order_id
			     WHERE o.security_id = $1 AND o.deliverer_category = 'issue')
			  + (SELECT coalesce(sum(i.quantity), 0) FROM `+waiting+` WHERE i.security_id = $1 AND i.category = 'issue'
			  	AND i.direction = 'deliver')`,
			fund, quantity.String(), int64(maxFundUnits))
		if err != nil {
			return err
		}
		if full {
			return problem.New(problem.Invalid, "instruction.too_many_fund_units", code, int64(maxFundUnits))
		}
	}
	return nil
}

const maxFundUnits = 100 * accounts.MaxQuantity
