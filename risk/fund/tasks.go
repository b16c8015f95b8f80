package fund

import (
	"csd/internal/store"
	"csd/internal/task"
)

// Tasks are the calls that have not been paid.
var Tasks = []task.Source{
	task.Select(task.FundCall, []store.Role{store.Member, store.Operator}, `
		SELECT c.member_id, c.since AS date, s.called AS amount
		FROM me, fund_calls c, LATERAL (`+sharesQuery+` WHERE m.id = c.member_id) s
		WHERE me.operates OR me.id = c.member_id ORDER BY c.since, c.member_id`),
}
