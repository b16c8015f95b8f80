package day

import (
	"context"
	"slices"

	"csd/accounts"
	"csd/billing"
	"csd/billing/penalties"
	"csd/corporate"
	"csd/corporate/register"
	"csd/exchange"
	"csd/internal/access"
	"csd/internal/alert"
	"csd/internal/store"
	"csd/internal/task"
	"csd/matching"
	"csd/matching/allotment"
	"csd/risk/defaults"
	"csd/risk/fails"
	"csd/risk/fund"
	"csd/settlement"
	"csd/settlement/centralbank"
	"csd/webhook"
)

var taskSources = slices.Concat(
	access.Tasks, alert.Tasks, accounts.Tasks, settlement.Tasks, centralbank.Tasks, matching.Tasks, allotment.Tasks, exchange.Tasks,
	register.Tasks, corporate.Tasks, fails.Tasks, fund.Tasks, defaults.Tasks, penalties.Tasks, billing.Tasks, webhook.Tasks,
)

// Workload is all that awaits the actor.
type Workload struct {
	Queues     []task.Queue `json:"queues"               doc:"Those that are not empty, the most pressing first."`
	OpenAlerts int          `json:"open_alerts,omitzero" doc:"With those whose cause has a queue of its own. Counting stops at 100."`
	SetUp      *SetUp       `json:"set_up,omitzero"      doc:"For the operator, until a cycle has settled something."`
}

// SetUp says what a new market has so far.
type SetUp struct {
	Members    bool `json:"members"`
	Securities bool `json:"securities"`
	Positions  bool `json:"positions"`
	Cash       bool `json:"cash"`
}

// Tasks gives what awaits the actor, in every subsystem.
func Tasks(ctx context.Context, tx *store.Tx, _ store.Nothing) (w Workload, err error) {
	w.Queues, err = task.Queues(ctx, tx, taskSources)
	if err != nil {
		return w, err
	}
	if tx.Actor.Oversees() {
		w.OpenAlerts, err = alert.CountOpen(ctx, tx)
	}
	if err == nil && tx.Actor.Role == store.Operator {
		w.SetUp, err = setUp(ctx, tx)
	}
	if err != nil {
		return w, err
	}
	return w, nameTasks(ctx, tx, w.Queues)
}

func setUp(ctx context.Context, tx *store.Tx) (*SetUp, error) {
	s, isNew, err := store.One[SetUp](ctx, tx, `
		SELECT EXISTS (SELECT FROM members_view WHERE kind <> 'institution') AS members,
		       EXISTS (SELECT FROM securities_view) AS securities,
		       EXISTS (SELECT FROM accounts_view WHERE security_id IS NOT NULL AND balance > 0) AS positions,
		       EXISTS (SELECT FROM accounts_view WHERE security_id IS NULL AND balance > 0) AS cash
		WHERE NOT EXISTS (SELECT FROM cycles_view WHERE settled > 0)`)
	if !isNew {
		return nil, err
	}
	return &s, err
}

// nameTasks fills in the codes of the members and the securities.
func nameTasks(ctx context.Context, tx *store.Tx, queues []task.Queue) error {
	var tasks []*task.Task
	var memberIDs []store.MemberID
	var securityIDs []accounts.SecurityID
	for _, q := range queues {
		for i, t := range q.First {
			tasks = append(tasks, &q.First[i])
			memberIDs, securityIDs = append(memberIDs, t.MemberID), append(securityIDs, accounts.SecurityID(t.SecurityID))
		}
	}
	if tasks == nil {
		return nil
	}
	members, err := accounts.MembersByID(ctx, tx, memberIDs)
	if err != nil {
		return err
	}
	securities, err := accounts.SecuritiesByID(ctx, tx, securityIDs)
	for _, t := range tasks {
		if m := members[t.MemberID]; m != nil {
			t.Member = string(m.Code)
		}
		if s := securities[accounts.SecurityID(t.SecurityID)]; s != nil {
			t.ISIN = s.ISIN
		}
	}
	return err
}
