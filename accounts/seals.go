package accounts

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"

	"csd/internal/calendar"
	"csd/internal/store"
)

// Hash is a SHA-256, in hexadecimal.
type Hash string

// Seal stands for all that moved on a closed day and, through the seal before, on every earlier one.
type Seal struct {
	BusinessDate calendar.Date `json:"business_date"`
	Entries      int64         `json:"entries"       doc:"How many entries of the journal the day holds."`
	LastEntry    int64         `json:"last_entry"`
	Hash         Hash          `json:"hash"`
	// AuditID is that of the close.
	AuditID int64 `json:"-"`
}

const sealColumns = "business_date, entries, last_entry, encode(hash, 'hex') AS hash, audit_id"

// A seal covers the day's entries, and the accounts, orders and audit records that give them their meaning.
// %[1]s is the day's part of the journal, and %[3]s the day. The close's own audit record, %[2]d, is written after the seal.
//
// Old seals must verify for ever, so these rows never change: where a column does, cast it back here.
const (
	sealedEntries = `
		SELECT id, audit_id, order_id, quantity, amount, from_id, to_id, payer_id, payee_id, business_date, kind, reference
		FROM %[1]s ORDER BY id`
	sealedAccounts = `
		SELECT a.id, m.code, isin_on(a.security_id, '%[3]s'), a.category, a.form
		FROM accounts a LEFT JOIN members m ON m.id = a.member_id
		WHERE a.id IN (SELECT unnest(ARRAY[from_id, to_id, payer_id, payee_id]) FROM %[1]s) ORDER BY a.id`
	sealedAudit = `
		SELECT id, at, role, member_id, token, action
		FROM audit_view WHERE id IN (SELECT audit_id FROM %[1]s) AND id <> %[2]d ORDER BY id`
)

// digest streams the rows through the hash in PostgreSQL's binary format, which no setting affects.
func (s Seal) digest(ctx context.Context, tx *store.Tx, before Seal) (Hash, error) {
	hash := sha256.New()
	fmt.Fprintf(hash, "%s\n%s\n", before.Hash, s.BusinessDate)
	firstEntry := s.LastEntry - s.Entries + 1
	entries := fmt.Sprintf("journal WHERE id BETWEEN %d AND %d", firstEntry, s.LastEntry)
	write := func(rows string) error {
		query := fmt.Sprintf("COPY ("+rows+") TO STDOUT (FORMAT binary)", entries, s.AuditID, s.BusinessDate)
		_, err := tx.Conn().PgConn().CopyTo(ctx, hash, query)
		return err
	}
	if err := write(sealedEntries); err != nil {
		return "", err
	}
	if err := write(sealedAccounts); err != nil {
		return "", err
	}
	if err := orderSource.WriteSealed(ctx, tx, hash, firstEntry, s.LastEntry); err != nil {
		return "", err
	}
	if err := write(sealedAudit); err != nil {
		return "", err
	}
	return Hash(hex.EncodeToString(hash.Sum(nil))), nil
}

// SealDay seals the day that is closing, and gives the regulator a copy to keep.
func SealDay(ctx context.Context, tx *store.Tx) error {
	before, _, err := store.One[Seal](ctx, tx, "SELECT "+sealColumns+" FROM seals ORDER BY business_date DESC LIMIT 1")
	if err != nil {
		return err
	}
	last, _, err := store.One[int64](ctx, tx, "SELECT greatest(max(id), $1) FROM journal", before.LastEntry)
	if err != nil {
		return err
	}
	s := Seal{BusinessDate: tx.Date, Entries: last - before.LastEntry, LastEntry: last, AuditID: tx.AuditID}
	if s.Hash, err = s.digest(ctx, tx, before); err != nil {
		return err
	}
	store.Publish(tx, daySealed, s, store.RegulatorID)
	return tx.Do(ctx, "INSERT INTO seals VALUES ($1, $2, $3, $4, decode($5, 'hex'))",
		s.BusinessDate, s.AuditID, s.Entries, s.LastEntry, s.Hash)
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

// CheckSeals computes every seal again. It gives the last, and a line for each day that has changed.
// Each is chained to the stored one before it, so a change is blamed on its own day alone.
func CheckSeals(ctx context.Context, tx *store.Tx) (last Seal, breaks []string, err error) {
	seals, err := store.All[Seal](ctx, tx, "SELECT "+sealColumns+" FROM seals ORDER BY business_date")
	if err != nil {
		return last, nil, err
	}
	// An entry slipped into a closed day lies outside the numbers that its seal covers.
	breaks, err = store.All[string](ctx, tx, `
		SELECT format('%s has %s movements, and %s', business_date, coalesce(j.entries, 0),
		              coalesce('was sealed with ' || s.entries, 'no seal'))
		FROM (SELECT business_date, count(*) AS entries FROM journal GROUP BY 1) j FULL JOIN seals s USING (business_date)
		WHERE coalesce(j.entries, 0) <> coalesce(s.entries, 0) AND business_date <> $1`, tx.Date)
	if err != nil {
		return last, nil, err
	}
	unsealed := map[calendar.Date]bool{}
	for date := tx.FirstDate(); date < tx.Date; date = tx.Calendar.Add(date, 1) {
		unsealed[date] = true
	}
	for _, date := range tx.BegunHolidays() {
		unsealed[date] = true
	}
	for _, s := range seals {
		switch hash, err := s.digest(ctx, tx, last); {
		case err != nil:
			return last, nil, err
		case !unsealed[s.BusinessDate]:
			breaks = append(breaks, fmt.Sprintf("%s has a seal, and is not a closed day", s.BusinessDate))
		case hash != s.Hash || s.LastEntry-s.Entries != last.LastEntry:
			breaks = append(breaks,
				fmt.Sprintf("%s does not match its seal: its movements have changed, or the seal before it", s.BusinessDate))
		}
		delete(unsealed, s.BusinessDate)
		last = s
	}
	for date := range unsealed {
		breaks = append(breaks, fmt.Sprintf("%s is closed, and its seal is missing", date))
	}
	slices.Sort(breaks)
	return last, breaks, nil
}
