package webhook_test

import (
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/internal/store"
	"csd/webhook"
)

const ample = 30 * time.Second

func TestTwoServersSendAFeedOnceInOrderAndSigned(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	bank, r, unapproved := m.Member("BANK", accounts.Bank), newReceiver(t, http.StatusNoContent), newReceiver(t, http.StatusOK)
	m.Member("BROKER", accounts.Broker)
	second, _ := m.AddServer()
	stopFirst := deliver(t, m, m.Store, ample)
	deliver(t, m, second, ample)

	request(t, m, bank, unapproved.URL)
	h, share := approved(t, m, bank, r.URL), m.Share("100")
	for i := range 20 {
		m.Trade(share, "BROKER", "BANK", 1, "100", LongAgo)
		if i == 15 {
			stopFirst()
		}
	}
	h.await(caughtUp)
	require.Equal(t, List[J](bank, "/v1/feed"), r.entries())
	for _, c := range r.received() {
		require.True(t, c.signedBy(t, h.secret))
	}
	require.Empty(t, unapproved.received())

	// The old secret signs beside the new for a day, unless it has leaked.
	next := As[webhook.WithSecret](bank.Post(h.path+"/rotation", nil)).Secret
	h.await(caughtUp)
	require.True(t, r.last().signedBy(t, h.secret) && r.last().signedBy(t, next))
	m.SetTime(m.Now().Add(25 * time.Hour))
	m.Fund("BANK", "1")
	h.await(caughtUp)
	require.False(t, r.last().signedBy(t, h.secret))
	third := As[webhook.WithSecret](bank.Post(h.path+"/rotation", J{"leaked": true})).Secret
	h.await(caughtUp)
	require.True(t, r.last().signedBy(t, third))
	require.False(t, r.last().signedBy(t, next))

	// A replay brings the same entries under the same ids.
	before := r.received()
	bank.Post(h.path+"/pause", J{"reason": "Restoring a backup"}).Want(http.StatusOK)
	bank.Post(h.path+"/resumption", J{"after": 10}).Want(http.StatusOK)
	h.await(caughtUp)
	require.Equal(t, List[J](bank, "/v1/feed")[10:], r.entries()[len(before):])
	require.Equal(t, before[10].header.Get("Webhook-Id"), r.received()[len(before)].header.Get("Webhook-Id"))
}

func TestAFailingReceiverIsRetriedLaterAndThenPaused(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	bank, r := m.Member("BANK", accounts.Bank), newReceiver(t, http.StatusInternalServerError)
	h := approved(t, m, bank, r.URL)
	deliver(t, m, m.Store, ample)

	w := h.await(failed(1))
	require.Equal(t, "the receiver answered 500", w.Failure)
	require.Equal(t, 5*time.Second, w.NextAttemptAt.Sub(m.Now()))
	r.status.Store(http.StatusTemporaryRedirect)
	m.SetTime(w.NextAttemptAt)
	w = h.await(failed(2))
	require.Contains(t, w.Failure, "redirects are not followed")
	require.Equal(t, 10*time.Second, w.NextAttemptAt.Sub(m.Now()))
	require.Len(t, List[J](m.Operator, "/v1/webhooks?failing=true"), 1)

	m.SetTime(m.Now().Add(5 * 24 * time.Hour))
	h.await(paused)
	require.Equal(t, "webhook_paused", List[J](m.Operator, "/v1/alerts?open=true")[0]["kind"])
	feed := List[J](bank, "/v1/feed")
	require.Equal(t, []J{feed[0], feed[0], feed[0]}, r.entries(), "nothing overtakes the first entry")

	r.status.Store(http.StatusOK)
	bank.Post(h.path+"/resumption", nil).Want(http.StatusOK)
	require.Empty(t, h.await(caughtUp).Failure)
	require.Equal(t, List[J](bank, "/v1/feed"), r.entries()[3:])

	r.status.Store(http.StatusGone)
	m.Fund("BANK", "1")
	require.Contains(t, h.await(paused).Reason, "410")
}

