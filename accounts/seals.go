package accounts

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"csd/internal/alert"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/proof"
	"csd/internal/seal"
	"csd/internal/store"
)

// Hash is a SHA-256, in hexadecimal.
type Hash string

// Seal stands for all that a closed day did and, through the seal before, every earlier one.
type Seal struct {
	BusinessDate calendar.Date `json:"business_date"`
	Entries      int64         `json:"entries"       doc:"How many entries of the journal the day holds."`
	LastEntry    int64         `json:"last_entry"`
	Hash         Hash          `json:"hash"`
	Checkpoint   string        `json:"checkpoint,omitzero" doc:"A signed note of this seal, and of the tree of all seals up to it."`
	Signed       bool          `json:"signed,omitzero"     doc:"The checkpoint bears a signature."`
	// AuditID is that of the close.
	AuditID int64 `json:"-"`
}

const sealColumns = `business_date, entries, last_entry, encode(hash, 'hex') AS hash, audit_id,
	checkpoint, checkpoint LIKE E'%\nkey %' AS signed`

// record is the seal as a leaf of the tree of all seals.
func (s Seal) record() string {
	return fmt.Sprintf("%s %d %d %s", s.BusinessDate, s.Entries, s.LastEntry, s.Hash)
}

// head is the first leaf of the seal's own tree.
func (s Seal) head(before Seal) string {
	return fmt.Sprintf("day %s %d %d %d %s", s.BusinessDate, s.Entries, s.LastEntry, s.AuditID, before.Hash)
}

// chain is seals in the order of their days, from the first.
type chain []Seal

func allSeals(ctx context.Context, tx *store.Tx) (chain, error) {
	return store.All[Seal](ctx, tx, "SELECT "+sealColumns+" FROM seals ORDER BY business_date")
}

// last gives the zero Seal if there is none.
func (c chain) last() Seal {
	if len(c) == 0 {
		return Seal{}
	}
	return c[len(c)-1]
}

func (c chain) tree() *proof.Tree {
	var tree proof.Tree
	for _, s := range c {
		tree.Add(s.record())
	}
	return &tree
}

// withTrees gives the days whose seals are not flat.
func (c chain) withTrees() (closed []seal.Closed) {
	for _, s := range c {
		if s.Checkpoint != "" {
			closed = append(closed, seal.Closed{Date: s.BusinessDate, AuditID: s.AuditID, Root: string(s.Hash)})
		}
	}
	return closed
}

const (
	unexplainedChange alert.Kind = "unexplained_change"
	sealKeyChanged    alert.Kind = "seal_key_changed"
)

// SealAtCommit has the business date sealed as its close commits, so that the seal covers the close itself.
// Call it when the day's last movement is booked.
func SealAtCommit(ctx context.Context, tx *store.Tx, tables []seal.Table) error {
	earlier, err := allSeals(ctx, tx)
	if err != nil {
		return err
	}
	before := earlier.last()
	last, _, err := store.One[int64](ctx, tx, "SELECT greatest(max(id), $1) FROM journal", before.LastEntry)
	if err != nil {
		return err
	}
	s := Seal{BusinessDate: tx.Date, Entries: last - before.LastEntry, LastEntry: last, AuditID: tx.AuditID}
	if err := flagKeyChange(ctx, tx, before); err != nil {
		return err
	}
	return tx.Last(ctx, func(ctx context.Context) error {
		if err := s.save(ctx, tx, tables, earlier); err != nil {
			return fmt.Errorf("sealing %s: %w", s.BusinessDate, err)
		}
		return nil
	})
}

// save stores the seal, and gives the regulator a copy to keep.
func (s Seal) save(ctx context.Context, tx *store.Tx, tables []seal.Table, earlier chain) error {
	closing, err := takeTables(ctx, tx, tables, earlier, s.BusinessDate)
	if err != nil {
		return err
	}
	statements, err := statementLeaves(ctx, tx, s)
	if err != nil {
		return err
	}
	root, err := closing.Save(ctx, tx, append([]string{s.head(earlier.last())}, statements...))
	if err != nil {
		return err
	}
	s.Hash, s.Signed = Hash(root), len(tx.Keys.Signing()) > 0
	s.Checkpoint, err = tx.Keys.Sign(append(earlier, s).tree(), s.BusinessDate, root)
	if err != nil {
		return err
	}
	store.Publish(tx, daySealed, s, store.RegulatorID)
	return tx.Do(ctx, "INSERT INTO seals VALUES ($1, $2, $3, $4, decode($5, 'hex'), $6)",
		s.BusinessDate, s.AuditID, s.Entries, s.LastEntry, s.Hash, s.Checkpoint)
}

