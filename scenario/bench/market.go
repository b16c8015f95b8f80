package bench

import (
	"context"
	"fmt"
	"net/http"

	"github.com/go-json-experiment/json"
	"golang.org/x/sync/errgroup"

	"csd/accounts"
	"csd/day"
	"csd/internal/access"
	"csd/internal/calendar"
	"csd/internal/client"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/rulebook"
	"csd/internal/store"
	"csd/settlement"
)

// market is the depository under test. What is timed goes through the server; the store is for setting up.
type market struct {
	operator, exchange client.Client
	brokers            [members]client.Client
	store              *store.Store
	currency           money.Currency
	date               calendar.Date
	members            [members]store.MemberID
	securities         [securities]*accounts.Security
}

// admit brings in the members, the securities and the exchange. It asks only what every release's API can do.
func (m *market) admit(ctx context.Context) error {
	issuer := accounts.Admission{Code: "ISSUER", Name: "Example issuer", Kind: accounts.Issuer}
	if _, err := client.Call[accounts.Member](ctx, m.operator, "POST /v1/members", issuer); err != nil {
		return err
	}
	for i := range members {
		admission := accounts.Admission{Code: memberCode(i), Name: fmt.Sprint("Example broker ", i), Kind: accounts.Broker, BIC: memberBIC(i)}
		if _, err := client.Call[accounts.Member](ctx, m.operator, "POST /v1/members", admission); err != nil {
			return err
		}
		broker, err := m.signIn(ctx, store.Member, memberCode(i))
		if err != nil {
			return err
		}
		m.brokers[i] = broker
	}
	for i := range securities {
		_, err := client.Call[accounts.Security](ctx, m.operator, "POST /v1/securities", accounts.SecurityAdmission{
			ISIN: securityCode(i), Symbol: fmt.Sprint("S", i), Name: fmt.Sprint("Example share ", i),
			Kind: accounts.Share, Issuer: issuer.Code, ReferencePrice: "500",
		})
		if err != nil {
			return err
		}
	}
	exchange, err := m.signIn(ctx, store.Exchange, "")
	m.exchange, m.date = exchange, firstDate
	return err
}

func (m *market) signIn(ctx context.Context, role store.Role, member accounts.Code) (client.Client, error) {
	issued, err := client.Call[access.Issued](ctx, m.operator, "POST /v1/tokens", access.Grant{Role: role, Member: string(member)})
	return m.operator.As(string(issued.Secret)), err
}

// open connects to the books themselves, and learns the keys of the members and securities.
func (m *market) open(ctx context.Context, url string) (err error) {
	m.store, err = store.Open(ctx, url)
	if err != nil {
		return err
	}
	return m.store.Read(ctx, store.System, func(tx *store.Tx) error {
		m.currency = tx.Rules.Currency
		codes, isins := make([]accounts.Code, members), make([]isin.ISIN, securities)
		for i := range codes {
			codes[i] = memberCode(i)
		}
		for i := range isins {
			isins[i] = securityCode(i)
		}
		dir, err := accounts.Lookup(ctx, tx, codes, isins)
		if err != nil {
			return err
		}
		for i, code := range codes {
			m.members[i] = dir.MemberNamed(code).ID
		}
		for i, code := range isins {
			m.securities[i] = dir.SecurityNamed(code)
		}
		return nil
	})
}

// keys names an account, and the control account that it is filled from.
func (m *market) keys(member, account int) (own, control accounts.Key) {
	if account == cash {
		return accounts.Cash(m.members[member]), accounts.Funding
	}
	s := m.securities[account]
	return accounts.Position(m.members[member], s.ID, accounts.House, accounts.Bearer), s.Control()
}

// endow brings every account to a balance, in one booking.
func (m *market) endow(ctx context.Context, wanted *balances) error {
	return m.store.Write(ctx, store.System, "set up a benchmark", func(tx *store.Tx) error {
		books, err := accounts.OpenBooks(ctx, tx)
		if err != nil {
			return err
		}
		type target struct {
			own, control accounts.Slot
			balance      int64
		}
		var targets []target
		for member := range wanted {
			for account, balance := range wanted[member] {
				own, control := m.keys(member, account)
				targets = append(targets, target{books.Slot(own), books.Slot(control), balance})
			}
		}
		if err := books.Load(ctx); err != nil {
			return err
		}
		var entries []accounts.Entry
		for _, t := range targets {
			from, to, units := t.control, t.own, t.balance-books.Free(t.own)
			if units < 0 {
				from, to, units = to, from, -units
			}
			switch {
			case units == 0:
			case books.Key(to).Security == 0:
				entries = append(entries, accounts.Entry{
					Cause: "cash_transfer", Reference: "SET-UP", Payer: from, Payee: to, Amount: money.Amount(units),
				})
			default:
				entries = append(entries, accounts.Entry{Cause: "issuance", Reference: "SET-UP", From: from, To: to, Quantity: units})
			}
		}
		return books.Post(ctx, entries)
	})
}

// push sends a load's bulks, some at once, and calls sent as each is accepted.
func (m *market) push(ctx context.Context, l *load, senders int, sent func()) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(senders)
	for _, bulk := range l.bulks {
		group.Go(func() error {
			defer sent()
			return m.pushBulk(ctx, bulk)
		})
	}
	return group.Wait()
}

func (m *market) pushBulk(ctx context.Context, bulk []byte) error {
	answer, err := m.exchange.Send(ctx, "POST /v1/trades", "application/json", bulk)
	if err == nil && answer.Status != http.StatusCreated {
		return fmt.Errorf("a bulk of trades was answered %d: %s", answer.Status, answer.Body)
	}
	return err
}

// pushOne sends a trade of today, which is not yet due, between the first two members.
func (m *market) pushOne(ctx context.Context, n int) error {
	bulk, err := json.Marshal(settlement.Trades{Trades: []settlement.Trade{{
		Reference: store.Reference(fmt.Sprint("PROBE-", n)), ISIN: securityCode(0), Seller: memberCode(0), Buyer: memberCode(1),
		Quantity: 1, Price: "500", TradeDate: m.date,
	}}})
	if err != nil {
		return err
	}
	return m.pushBulk(ctx, bulk)
}

func (m *market) cycle(ctx context.Context, mode rulebook.Mode) (settlement.Cycle, error) {
	request := settlement.CycleRequest{Reference: store.Reference(m.date.String()), Mode: mode}
	return client.Call[settlement.Cycle](ctx, m.operator, "POST /v1/cycles", request)
}

func (m *market) closeDay(ctx context.Context) error {
	next, err := client.Call[day.Day](ctx, m.operator, "POST /v1/day/close", day.Closing{BusinessDate: m.date})
	m.date = next.BusinessDate
	return err
}
