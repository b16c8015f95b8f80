package crashtest

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/day"
	"csd/internal/calendar"
	"csd/internal/client"
	. "csd/internal/csdtest"
	"csd/internal/store"
)

const feed, messages = "/v1/feed", "/v1/messages"

// source is a list that only grows, as one member sees it.
type source struct{ who, path string }

// Each is watched in its own way: by pages, by pages of ISO messages, by a stream, and by a webhook.
var (
	paged, advised   = source{"A", feed}, source{"B", messages}
	streamed, hooked = source{"C", feed}, source{IssuerCode, feed}
)

// witness keeps all that users were shown, by the name under which it can be read again.
type witness struct {
	m     *market
	mu    sync.Mutex
	shown map[string]string
}

func (m *market) newWitness() *witness { return &witness{m: m, shown: map[string]string{}} }

func (w *witness) note(name string, content []byte) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if before, known := w.shown[name]; known {
		assert.Equal(w.m.t, before, string(content), "%s has changed since it was shown", name)
	}
	w.shown[name] = string(content)
}

// noteItem gives the item's sequence number.
func (w *witness) noteItem(s source, content []byte) int64 {
	item := decode[struct {
		Sequence  int64  `json:"sequence"`
		Reference string `json:"reference"` // An entry can give two messages.
	}](w.m.t, client.Answer{Body: content})
	w.note(fmt.Sprint(s, " ", item.Sequence, " ", item.Reference), content)
	return item.Sequence
}

// readPages reads a source to its end, and gives the place to go on from.
func (w *witness) readPages(s source, after int64) int64 {
	for {
		page := decode[store.List[jsontext.Value]](w.m.t, w.m.insist(s.who, fmt.Sprint("GET ", s.path, "?limit=1000&after=", after), nil))
		for _, item := range page.Items {
			sequence := w.noteItem(s, item)
			assert.True(w.m.t, s.path != feed || sequence == after+1, "%v goes from %d to %d", s, after, sequence)
			after = sequence
		}
		if page.Next == nil {
			return after
		}
		after, _ = strconv.ParseInt(*page.Next, 10, 64)
	}
}

// readStream follows a feed until the connection is lost, and gives the place to go on from.
func (w *witness) readStream(ctx context.Context, s source, after int64) int64 {
	c := w.m.client(s.who)
	request, _ := http.NewRequestWithContext(ctx, http.MethodGet, fmt.Sprint(c.URL, s.path, "/stream?after=", after), nil)
	request.Header.Set("Authorization", "Bearer "+c.Token)
	response, err := c.HTTP.Do(request)
	if err != nil {
		return after
	}
	defer response.Body.Close()
	for lines := bufio.NewReader(response.Body); ; {
		line, err := lines.ReadString('\n')
		if err != nil {
			return after
		}
		if entry, is := strings.CutPrefix(strings.TrimSpace(line), "data: "); is {
			after = w.noteItem(s, []byte(entry))
		}
	}
}

// receive has a feed sent to a webhook.
func (w *witness) receive(s source) {
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if entry, err := io.ReadAll(r.Body); err == nil {
			w.noteItem(s, entry)
		}
	}))
	w.m.t.Cleanup(receiver.Close)
	webhook := decode[J](w.m.t, w.m.insist(s.who, "POST /v1/webhooks", J{"reference": "hook", "url": receiver.URL}))
	w.m.insist("operator", fmt.Sprint("POST /v1/webhooks/", webhook["id"], "/approval"), nil)
}

// readStatement reads a closed day's statement, which bears its seal.
func (w *witness) readStatement(date calendar.Date) {
	path := fmt.Sprint("/v1/members/A/statements/", date)
	w.note(path, w.m.insist("A", "GET "+path, nil).Body)
}

// readers gives the work of each user who only reads. Each is called again and again.
func (w *witness) readers(ctx context.Context) []func() {
	m := w.m
	var entry, message, event, savings int64
	today := calendar.MustParse(Start)
	return []func(){
		func() { entry = w.readPages(paged, entry) },
		func() { message = w.readPages(advised, message) },
		func() { event = w.readStream(ctx, streamed, event) },
		func() {
			cash := decode[accounts.CashBalance](m.t, m.insist(saver, "GET /v1/members/"+saver+"/cash", nil))
			assert.GreaterOrEqual(m.t, cash.Balance.OrZero().IntPart(), savings, "cash that had been shown is gone")
			savings = cash.Balance.OrZero().IntPart()
		},
		func() {
			date := decode[day.Day](m.t, m.insist("A", "GET /v1/day", nil)).BusinessDate
			assert.GreaterOrEqual(m.t, date, today, "a day that had been shown closed is open again")
			if date > today {
				w.readStatement(m.days.Add(date, -1))
			}
			today = date
		},
	}
}

// testify reads everything afresh, and fails unless all that was shown still holds.
func (w *witness) testify() {
	m, now := w.m, w.m.newWitness()
	for _, s := range []source{paged, advised, streamed, hooked} {
		now.readPages(s, 0)
	}
	for date := calendar.MustParse(Start); date < m.today; date = m.days.Add(date, 1) {
		now.readStatement(date)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	counts := map[string]int{}
	for name, content := range w.shown {
		require.Equal(m.t, content, now.shown[name], "%s was shown, and then taken back", name)
		counts[name[:strings.LastIndexAny(name, "}/")+1]]++
	}
	for _, s := range []source{paged, advised, streamed} {
		require.Positive(m.t, counts[fmt.Sprint(s)], "nothing of %v was read", s)
	}
	m.t.Logf("%d things were shown, and still hold: %v", len(w.shown), counts)
}
