package accounts

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"

	"csd/internal/store"
)

// A seal with no checkpoint is flat: one hash of the day's entries, and the accounts, orders and audit records that they name.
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

// SealDay gives the day that is closing a flat seal.
//
// Deprecated: use SealAtCommit, which covers every table and is signed.
func SealDay(ctx context.Context, tx *store.Tx) error {
	before, err := LastSeal(ctx, tx)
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

// CheckSeals checks that each closed day has a seal, and computes the flat ones again. It gives the last seal, and the breaks.
//
// Deprecated: use VerifySeals, which checks every table and the signatures too.
func CheckSeals(ctx context.Context, tx *store.Tx) (last Seal, breaks []string, err error) {
	seals, err := allSeals(ctx, tx)
	if err != nil {
		return last, nil, err
	}
	breaks, err = seals.checkDays(ctx, tx, 0)
	return seals.last(), breaks, err
}
