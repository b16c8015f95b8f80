package exchange

import "csd/internal/task"

const (
	haltTask   = "uuid AS id, reference, security_id, kind AS nature, reason AS detail FROM halts h"
	appealTask = "uuid AS id, reference, member_id, kind AS nature, grounds AS detail FROM sanctions s"
)

// Tasks are the halts that await agreement, and the appeals that await a ruling.
var Tasks = []task.Source{
	task.Select(task.Halt, task.ForRegulator, `
		SELECT `+haltTask+` WHERE status = 'proposed' AND agreed_at IS NULL ORDER BY h.id`),
	task.Select(task.Halt, task.ForExchange, `
		SELECT `+haltTask+` WHERE status = 'proposed' AND kind = 'delay' AND second_official IS NULL ORDER BY h.id`),
	task.Select(task.SanctionAppeal, task.ForRegulator, `
		SELECT `+appealTask+` WHERE status = 'appealed' AND forum = 'regulator' ORDER BY s.id`),
	task.Select(task.SanctionAppeal, task.ForExchange, `
		SELECT `+appealTask+` WHERE status = 'appealed' AND forum <> 'regulator' ORDER BY s.id`),
}