func TestASlowReceiverDelaysNoOneAndHoldsNoConnection(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	bank, slow, quick := m.Member("BANK", accounts.Bank), newReceiver(t, 0), newReceiver(t, http.StatusOK)
	server, _ := m.AddServer()
	stop := deliver(t, m, server, ample)
	var stuck []hook
	for range 4 {
		stuck = append(stuck, approved(t, m, bank, slow.URL))
	}
	require.Eventually(t, func() bool { return len(slow.received()) == len(stuck) }, ample, 10*time.Millisecond)

	approved(t, m, bank, quick.URL).await(caughtUp)
	require.Eventually(t, func() bool {
		busy := server.Busy()
		return busy["readers"]+busy["writers"]+busy["lookups"] == 0
	}, ample, 7*time.Millisecond)
	require.Len(t, slow.received(), len(stuck), "they are still at their first entry")

	// Revoking waits for no receiver, and nothing follows the entry that was on its way.
	for _, h := range stuck {
		m.Operator.Post(h.path+"/revocation", J{"reason": "Too slow"}).Want(http.StatusOK)
	}
	close(slow.letGo)
	stuck[0].await(func(w webhook.Webhook) bool { return w.Delivered == 1 })
	stop()
	require.Len(t, slow.received(), len(stuck))
}

func TestFailuresAreNamedAndADeadServersLeaseEnds(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	bank, r := m.Member("BANK", accounts.Bank), newReceiver(t, http.StatusOK)
	exec := func(statement string) {
		require.NoError(t, m.Store.Write(t.Context(), store.System, "test", func(tx *store.Tx) error { return tx.Do(t.Context(), statement) }))
	}
	orphan := approved(t, m, bank, r.URL)
	exec("UPDATE webhooks SET lease = gen_random_uuid(), leased_until = now() + interval '1 hour'")

	untrusted := httptest.NewUnstartedServer(http.NotFoundHandler())
	untrusted.Config.ErrorLog = log.New(io.Discard, "", 0)
	untrusted.StartTLS()
	t.Cleanup(untrusted.Close)
	hangsUp := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	t.Cleanup(hangsUp.Close)
	stop := deliver(t, m, m.Store, ample)
	require.Contains(t, approved(t, m, bank, untrusted.URL).await(failed(1)).Failure, "certificate")
	require.Contains(t, approved(t, m, bank, hangsUp.URL).await(failed(1)).Failure, "connection")
	require.Empty(t, r.received(), "another server has the lease")
	exec("UPDATE webhooks SET leased_until = now() WHERE leased_until > now() + interval '5 minutes'")
	orphan.await(caughtUp)

	bank.Post(orphan.path+"/pause", J{"reason": "Done"}).Want(http.StatusOK)
	stop()
	deliver(t, m, m.Store, 50*time.Millisecond)
	require.Contains(t, approved(t, m, bank, newReceiver(t, 0).URL).await(failed(1)).Failure, "in time")
}

func TestWhoControlsAWebhook(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	bank, r := m.Member("BANK", accounts.Bank), newReceiver(t, http.StatusOK)
	body := J{"reference": "W", "url": r.URL}
	bank.Post("/v1/webhooks", With(body, J{"after": 99})).Refused(http.StatusUnprocessableEntity, "after")
	entries := len(bank.Topics())
	made := As[webhook.WithSecret](bank.Post("/v1/webhooks", body).Want(http.StatusCreated))
	require.EqualValues(t, entries, made.Delivered, "it starts from the feed's end")
	path, why := "/v1/webhooks/"+made.ID.String(), J{"reason": "Because"}

	require.Regexp(t, `^whsec_.{44}$`, made.Secret)
	for _, answer := range []Answer{
		bank.Post("/v1/webhooks", body), bank.Get(path), bank.Get("/v1/feed"), m.Operator.Get("/v1/feed"), m.Operator.Get("/v1/webhooks"),
	} {
		require.NotContains(t, string(answer.Want(http.StatusOK).Body), "whsec_")
	}

	// An owner cannot get round the approval, and an overseer cannot take the secret.
	bank.Post(path+"/resumption", nil).Refused(http.StatusConflict, "requested")
	bank.Post(path+"/pause", why).Refused(http.StatusConflict, "requested")
	m.Operator.Post(path+"/rotation", nil).Refused(http.StatusForbidden, "owner")
	m.Regulator.Post(path+"/revocation", why).Refused(http.StatusForbidden, "owner")
	m.Exchange.Get(path).Refused(http.StatusNotFound)

	require.Len(t, List[J](m.Operator, "/v1/alerts?open=true"), 1)
	m.Operator.Post(path+"/revocation", why).Want(http.StatusOK)
	require.Empty(t, List[J](m.Operator, "/v1/alerts?open=true"))
	m.Operator.Post(path+"/approval", nil).Refused(http.StatusConflict, "revoked")
	bank.Post(path+"/resumption", nil).Refused(http.StatusConflict, "revoked")
	bank.Post(path+"/rotation", nil).Refused(http.StatusConflict, "revoked")

	require.Equal(t, map[int]int{http.StatusCreated: 5, http.StatusConflict: 2}, Together(7, func(int) Answer {
		return bank.Post("/v1/webhooks", With(body, J{"reference": m.Reference()}))
	}))
}
