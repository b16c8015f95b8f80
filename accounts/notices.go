package accounts

import (
	"context"
	"strings"

	"csd/internal/calendar"
	"csd/internal/problem"
	"csd/internal/store"
)

// Announcement is the text of a notice to members (article 2).
type Announcement struct {
	Reference store.Reference `json:"reference"`
	Title     string          `json:"title"`
	Text      string          `json:"text"`
}

// Notice is a published announcement.
type Notice struct {
	Announcement
	BusinessDate     calendar.Date `json:"business_date"`
	Number           int           `json:"number,omitzero"`
	WithdrawnBecause string        `json:"withdrawn_because,omitzero"`
}

const noticeColumns = "id AS number, reference, business_date, title, text, withdrawn_because"

const maxNotice = 20_000

var layout = strings.NewReplacer("\n", " ", "\r", " ", "\t", " ")

// Announce publishes a notice on every feed.
func Announce(ctx context.Context, tx *store.Tx, a Announcement) (Notice, error) {
	return store.Once(ctx, tx, "notice", a.Reference, a, func() (Notice, error) {
		var f problem.Fields
		f.Text("title", a.Title, maxName)
		f.Text("text", layout.Replace(a.Text), maxNotice)
		if f.Count() > 0 {
			return Notice{}, f.Err()
		}
		n, _, err := store.One[Notice](ctx, tx,
			// A sequence would leave a gap in the numbers at each dry run.
			`INSERT INTO notices (id, reference, business_date, title, text) OVERRIDING SYSTEM VALUE
			VALUES ((SELECT coalesce(max(id), 0) + 1 FROM notices), $1, $2, $3, $4) RETURNING `+noticeColumns,
			a.Reference, tx.Date, a.Title, a.Text)
		if err != nil {
			return n, err
		}
		return n, TellEveryone(ctx, tx, noticePublished, n)
	})
}

// Notices lists the notices to members.
func Notices(ctx context.Context, tx *store.Tx, page store.History) (store.List[Notice], error) {
	return store.Paged[Notice](ctx, tx, page, "SELECT id AS cursor, "+noticeColumns+" FROM notices")
}

// TellEveryone tells every institution, and every member whose accounts are open.
func TellEveryone[T any](ctx context.Context, tx *store.Tx, topic store.TopicOf[T], fact T) error {
	everyone, err := store.All[store.MemberID](ctx, tx, "SELECT id FROM members WHERE status IN ('admitted', 'suspended', 'struck_off')")
	store.Publish(tx, topic, fact, everyone...)
	return err
}
