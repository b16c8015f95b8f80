package matching

import (
	"context"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// Subject is what a line of a status report is about.
type Subject string

// Line is one instruction or notice in a member's status report, as it stood at the day's close.
type Line struct {
	Subject        Subject         `json:"subject"   enum:"instruction,notice_sent,notice_received"`
	Reference      store.Reference `json:"reference" doc:"Its sender's."`
	Counterparty   accounts.Code   `json:"counterparty"`
	Direction      Direction       `json:"direction" enum:"deliver,receive" doc:"The member's own."`
	ISIN           isin.ISIN       `json:"isin"`
	Quantity       int64           `json:"quantity"`
	Amount         money.Figure    `json:"amount,omitzero"`
	SettlementDate calendar.Date   `json:"settlement_date"`
	Status         string          `json:"status" enum:"unmatched,matched,rejected,pending,accepted,refused,cancelled"`
}

// reportLines gives what ended on day $1, or still waited at its close. The cursor interleaves the two tables' keys.
const reportLines = `
	SELECT 2 * i.id AS cursor, i.sender_id AS member_id, 'instruction' AS subject, i.reference, i.counterparty_id, i.direction,
	       i.security_id, i.quantity, i.amount, i.settlement_date, s.status
	FROM (SELECT instruction_id, 'unmatched' AS status FROM unmatched_instructions
	      UNION ALL
	      SELECT instruction_id, CASE WHEN ended_on = $1 THEN status ELSE 'unmatched' END FROM instruction_outcomes WHERE ended_on >= $1) s
	JOIN instructions i ON i.id = s.instruction_id WHERE i.sent_on <= $1
	UNION ALL
	SELECT 2 * n.id + 1, party.member_id, party.subject, n.reference, party.other_id,
	       CASE WHEN n.side = party.delivers_on THEN 'deliver' ELSE 'receive' END,
	       t.security_id, n.quantity, n.net_amount, t.settlement_date, CASE WHEN n.ended_on = $1 THEN n.status ELSE 'pending' END
	FROM execution_notices n JOIN orders_view t ON t.id = n.trade_id,
	LATERAL (VALUES (n.broker_id, 'notice_sent', n.collector_id, 'buy'), (n.collector_id, 'notice_received', n.broker_id, 'sell')
	        ) party (member_id, subject, other_id, delivers_on)
	WHERE n.sent_on <= $1 AND (n.ended_on IS NULL OR n.ended_on >= $1)`

// ReportQuery asks for a page of a member's status report.
type ReportQuery struct {
	accounts.OfMember
	Date calendar.Date `json:"-" path:"date"`
	store.Page
}

// StatusReport lists a member's instructions and notices that ended on a day, or still waited at its close (articles 44 and 53).
func StatusReport(ctx context.Context, tx *store.Tx, q ReportQuery) (store.List[Line], error) {
	m, err := q.Find(ctx, tx)
	if err != nil {
		return store.List[Line]{}, err
	}
	if q.Date > tx.Date {
		return store.List[Line]{}, problem.New(problem.NotFound, "report.not_yet", q.Date, tx.Date)
	}
	return store.Paged[Line](ctx, tx, q.Page, `
		SELECT cursor, subject, reference, direction, quantity, figure(nullif(amount, 0)) AS amount, settlement_date, status,
		       (SELECT code FROM members_view WHERE id = counterparty_id) AS counterparty,
		       	(SELECT isin FROM securities_view WHERE id = security_id) AS isin
		FROM (`+reportLines+`) line WHERE member_id = $2`, q.Date, m.ID)
}

// Summary is what a member's feed says of its status report, with what it will need.
type Summary struct {
	Date     calendar.Date       `json:"date"`
	Counts   []Count             `json:"counts"`
	Forecast settlement.Forecast `json:"forecast"`
}

// Count is how many lines of a status report have one subject and status.
type Count struct {
	MemberID store.MemberID `json:"-"`
	Subject  Subject        `json:"subject"`
	Status   string         `json:"status"`
	Count    int            `json:"count"`
}

// IssueReports sums up the day that has just closed, for each member whose report has any line.
func IssueReports(ctx context.Context, tx *store.Tx) error {
	date := tx.DateBefore()
	counts, err := store.All[Count](ctx, tx,
		"SELECT member_id, subject, status, count(*) FROM ("+reportLines+") line GROUP BY 1, 2, 3 ORDER BY 1, 2, 3", date)
	if err != nil || len(counts) == 0 {
		return err
	}
	var ids []store.MemberID
	byMember := map[store.MemberID][]Count{}
	for _, c := range counts {
		ids, byMember[c.MemberID] = append(ids, c.MemberID), append(byMember[c.MemberID], c)
	}
	members, err := accounts.MembersByID(ctx, tx, ids)
	if err != nil {
		return err
	}
	var forecaster settlement.Forecaster
	for id, m := range members {
		forecast, err := forecaster.Of(ctx, tx, m)
		if err != nil {
			return err
		}
		store.Publish(tx, statusReportIssued, Summary{date, byMember[id], forecast}, id)
	}
	return nil
}
