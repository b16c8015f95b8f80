package messages

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/go-json-experiment/json"

	"csd/accounts"
	"csd/api/iso"
	"csd/internal/isin"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/matching"
	"csd/settlement"
)

// InStandard says which standard an answer is to be in.
type InStandard struct {
	Standard iso.Standard `json:"-" query:"standard" enum:"iso20022,iso15022" default:"iso20022"`
	Wrapping
}

// Wrapping says how an XML message is to be wrapped.
type Wrapping struct {
	Header bool `json:"-" query:"header" doc:"Give ISO 20022 its business application header, both inside a Message element."`
}

// Wrap wraps a message as was asked.
func (w Wrapping) Wrap(out iso.Output) iso.Output {
	if w.Header {
		return out.WithHeader()
	}
	return out
}

// FeedQuery asks for the messages that a page of a feed gives.
type FeedQuery struct {
	settlement.FeedQuery
	InStandard
	Repertoire
}

// Advice is an entry of a feed as a message.
type Advice struct {
	Sequence  int64        `json:"sequence"  doc:"The entry's. An entry gives no message, one, or one for each side that the member is on."`
	Reference string       `json:"reference" doc:"The message's own: the same at each reading."`
	Standard  iso.Standard `json:"standard"  enum:"iso20022,iso15022" doc:"What MT cannot say comes as ISO 20022."`
	Type      string       `json:"type"      doc:"Such as sese.025.001.11 or MT547."`
	Content   string       `json:"content"`

	Restored *store.Restoration `json:"restored,omitzero" doc:"With the admi.004 or MT599 that tells of a restore."`
}

// reader turns the entries of one page into documents.
type reader struct {
	*recipient
	origins map[settlement.OrderID]matching.Origin
	notes   notes
}

// FeedWithSkips gives the messages of a page of a member's feed. It skips an entry that cannot be written
// as one, and gives those skips that have yet to be reported.
func FeedWithSkips(ctx context.Context, tx *store.Tx, q FeedQuery) (store.List[Advice], []Skip, error) {
	page, err := settlement.Feed(ctx, tx, q.FeedQuery)
	list := store.List[Advice]{Next: page.Next}
	if err != nil {
		return list, nil, err
	}
	r, err := newReader(ctx, tx, q.Member, page.Items)
	if err != nil {
		return list, nil, err
	}
	var skips []Skip
	for _, e := range page.Items {
		advices, err := r.advices(ctx, e, q)
		if errors.As(err, new(unrenderable)) || problem.TypeOf(err) == problem.NotFound {
			skips = append(skips, r.skip(e, err))
		} else if err != nil {
			return list, nil, fmt.Errorf("entry %d: %w", e.Sequence, err)
		}
		list.Items = append(list.Items, advices...)
	}
	skips, err = unreported(ctx, tx, skips)
	return list, skips, err
}

// advices gives all the messages of an entry, or none.
func (r reader) advices(ctx context.Context, e settlement.Entry, q FeedQuery) (advices []Advice, err error) {
	// Entries are kept for ever, so even a bug that only one of them meets must not stop the feed.
	defer func() {
		if cause := recover(); cause != nil {
			advices, err = nil, unrenderable{fmt.Errorf("%v", cause)}
		}
	}()
	advices, err = r.toCentralBank(ctx, e, q.InStandard)
	if advices != nil || err != nil {
		return advices, err
	}
	documents, err := r.documents(ctx, e)
	if err != nil {
		return nil, err
	}
	restored, err := restorationIn(e)
	if err != nil {
		return nil, err
	}
	for i, document := range documents {
		address := r.address(referenceOf(e.Sequence, i), e.At)
		out, err := iso.Write(q.standardFor(topicSubject(e), q.Standard), address, document)
		if problem.TypeOf(err) == problem.Invalid { // ISO 20022 has room for a number that is too long for MT.
			out, err = iso.Write(iso.XML, address, document)
		}
		if err != nil {
			return nil, unrenderable{err}
		}
		content := string(q.Wrap(out).Content())
		advices = append(advices, Advice{e.Sequence, address.Reference, out.Standard, out.Type, content, restored})
	}
	return advices, nil
}

