package corporate_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/corporate"
	"csd/internal/alert"
	. "csd/internal/csdtest"
)

// defaulted gives a market on Sunday whose security is a bond of 1,000 that was not repaid on Thursday, and that redemption.
func defaulted(t *testing.T) (*market, string) {
	t.Helper()
	m := newMarket(t, "sgbv")
	m.share = m.bond(thursday, J{"coupon_rate": nil})
	m.Issue(m.share, "A", 10)
	m.CloseUntil(thursday)
	m.cycles(1)
	m.Close()
	redemption := m.scheduled(m.share)[0]
	require.Equal(t, thursday, redemption.DefaultedOn.String())
	require.Contains(t, m.openAlerts(), alert.Kind("bond_in_default"))
	return m, fmt.Sprint(events, "/", redemption.ID)
}

var onSunday = J{"ex_date": sunday, "record_date": sunday, "payment_date": nextMonday}

func TestABondInDefaultMovesIsPaidInPartAndIsRepaidToItsHolders(t *testing.T) {
	t.Parallel()
	m, redemption := defaulted(t)
	m.transfer(m.a, "B", 4, sunday)
	m.announce(With(onSunday, J{"kind": "partial_redemption", "amount_per_unit": "300"}))
	m.Fund(IssuerCode, "3000")
	m.cycles(1)
	m.Close()
	m.cycles(1)
	require.Equal(t, []string{"1800.00", "1200.00"}, m.cash("A", "B"))
	require.EqualValues(t, "700", m.event(redemption).AmountPerUnit)
	require.Empty(t, List[corporate.Entitlement](m.Issuer(), redemption+"/entitlements"), "it would show live positions")

	m.transfer(m.b, "C", 1, nextMonday)
	m.cycles(1)
	m.Fund(IssuerCode, "7000")
	m.cycles(1)
	require.Equal(t, []string{"6000.00", "3300.00", "700.00"}, m.cash("A", "B", "C"))
	require.Equal(t, accounts.Removed, m.status(m.share))
	require.Empty(t, m.openAlerts())
}

func TestABondInDefaultIsExchanged(t *testing.T) {
	t.Parallel()
	m, redemption := defaulted(t)
	given := m.bond("2031-07-30", J{"par_value": "600"})
	m.validated(With(onSunday, J{"kind": "exchange", "new_isin": given, "new_units": 1, "old_units": 1}))
	m.Close()
	m.Fund(IssuerCode, "10000")
	m.cycles(1)
	require.Equal(t, []any{int64(10), "0.00", corporate.Cancelled}, []any{m.Position(given, "A"), m.Cash("A"), m.event(redemption).Status})
	require.Empty(t, m.openAlerts())
}

func TestAnIssuerThatNeverFundsDoesNotSuspendASecurityForEver(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 10)
	event := m.announce(J{"kind": "full_redemption", "amount_per_unit": "100"})
	m.CloseUntil(thursday)
	m.cycles(1)
	m.CloseUntil("2026-09-01")
	require.Equal(t, []any{corporate.Cancelled, accounts.Active}, []any{m.event(event).Status, m.status(m.share)})
	require.Equal(t, []alert.Kind{"abandoned_event"}, m.openAlerts())
}

func TestTheOperatorAmendsOrCancelsAScheduledCoupon(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	amended, cancelled := m.bond("2030-07-30", nil), m.bond("2030-07-30", nil)
	m.Issue(amended, "A", 10)
	m.Issue(cancelled, "B", 10)
	m.Fund(IssuerCode, "5000")
	m.CloseUntil(thursday)
	coupon := m.scheduled(amended)[0]
	coupon.AmountPerUnit = "7.3"
	m.Operator.Do(fmt.Sprint("PUT ", events, "/", coupon.ID, "/terms"), coupon.Terms).Want(http.StatusOK)
	m.Operator.Post(fmt.Sprint(events, "/", m.scheduled(cancelled)[0].ID, "/cancellation"), because).Want(http.StatusOK)
	m.Close()
	m.cycles(1)
	require.Equal(t, []string{"73.00", "0.00"}, m.cash("A", "B"))
	require.Len(t, m.scheduled(cancelled), 1)
}
