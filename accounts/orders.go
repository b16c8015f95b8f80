package accounts

import (
	"context"
	"io"

	"github.com/google/uuid"

	"csd/internal/store"
)

// OrderSource describes the settlement orders that the journal cites. They are kept above this package,
// and the journal holds only their keys, so that a cycle writes no order's terms twice.
type OrderSource interface {
	// Cited gives the orders with these keys.
	Cited(ctx context.Context, tx *store.Tx, keys []int64) ([]CitedOrder, error)
	// WriteSealed writes the terms of the orders that a range of the journal cites, in the form that seals cover.
	WriteSealed(ctx context.Context, tx *store.Tx, w io.Writer, firstEntry, lastEntry int64) error
}

// CitedOrder is what a statement shows of an order.
type CitedOrder struct {
	Key               int64
	ID                uuid.UUID
	Security          SecurityID
	Reference         store.Reference
	ReceiverReference store.Reference
}

var orderSource OrderSource

// RegisterOrderSource is called once, by the package that keeps the orders, as the program starts.
// Statements and seals need it.
func RegisterOrderSource(source OrderSource) { orderSource = source }
