package access

import (
	"csd/internal/store"
	"csd/internal/task"
)

// Tasks are the requests that await a second person.
var Tasks = []task.Source{
	task.Select(task.Approval, []store.Role{store.Member, store.Operator}, `
		SELECT uuid AS id FROM me, proposals p WHERE status = 'pending' AND member_id = me.id ORDER BY p.id`),
}
