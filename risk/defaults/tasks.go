package defaults

import "csd/internal/task"

// Tasks are the defaults that have yet to be closed.
var Tasks = []task.Source{
	task.Select(task.Default, task.ForOverseers, `
		SELECT uuid AS id, reference, member_id, declared_on AS date FROM defaults d WHERE closed_on IS NULL ORDER BY d.id`),
}
