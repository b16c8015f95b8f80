package billing

import (
	"context"

	"csd/internal/problem"
	"csd/internal/report"
	"csd/internal/store"
)

// Letterhead is what the depository's documents say of it.
type Letterhead struct {
	Particulars
	HasLogo bool `json:"has_logo"`

	LogoID int64 `json:"-"`
}

// noLogo is the LogoID of a document that bears none.
const noLogo = 0

// GetLetterhead gives the letterhead of today's documents.
func GetLetterhead(ctx context.Context, tx *store.Tx, _ struct{}) (Letterhead, error) {
	particulars, err := particularsOf(ctx, tx, store.DepositoryID)
	if err != nil {
		return Letterhead{}, err
	}
	logo, err := logoNow(ctx, tx)
	return Letterhead{particulars, logo != noLogo, logo}, err
}

// SetLetterhead changes what later documents say of the depository.
func SetLetterhead(ctx context.Context, tx *store.Tx, p Particulars) (_ Letterhead, err error) {
	defer problem.While(&err, "setting the depository's particulars")
	if _, err := setParticulars(ctx, tx, store.DepositoryID, p); err != nil {
		return Letterhead{}, err
	}
	return GetLetterhead(ctx, tx, struct{}{})
}

// SetLogo puts a logo on later documents.
func SetLogo(ctx context.Context, tx *store.Tx, logo report.Logo) (_ Letterhead, err error) {
	defer problem.While(&err, "setting the logo")
	if err := tx.Do(ctx, "INSERT INTO logos (image) VALUES ($1)", []byte(logo)); err != nil {
		return Letterhead{}, err
	}
	return GetLetterhead(ctx, tx, struct{}{})
}

// RemoveLogo leaves later documents with no logo.
func RemoveLogo(ctx context.Context, tx *store.Tx, _ struct{}) (Letterhead, error) {
	return SetLogo(ctx, tx, nil)
}

func logoNow(ctx context.Context, tx *store.Tx) (int64, error) {
	id, _, err := store.One[int64](ctx, tx, "SELECT CASE WHEN image IS NOT NULL THEN id END FROM logos ORDER BY logos.id DESC LIMIT 1")
	return id, err
}

// Logo gives the logo that a letterhead, an invoice or a credit note names, or nil if it names none.
func Logo(ctx context.Context, tx *store.Tx, id int64) (report.Logo, error) {
	image, _, err := store.One[[]byte](ctx, tx, "SELECT image FROM logos WHERE id = $1", id)
	return image, err
}
