package accounts

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"strconv"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/proof"
	"csd/internal/seal"
	"csd/internal/store"
)

// StatementProof shows that a statement is a leaf of its day's seal. It holds nothing of anyone else's but salted hashes.
type StatementProof struct {
	Kind       string `json:"kind" enum:"securities,cash"`
	Salt       string `json:"salt"`
	Checkpoint string `json:"checkpoint" doc:"The signed note that holds the seal."`
	proof.Inclusion
}

func statementKind(ofCash bool) string {
	if ofCash {
		return "cash"
	}
	return "securities"
}

// statementName is how a statement's leaf begins. Its digest follows.
func statementName(date calendar.Date, member Code, kind string) string {
	return fmt.Sprintf("statement %s %s %s ", date, member, kind)
}

// prove adds the seal and the proof, where the day has them.
func (h *StatementHead) prove(ctx context.Context, tx *store.Tx, ofCash bool) error {
	s, _, err := store.One[Seal](ctx, tx, "SELECT "+sealColumns+" FROM seals WHERE business_date = $1", h.Date)
	h.Seal = s.Hash
	if err != nil || s.Checkpoint == "" {
		return err
	}
	tree, _, err := seal.Load(ctx, tx, h.Date)
	kind := statementKind(ofCash)
	salt, inclusion, wasMember := tree.Prove(statementName(h.Date, h.Member, kind))
	if wasMember {
		h.Proof = &StatementProof{Kind: kind, Salt: salt, Checkpoint: s.Checkpoint, Inclusion: inclusion}
	}
	return err
}

// hashedLine is one account of a statement, with its movements reduced to their hash. Cash has no ISIN, category or form.
type hashedLine struct {
	isin             isin.ISIN
	category         Category
	form             Form
	opening, closing string
	movements        hash.Hash
}

func statementDigest(lines []*hashedLine) string {
	var encoded []byte
	for _, l := range lines {
		encoded = appendFields(encoded, string(l.isin), string(l.category), string(l.form), l.opening, l.closing)
		encoded = l.movements.Sum(encoded)
	}
	return fmt.Sprintf("%x", sha256.Sum256(encoded))
}

// encode gives the bytes by which a movement is hashed. See docs/seals.md.
func (m *Movement) encode(to []byte) []byte {
	var digits [20]byte
	for _, n := range [...]int64{m.Entry, m.At.UnixNano(), m.Quantity} {
		to = proof.AppendField(to, strconv.AppendInt(digits[:0], n, 10))
	}
	to = appendFields(to, string(m.Amount), string(m.Kind), string(m.Reference), string(m.Counterparty), string(m.ISIN))
	return append(to, m.Order[:]...)
}

func appendFields(to []byte, fields ...string) []byte {
	for _, field := range fields {
		to = proof.AppendField(to, field)
	}
	return to
}

// keptPage is a page of either kind of statement, as its member has kept it.
type keptPage struct {
	StatementHead
	Items []struct {
		StatementLine
		// A number of securities, or a figure of cash.
		Opening jsontext.Value `json:"opening"`
		Closing jsontext.Value `json:"closing"`
	} `json:"items"`
	Next *string `json:"next"`
}

// CheckStatement fails unless these pages, in order, are the whole of a statement that one of the keys sealed.
// It needs no database.
func CheckStatement(pages [][]byte, keys proof.Keys) (StatementHead, proof.Checkpoint, error) {
	head, lines, err := readPages(pages)
	if err != nil {
		return head, proof.Checkpoint{}, err
	}
	if head.Proof == nil {
		return head, proof.Checkpoint{}, errors.New("the statement has no proof: its day was open, or was sealed without proofs")
	}
	c, err := Seal{BusinessDate: head.Date, Hash: head.Seal, Checkpoint: head.Proof.Checkpoint}.open()
	if err != nil {
		return head, c, err
	}
	if err := keys.Vouch(c); err != nil {
		return head, c, err
	}
	leaf := statementName(head.Date, head.Member, head.Proof.Kind) + statementDigest(lines)
	if len(head.Proof.Salt) != seal.SaltLength || head.Proof.Check(seal.Salted(head.Proof.Salt, leaf), c.Seal) != nil {
		return head, c, errors.New("this is not the statement that was sealed: it has been changed, or a page is missing")
	}
	return head, c, nil
}

// readPages joins the lines that go on from one page to the next.
func readPages(pages [][]byte) (head StatementHead, lines []*hashedLine, err error) {
	isContinued := false
	for i, text := range pages {
		var page keptPage
		if err := json.Unmarshal(text, &page); err != nil || page.Member == "" {
			return head, nil, fmt.Errorf("page %d is not a statement in JSON", i+1)
		}
		if i > 0 && (page.Member != head.Member || page.Date != head.Date || page.Seal != head.Seal) {
			return head, nil, fmt.Errorf("page %d is of another statement", i+1)
		}
		if page.Next != nil && i == len(pages)-1 {
			return head, nil, errors.New("the statement goes on in another page: give all of them, in order")
		}
		head = page.StatementHead
		for _, item := range page.Items {
			line := &hashedLine{item.ISIN, item.Category, item.Form, bare(item.Opening), bare(item.Closing), sha256.New()}
			if !isContinued {
				lines = append(lines, line)
			} else if !lines[len(lines)-1].goesOnIn(line) {
				return head, nil, fmt.Errorf("page %d does not follow the one before", i+1)
			}
			line, isContinued = lines[len(lines)-1], item.Continued
			line.closing = bare(item.Closing)
			for _, m := range item.Movements {
				line.movements.Write(m.encode(nil))
			}
		}
	}
	return head, lines, nil
}

func (l *hashedLine) goesOnIn(next *hashedLine) bool {
	return l.isin == next.isin && l.category == next.category && l.form == next.form && l.closing == next.opening
}

// bare gives a JSON number or string without its quotes.
func bare(value jsontext.Value) string {
	if text, err := strconv.Unquote(string(value)); err == nil {
		return text
	}
	return string(value)
}
