package settlement

import (
	"context"

	"csd/internal/message"
	"csd/internal/store"
)

// ImportTrades takes the trades that a former system left unsettled, all or none. They settle like pushed
// ones, but set no price and bear no trading fee: that system has seen to both.
func ImportTrades(ctx context.Context, tx *store.Tx, bulk Trades) (store.Receipt, error) {
	if err := bulk.Trades.Check("trades"); err != nil {
		return store.Receipt{}, err
	}
	ids, _, err := submitTrades(ctx, tx, bulk.Trades)
	if err != nil {
		return store.Receipt{}, err
	}
	receipt := store.Receipt{Accepted: len(ids), Duplicates: len(bulk.Trades) - len(ids)}
	tx.Tally(receipt.Accepted, receipt.Duplicates)
	return receipt, tx.Do(ctx, "INSERT INTO loaded_trades SELECT unnest($1::bigint[])", ids)
}

// RecordSettledElsewhere keeps the terms of an order that a former system settled, for others to refer to.
// The opening positions already include it, so it ends at once and moves nothing.
func RecordSettledElsewhere(ctx context.Context, tx *store.Tx, o Order) (OrderID, error) {
	o.Kind = KindLoaded
	ids, err := Submit(ctx, tx, []Order{o})
	if err != nil {
		return 0, err
	}
	_, err = CancelBecause(ctx, tx, ids, message.New("opening.settled_elsewhere"))
	return ids[0], err
}
