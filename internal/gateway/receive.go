package gateway

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"

	"csd/internal/calendar"
	"csd/internal/client"
	"csd/internal/store"
)

// What is fetched goes first into a numbered folder in batches. Writing the progress, with that number, commits it.
const (
	batches      = "batches"
	progressFile = "progress.json"
)

// progress is how far the gateway has read.
type progress struct {
	Batch    int64 `json:"batch"`
	Sequence int64 `json:"sequence"`
	// Date is the first whose statements have not been fetched.
	Date calendar.Date `json:"date,omitzero"`
	// After a restore, the statements of the days before Refetch come again, with the Epoch in their names.
	Refetch calendar.Date `json:"refetch,omitzero"`
	Epoch   int64         `json:"epoch,omitzero"`
}

// rewind goes back to the first day that a restore has opened again.
func (p *progress) rewind(restored store.Restoration) {
	p.Refetch, p.Epoch = max(p.Refetch, p.Date), restored.Epoch
	p.Date = min(p.Date, restored.BusinessDate)
}

// suffix keeps the names of the next day's statements apart from those that a restore has voided.
func (p *progress) suffix() string {
	if p.Date < p.Refetch {
		return fmt.Sprint("-restored-", p.Epoch)
	}
	return ""
}

// batch is files' contents, by name.
type batch map[string][]byte

func (g *gateway) receive(ctx context.Context, today calendar.Date) error {
	p, err := g.resume()
	if err != nil {
		return err
	}
	if p.Date == 0 {
		p.Date = today
		if err := g.commit(&p, nil); err != nil {
			return err
		}
	}
	if err := g.fetchFeed(ctx, &p); err != nil {
		return err
	}
	for p.Date < today {
		files, err := g.statements(ctx, p.Date, p.suffix())
		if err != nil {
			return err
		}
		p.Date++
		if err := g.commit(&p, files); err != nil {
			return err
		}
	}
	return nil
}

// resume delivers the rest of a batch that was committed, and drops one that was not.
func (g *gateway) resume() (p progress, err error) {
	content, err := os.ReadFile(g.incoming(progressFile))
	if err == nil {
		err = json.Unmarshal(content, &p)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return p, fmt.Errorf("reading %s: %w", g.incoming(progressFile), err)
	}
	left, err := os.ReadDir(g.incoming(batches))
	for _, f := range left {
		folder := g.incoming(batches, f.Name())
		if f.Name() == strconv.FormatInt(p.Batch, 10) {
			if err := g.deliver(folder); err != nil {
				return p, err
			}
		}
		if err := os.RemoveAll(folder); err != nil {
			return p, err
		}
	}
	return p, err
}

// commit records the progress that some files bring, and delivers them.
func (g *gateway) commit(p *progress, files batch) error {
	p.Batch++
	folder := g.incoming(batches, strconv.FormatInt(p.Batch, 10))
	if err := os.Mkdir(folder, folderMode); err != nil {
		return err
	}
	for name, content := range files {
		if err := g.put(filepath.Join(folder, name+extension(content)), content); err != nil {
			return err
		}
	}
	record, err := json.Marshal(p)
	if err != nil {
		return err
	}
	if err := g.put(g.incoming(progressFile), record); err != nil {
		return err
	}
	if err := g.deliver(folder); err != nil {
		return err
	}
	return os.Remove(folder)
}

// advice is an entry of the feed, as a message.
type advice struct {
	Sequence int64  `json:"sequence"`
	Type     string `json:"type"`
	Content  string `json:"content"`

	Restored *store.Restoration `json:"restored"`
}

func (g *gateway) fetchFeed(ctx context.Context, p *progress) error {
	for more := true; more; {
		query := url.Values{"standard": {g.Standard}, "all_types": {"true"}}
		if p.Sequence > 0 {
			query.Set("after", strconv.FormatInt(p.Sequence, 10))
		}
		page, err := client.Call[store.List[advice]](ctx, g.server, "GET /v1/messages?"+query.Encode(), nil)
		more = page.Next != nil
		if err != nil || !more && len(page.Items) == 0 {
			return err
		}
		files, place := batch{}, map[int64]int{}
		for _, a := range page.Items {
			place[a.Sequence]++
			files[fmt.Sprintf("feed-%012d-%d-%s", a.Sequence, place[a.Sequence], inName(a.Type))] = []byte(a.Content)
			p.Sequence = a.Sequence
			if a.Restored != nil {
				g.Log.Warn("the depository's books were restored: reconcile, and send again what was sent since",
					"since", a.Restored.LastWrite, "last_entry_kept", a.Restored.LastKept)
				p.rewind(*a.Restored)
			}
		}
		if more { // The page may end in entries that give no message.
			p.Sequence, err = strconv.ParseInt(*page.Next, 10, 64)
			if err != nil {
				return err
			}
		}
		if err := g.commit(p, files); err != nil {
			return err
		}
	}
	return nil
}

// statements gives the holdings and postings of a closed day. A refusal is delivered in their place.
func (g *gateway) statements(ctx context.Context, date calendar.Date, suffix string) (batch, error) {
	files := batch{}
	for _, account := range g.Statements {
		member, _, _ := strings.Cut(account, "/")
		query := url.Values{"standard": {g.Standard}, "account": {account}}
		for _, kind := range []string{"holdings", "postings"} {
			route := fmt.Sprintf("GET /v1/members/%s/%s/%s?%s", url.PathEscape(member), kind, date, query.Encode())
			answer, err := g.server.Send(ctx, route, "", nil)
			if err != nil {
				return nil, err
			}
			if !isVerdict(answer) {
				return nil, fmt.Errorf("%s: the server answered %d", route, answer.Status)
			}
			files[fmt.Sprint(kind, "-", date, "-", inName(account), suffix)] = answer.Body
		}
	}
	return files, nil
}

// inName keeps the characters that every file system allows.
func inName(text string) string {
	return strings.Map(func(c rune) rune {
		if c == '.' || c >= '0' && c <= '9' || c >= 'A' && c <= 'Z' || c >= 'a' && c <= 'z' {
			return c
		}
		return '_'
	}, text)
}