// takeTables hashes the tables. What the product did not do never stops a close, and is never signed in silence:
// the seal lists it, and the regulator is alerted.
func takeTables(ctx context.Context, tx *store.Tx, tables []seal.Table, earlier chain, date calendar.Date) (*seal.Closing, error) {
	closing, err := seal.Take(ctx, tx, tables, earlier.withTrees(), date)
	if err != nil {
		return nil, err
	}
	findings := closing.Findings
	if err := earlier.checkLast(tx.Keys, earlier.tree()); err != nil {
		findings = append(findings, err.Error())
	}
	if len(findings) == 0 {
		return closing, nil
	}
	detail := message.New("seal.unexplained_change", date, strings.Join(findings, "; "))
	if err := alert.Raise(ctx, tx, store.RegulatorID, unexplainedChange, date.String(), detail); err != nil {
		return nil, err
	}
	if err := tx.Flush(ctx); err != nil {
		return nil, err
	}
	// Once more, to cover the alert.
	closing, err = seal.Take(ctx, tx, tables, earlier.withTrees(), date)
	if err != nil {
		return nil, err
	}
	others := slices.DeleteFunc(closing.Findings, func(f string) bool { return slices.Contains(findings, f) })
	closing.Findings = slices.Concat(findings, others)
	return closing, nil
}

// flagKeyChange tells the regulator if no key that signed the last seal will sign this one.
func flagKeyChange(ctx context.Context, tx *store.Tx, before Seal) error {
	c, _ := proof.Open(before.Checkpoint) // A flat seal has no signer, and a spoilt one is a finding of the close.
	signing := tx.Keys.Signing()
	if len(c.Signers) == 0 || slices.ContainsFunc(c.Signers, func(key proof.PublicKey) bool { return slices.Contains(signing, key) }) {
		return nil
	}
	detail := message.New("seal.no_longer_signed", tx.Date)
	if len(signing) > 0 {
		detail = message.New("seal.key_changed", tx.Date, string(signing[0]))
	}
	return alert.Raise(ctx, tx, store.RegulatorID, sealKeyChanged, tx.Date.String(), detail)
}

// SealOf gives the hash that a day's statements bear, or "" while the day is open.
func SealOf(ctx context.Context, tx *store.Tx, date calendar.Date) (Hash, error) {
	hash, _, err := store.One[Hash](ctx, tx, "SELECT encode(hash, 'hex') FROM seals WHERE business_date = $1", date)
	return hash, err
}

// Seals lists the seals of the closed days.
func Seals(ctx context.Context, tx *store.Tx, page store.History) (store.List[Seal], error) {
	return store.Paged[Seal](ctx, tx, page, "SELECT business_date - date '0001-01-01' AS cursor, "+sealColumns+" FROM seals")
}

// SealKeys are the public halves of a server's keys.
type SealKeys struct {
	Signing []proof.PublicKey `json:"signing" doc:"Each signs the seals that this server makes. With none, they are unsigned."`
	Trusted []proof.PublicKey `json:"trusted" doc:"Those, and the keys that are retired."`
}

// GetSealKeys gives the public keys of the server that answers.
func GetSealKeys(_ context.Context, tx *store.Tx, _ store.Nothing) (SealKeys, error) {
	return SealKeys{Signing: tx.Keys.Signing(), Trusted: tx.Keys.Public()}, nil
}

// LastSeal gives the seal of the last closed day, or the zero Seal.
func LastSeal(ctx context.Context, tx *store.Tx) (Seal, error) {
	s, _, err := store.One[Seal](ctx, tx, "SELECT "+sealColumns+" FROM seals ORDER BY business_date DESC LIMIT 1")
	return s, err
}
