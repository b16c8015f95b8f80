package corporate_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/corporate"
	"csd/day"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
	"csd/internal/store"
	"csd/settlement"
)

const positions = 100_000

// BenchmarkDividend pays a dividend on 100,000 positions. Its baseline, in the same run, is as many
// trades between them. Each is timed in two steps: making its orders ready, and the cycle.
func BenchmarkDividend(b *testing.B) {
	for range b.N {
		m, ctx := New(b, "sgbv"), b.Context()
		m.Tampered = true // Verifying is not what is measured.
		share := m.Share("100")
		timed := func(work func(*store.Tx) error) float64 {
			start := time.Now()
			require.NoError(b, m.Store.Write(ctx, store.System, "benchmark", work))
			return time.Since(start).Seconds()
		}
		cycle := func(tx *store.Tx) error {
			c, err := day.RunCycle(ctx, tx, settlement.CycleRequest{Reference: store.Reference(m.Reference()), Mode: rulebook.Line})
			require.Equal(b, positions, c.Settled)
			return err
		}
		var trades []settlement.Order
		timed(func(tx *store.Tx) error {
			s, err := accounts.OfSecurity{ISIN: share}.Find(ctx, tx)
			require.NoError(b, err)
			trades = populate(b, tx, &s)
			return tx.Do(ctx, "ANALYZE")
		})
		intake := timed(func(tx *store.Tx) error {
			_, err := settlement.Submit(ctx, tx, trades)
			return err
		})
		baseline := timed(cycle)

		m.Close() // Trades that settle on the ex date would be 100,000 orders to examine as well.
		m.Fund(IssuerCode, "1000000000")
		As[corporate.Event](m.Issuer().Post(events, J{
			"reference": "D", "isin": share, "kind": "cash_dividend", "amount_per_unit": "12.345",
			"ex_date": tuesday, "record_date": tuesday, "payment_date": wednesday,
		}))
		record := timed(func(tx *store.Tx) error { return corporate.Close(ctx, tx) })
		m.Close()
		payment := timed(cycle)

		for unit, value := range map[string]float64{
			"ns/op": 0, "intake-s": intake, "cycle-s": baseline, "record-s": record, "payment-s": payment,
			"event/cycle": (record + payment) / baseline, "event/intake+cycle": (record + payment) / (intake + baseline),
		} {
			b.ReportMetric(value, unit)
		}
	}
}

// populate gives members a position in every category and form, and gives a trade out of each.
func populate(b *testing.B, tx *store.Tx, s *accounts.Security) []settlement.Order {
	b.Helper()
	ctx, categories := b.Context(), tx.Rules.Accounts.Categories
	members, err := store.All[store.MemberID](ctx, tx, `
		INSERT INTO members (code, name, kind, status) SELECT 'M' || n, 'Example', 'bank', 'admitted' FROM generate_series(1, $1::integer) n
		RETURNING id`, positions/len(categories)/2)
	require.NoError(b, err)
	books, err := accounts.OpenBooks(ctx, tx)
	require.NoError(b, err)
	var entries []accounts.Entry
	var trades []settlement.Order
	for i, member := range members {
		entries = append(entries, accounts.Entry{Cause: "cash_transfer", Payer: books.Slot(accounts.Funding), Payee: books.Slot(accounts.Cash(member)), Amount: 1e9})
		for _, form := range []accounts.Form{accounts.Bearer, accounts.Registered} {
			for _, name := range categories {
				seller := settlement.Party{Member: member, Category: accounts.Category(name)}
				buyer := settlement.Party{Member: members[(i+len(trades)%8+1)%len(members)], Category: seller.Category}
				entries = append(entries, accounts.Entry{Cause: "issuance", From: books.Slot(s.Control()), To: books.Slot(seller.Position(s.ID, form)), Quantity: int64(100 + i%97)})
				trades = append(trades, settlement.Order{
					Kind: settlement.KindTrade, Sender: store.ExchangeID, Reference: store.Reference(fmt.Sprint("T", len(trades))), Security: s.ID, Form: form,
					Deliverer: seller, Receiver: buyer, Quantity: 1, Amount: 100_00, TradeDate: tx.Calendar.Add(tx.Date, -3), SettlementDate: tx.Date,
				})
			}
		}
	}
	require.NoError(b, books.Post(ctx, entries))
	return trades
}
