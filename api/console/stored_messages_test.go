package console_test

import (
	"net/http"
	"testing"

	"csd/accounts"
	"csd/api/console"
	. "csd/internal/csdtest"
)

func TestStoredSentencesAreTranslatedAndAPersonsWordsAreNot(t *testing.T) {
	t.Parallel()
	m := New(t, "extends = \"sgbv\"\n[settlement]\nretry_days = 1\nlag = 0\n")
	a := m.Member("A", accounts.Bank)
	m.Member("B", accounts.Bank)
	share := m.Share("100")
	expired := a.Order(m.Trade(share, "A", "B", 10, "100", Start))
	cancelled := a.Order(m.Trade(share, "A", "B", 20, "100", Start))

	const typed = "Still pending after 1 business day"
	m.Operator.Post("/v1/orders/"+cancelled.ID.String()+"/cancellation", J{"reason": typed}).Want(http.StatusOK)
	m.CentralBank.Post("/v1/reconciliations", J{"reference": "R", "balances": []J{{"member": "A", "balance": "1200.5"}}}).Want(http.StatusCreated)
	m.Close()
	m.Close()

	operator := serve(t, m, console.Settings{}).signIn(m.Operator)
	operator.open("/orders/"+expired.ID.String()+"?lang=fr").want(http.StatusOK, "Toujours en suspens après 1 jour ouvré")
	operator.open("/orders/"+cancelled.ID.String()).want(http.StatusOK, typed)
	operator.open("/alerts").want(http.StatusOK, "Les espèces de 1 adhérent diffèrent", "200,50 à la banque centrale")
	operator.open("/audit").want(http.StatusOK, "a ouvert une session")
	operator.open("/audit/verification").want(http.StatusOK, "Le journal est continu")
}
