package accounts

import (
	"context"

	"csd/internal/problem"
	"csd/internal/store"
)

// AdmissionWithdrawal takes back a security that was admitted by mistake.
type AdmissionWithdrawal struct {
	OfSecurity
	Reason string `json:"reason"`
}

// WithdrawAdmission removes a security of which nothing is outstanding, and frees its ISIN to be admitted again.
// The caller sees that nothing is pending in it.
func WithdrawAdmission(ctx context.Context, tx *store.Tx, s Security, reason string) (Security, error) {
	outstanding, err := Outstanding(ctx, tx, &s)
	if err != nil {
		return s, err
	}
	if outstanding != 0 {
		return s, problem.New(problem.Conflict, "security.outstanding", outstanding, s.ISIN)
	}
	if err := tx.Do(ctx, "UPDATE securities SET status = $2, withdrawn_on = $3 WHERE id = $1", s.ID, Removed, tx.Date); err != nil {
		return s, err
	}
	if err := store.Forget(ctx, tx, admissionKind, store.Reference(s.ISIN)); err != nil {
		return s, err
	}
	s.Status = Removed
	return s, TellEveryone(ctx, tx, securityRemoved, securityNews{Security: s, Reason: reason})
}

// readmit admits again the ISIN of a withdrawn admission. The security keeps its key, and takes the new terms.
func readmit(ctx context.Context, tx *store.Tx, s Security) (Security, error) {
	was, withdrawn, err := store.One[Security](ctx, tx, `
		UPDATE securities SET status = 'active', withdrawn_on = NULL, admitted_on = $2
		WHERE isin = $1 AND withdrawn_on IS NOT NULL RETURNING `+securityColumns, s.ISIN, tx.Date)
	if err != nil {
		return s, err
	}
	if !withdrawn {
		return s, problem.New(problem.ReferenceReused, "security.already_exists", s.ISIN)
	}
	s.ID, s.Status, s.AdmittedOn = was.ID, was.Status, was.AdmittedOn
	if err := forgetPrices(ctx, tx, s.ID); err != nil {
		return s, err
	}
	return s, s.replace(ctx, tx, &was)
}

// forgetPrices drops the prices of the withdrawn admission, which would outrank the new one's.
func forgetPrices(ctx context.Context, tx *store.Tx, security SecurityID) error {
	return tx.Do(ctx, "DELETE FROM prices WHERE security_id = $1", security)
}
