package seal

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"

	"csd/internal/calendar"
	"csd/internal/proof"
	"csd/internal/store"
)

var wire = binary.BigEndian

// Closed is a closed day whose seal is a Merkle tree.
type Closed struct {
	Date    calendar.Date
	AuditID int64 // Of its close.
	Root    string
}

// Tree is the leaves of one day's seal. Each is a line of text, whose first word says what it is about.
type Tree struct {
	Leaves []string
	Secret []byte
	// Writer is the transaction that stored it.
	Writer age
}

// The first words of the leaves that this package makes.
const (
	schemaWord  = "schema "
	tableWord   = "table "
	findingWord = "finding "
	// reloadedLeaf says that the books were restored or upgraded since the seal before.
	reloadedLeaf = "reloaded"
)

// Load gives a day's tree, if it has one.
func Load(ctx context.Context, tx *store.Tx, date calendar.Date) (Tree, bool, error) {
	return store.One[Tree](ctx, tx, "SELECT leaves, secret, age(xmin) AS writer FROM seal_leaves WHERE business_date = $1", date)
}

// saveTree keeps the leaves of the day that is closing, and gives their root.
func saveTree(ctx context.Context, tx *store.Tx, date calendar.Date, leaves []string) (root string, err error) {
	t := Tree{Leaves: leaves, Secret: []byte(rand.Text())}
	return t.root(), tx.Do(ctx, "INSERT INTO seal_leaves VALUES ($1, $2, $3)", date, t.Secret, t.Leaves)
}

// SaltLength is in hexadecimal digits.
const SaltLength = 32

// salt keeps a leaf from being guessed by someone whose proof holds its hash.
func (t Tree) salt(index int) string {
	mac := hmac.New(sha256.New, t.Secret)
	mac.Write(wire.AppendUint32(nil, uint32(index)))
	return hex.EncodeToString(mac.Sum(nil))[:SaltLength]
}

// Salted gives a leaf as it is hashed.
func Salted(salt, leaf string) string { return salt + " " + leaf }

func (t Tree) merkle() *proof.Tree {
	var tree proof.Tree
	for i, leaf := range t.Leaves {
		tree.Add(Salted(t.salt(i), leaf))
	}
	return &tree
}

func (t Tree) root() string { return t.merkle().Root() }

// Prove gives the salt and the proof of the leaf that begins with these words, if there is one.
func (t Tree) Prove(beginning string) (salt string, inclusion proof.Inclusion, found bool) {
	i := slices.IndexFunc(t.Leaves, func(leaf string) bool { return strings.HasPrefix(leaf, beginning) })
	if i < 0 {
		return "", inclusion, false
	}
	return t.salt(i), t.merkle().Include(int64(i)), true
}

// tableLeaf is what a day's seal says of one table. A table that has never had a row has none.
type tableLeaf struct {
	Table string `json:"name"`
	layout
	// A log's rows are those with a position after one number, through another.
	After   int64 `json:"after,omitzero"`
	Through int64 `json:"through,omitzero"`
	// Any other table is as the entries of the days from this one on have left it.
	Since calendar.Date `json:"since,omitzero"`
	// Digest is of the day's rows of a log, or else of the day's entries.
	Digest string `json:"digest"`
}

func (l tableLeaf) text() (string, error) {
	text, err := json.Marshal(l)
	return tableWord + string(text), err
}

// sealedDay is what a day's tree says of the tables.
type sealedDay struct {
	Closed
	// intact says that the tree has the root that was sealed. Otherwise nothing below is known.
	intact   bool
	writer   age
	head     string
	schema   string
	tables   map[string]tableLeaf
	findings []string
}

func loadDay(ctx context.Context, tx *store.Tx, c Closed) (*sealedDay, error) {
	day := &sealedDay{Closed: c, tables: map[string]tableLeaf{}}
	tree, _, err := Load(ctx, tx, c.Date)
	if err != nil || len(tree.Leaves) == 0 || tree.root() != c.Root {
		return day, err
	}
	day.intact, day.writer, day.head = true, tree.Writer, tree.Leaves[0]
	for _, leaf := range tree.Leaves {
		switch word, rest, _ := strings.Cut(leaf, " "); word + " " {
		case schemaWord:
			day.schema = rest
		case findingWord:
			day.findings = append(day.findings, rest)
		case tableWord:
			var table tableLeaf
			if err := json.Unmarshal([]byte(rest), &table); err != nil {
				return day, fmt.Errorf("reading the seal of %s: %w", c.Date, err)
			}
			day.tables[table.Table] = table
		}
	}
	return day, nil
}

// history is the closed days, oldest first. Each one's tree is read when it is first needed.
type history struct {
	tx     *store.Tx
	closed []Closed
	loaded map[calendar.Date]*sealedDay
}

func (h *history) day(ctx context.Context, c Closed) (*sealedDay, error) {
	if day, known := h.loaded[c.Date]; known {
		return day, nil
	}
	day, err := loadDay(ctx, h.tx, c)
	h.loaded[c.Date] = day
	return day, err
}

// since gives the days from a date on.
func (h *history) since(ctx context.Context, first calendar.Date) (days []*sealedDay, err error) {
	for _, c := range h.closed {
		if c.Date < first {
			continue
		}
		day, err := h.day(ctx, c)
		if err != nil {
			return nil, err
		}
		days = append(days, day)
	}
	return days, nil
}
