package kit

import (
	"strconv"
	"sync"
	"time"

	"github.com/google/uuid"

	"csd/day"
	"csd/internal/client"
	"csd/internal/task"
)

// Task is one line of the work queue: what it is about, what is the matter, and the screens that deal with it.
type Task struct {
	Subject, Matter Cell
	Actions         []string
}

// work is the queues of the first page, as the template draws them.
type work struct{ Queues []queue }

type queue struct {
	Title, Count string
	Tasks        []taskLine
	// Rest leads to the tasks that are not listed.
	Rest string
}

type taskLine struct {
	Subject, Matter Content
	Actions         []link
}

// ShowWork starts the page with the work queue, which says so if it stays empty.
func (v *Visit) ShowWork() { v.Page.Work = &work{} }

// Queue adds the first of a number of tasks to the work queue. The address has them all.
func (v *Visit) Queue(title Phrase, count int, address string, tasks []Task) {
	q := queue{Title: v.Say(title), Count: counted(count)}
	for _, t := range tasks {
		q.Tasks = append(q.Tasks, taskLine{t.Subject(v), t.Matter(v), v.Links(t.Actions)})
	}
	if count > len(tasks) {
		q.Rest = address
	}
	v.Page.Work.Queues = append(v.Page.Work.Queues, q)
}

// counted writes a count for a badge.
func counted(n int) string {
	switch {
	case n == 0:
		return ""
	case n >= task.MostCounted:
		return strconv.Itoa(task.MostCounted-1) + "+"
	}
	return strconv.Itoa(n)
}

// Workload gives what awaits the user at this moment.
func (v *Visit) Workload() day.Workload {
	w := Get[day.Workload](v, "/v1/tasks")
	if v.Err == nil {
		v.workloads.keep(v.Token.ID, w)
	}
	return w
}

// waiting gives the menu's counts, by the path of each screen. A page is shown without them rather than not at all.
func (v *Visit) waiting() map[string]int {
	w, known := v.workloads.recall(v.Token.ID)
	if !known {
		var err error
		w, err = client.Call[day.Workload](v.Request.Context(), v.API, "GET /v1/tasks", nil)
		if err != nil {
			return nil
		}
		v.workloads.keep(v.Token.ID, w)
	}
	return v.Tally(w)
}

// workloads spares the pages that follow one another, or redraw themselves, the counting of the same tasks.
type workloads struct {
	mutex   sync.Mutex
	until   time.Time
	byToken map[uuid.UUID]day.Workload
}

const workloadLifetime = 10 * time.Second

func (c *workloads) recall(token uuid.UUID) (day.Workload, bool) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	w, known := c.byToken[token]
	return w, known && time.Now().Before(c.until)
}

func (c *workloads) keep(token uuid.UUID, w day.Workload) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if !time.Now().Before(c.until) {
		c.byToken, c.until = map[uuid.UUID]day.Workload{}, time.Now().Add(workloadLifetime)
	}
	c.byToken[token] = w
}

func (c *workloads) forget() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.until = time.Time{}
}
