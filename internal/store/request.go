package store

import "github.com/google/uuid"

// Nothing is a request with no content.
type Nothing struct{}

// ByID is a request that only names a record.
type ByID struct {
	ID uuid.UUID `json:"-" path:"id"`
}