// referenceOf gives the reference of an entry's nth message: its sequence, then A to Z, ZA to ZZ and so on.
func referenceOf(sequence int64, n int) string {
	const letters = 26
	return fmt.Sprintf("%012d%s%c", sequence, strings.Repeat("Z", n/letters), 'A'+n%letters)
}

func newReader(ctx context.Context, tx *store.Tx, member accounts.Code, entries []settlement.Entry) (r reader, err error) {
	var codes []accounts.Code
	var isins []isin.ISIN
	var instructed []settlement.OrderID
	var references []string
	for _, e := range entries {
		if o := e.Order; o != nil {
			codes, isins = append(codes, o.Deliverer, o.Receiver), append(isins, o.ISIN)
			if o.Kind == settlement.KindTransfer {
				references = append(references, string(o.Reference))
			}
			if o.Kind.Has(settlement.Instructed) {
				instructed = append(instructed, o.Key)
			}
		}
	}
	r.recipient, err = loadRecipient(ctx, tx, member, codes, isins)
	if err != nil || len(instructed)+len(references) == 0 {
		return r, err
	}
	r.origins, err = matching.Origins(ctx, tx, r.member.ID, instructed)
	if err != nil {
		return r, err
	}
	for _, origin := range r.origins {
		references = append(references, string(origin.Reference))
	}
	r.notes, err = r.notesOn(ctx, references...)
	return r, err
}

// topicSubject gives what an entry is about, such as "order".
func topicSubject(e settlement.Entry) string {
	subject, _, _ := strings.Cut(string(e.Type), ".")
	return subject
}

func (r reader) documents(ctx context.Context, e settlement.Entry) ([]iso.Document, error) {
	switch subject := topicSubject(e); {
	case subject == "order" && e.Order != nil:
		return r.ofOrder(ctx, e)
	case subject == "instruction":
		return r.ofInstruction(ctx, e)
	case subject == "allegement":
		return r.ofAllegement(ctx, e)
	case subject == "event":
		return r.ofEvent(ctx, e)
	case e.Type == store.Topic(store.FeedRestored):
		return ofRestoration(e)
	}
	return nil, nil
}

func factOf[Fact any](e settlement.Entry) (fact Fact, err error) {
	if err := json.Unmarshal(e.Data, &fact); err != nil {
		return fact, unrenderable{err}
	}
	return fact, nil
}

// instructionTopics are those that tell of a new status. The other entries about an instruction have no message.
var instructionTopics = map[matching.Status]store.TopicOf[matching.News]{
	matching.Unmatched: matching.InstructionUnmatched, matching.Matched: matching.InstructionMatched,
	matching.Cancelled: matching.InstructionCancelled, matching.Rejected: matching.InstructionRejected,
}

func (r reader) ofInstruction(ctx context.Context, e settlement.Entry) ([]iso.Document, error) {
	news, err := factOf[matching.News](e)
	reference := string(news.Reference)
	switch {
	case err != nil || e.Type != store.Topic(instructionTopics[news.Status]):
		return nil, err
	case news.Reason == matching.BySender:
		n, err := r.notesOn(ctx, reference)
		request := cmp.Or(n.saidIn(reference, matching.AskedToEnd), reference)
		return []iso.Document{iso.CancellationStatus{Request: request, Target: reference, State: statesOf(news.Standing)[0]}}, err
	case news.Status == matching.Matched:
		removals, err := r.metBy(ctx, news.Reference)
		status := iso.Status{Reference: reference, ID: news.Order.String(), States: statesOf(news.Standing)}
		return append([]iso.Document{status}, removals...), err
	}
	return []iso.Document{iso.Status{Reference: reference, States: statesOf(news.Standing)}}, nil
}
