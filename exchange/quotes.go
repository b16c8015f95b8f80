package exchange

import (
	"context"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

// Quote is a line of the official list: what one session made of one security (article 51).
type Quote struct {
	SecurityID     accounts.SecurityID `json:"-"`
	Date           calendar.Date       `json:"date"`
	ISIN           isin.ISIN           `json:"isin"`
	Symbol         string              `json:"symbol"`
	Name           string              `json:"name"`
	ReferencePrice money.Figure        `json:"reference_price"`
	BandLow        money.Figure        `json:"band_low,omitzero"`
	BandHigh       money.Figure        `json:"band_high,omitzero"`
	Auction
	ChangePercent money.Figure `json:"change_percent,omitzero"`
	Trades        int          `json:"trades"`
	Value         money.Figure `json:"value"                    doc:"Of the volume, with accrued interest."`
	BlockVolume   int64        `json:"block_volume,omitzero"    doc:"Apart from the volume, as is that of off-book transfers."`
	OffBookVolume int64        `json:"off_book_volume,omitzero"`
	Refusal       string       `json:"refusal,omitzero"         doc:"Why an official struck out the bid, the offer or the price."`
}

const (
	quoteColumns = `security_id, date, isin, symbol, name, q.reference_price::text,
		band_low::text, band_high::text, outcome, reason, reason_message,
		price::text, imbalance, bid::text, offer::text, refusal, trades, volume, figure(value) AS value, block_volume, off_book_volume,
		round(100 * (price - q.reference_price) / q.reference_price, 2)::text AS change_percent`
	fromQuotes = " FROM quotes q JOIN securities_view s ON s.id = security_id "
)

// record writes a fixing into the official list.
func (l *listing) record(ctx context.Context, tx *store.Tx, a Auction, limitInBand bool) error {
	// A security that was suspended at the fixing is fixed when it resumes.
	if err := tx.Do(ctx, "DELETE FROM quotes WHERE (date, security_id) = ($1, $2)", tx.Date, l.SecurityID); err != nil {
		return err
	}
	band := l.terms.PublishedBand()
	return tx.Do(ctx, `
		INSERT INTO quotes (date, security_id, outcome, reason, reference_price, band_low, band_high, price, bid, offer,
			imbalance, rounds, idle_sessions, widenings, limit_in_band, reason_message)
		VALUES ($1, $2, $3, $4, $5::text::numeric, nullif($6, '')::numeric, nullif($7, '')::numeric, nullif($8, '')::numeric,
			nullif($9, '')::numeric, nullif($10, '')::numeric, $11, $12, $13, $14, $15, $16)`,
		tx.Date, l.SecurityID, a.Outcome, a.Reason, l.terms.Reference.Figure(), band.Low.Figure(), band.High.Figure(),
		a.Price, a.Bid, a.Offer, a.Imbalance, a.Rounds, l.IdleSessions, l.Widenings, limitInBand, a.ReasonMessage)
}

// recountQuote brings a session's totals of a security into line with the trades that stand.
func recountQuote(ctx context.Context, tx *store.Tx, date calendar.Date, security accounts.SecurityID) error {
	return tx.Do(ctx, `
		UPDATE quotes SET (trades, volume, value, block_volume, off_book_volume) = (
			SELECT count(*) FILTER (WHERE method IN ('fixing', 'clean_up')),
			       coalesce(sum(quantity) FILTER (WHERE method IN ('fixing', 'clean_up')), 0),
			       coalesce(sum(amount) FILTER (WHERE method IN ('fixing', 'clean_up')), 0),
			       coalesce(sum(quantity) FILTER (WHERE method = 'block'), 0),
			       coalesce(sum(quantity) FILTER (WHERE method = 'off_book'), 0)
			FROM exchange_trades WHERE (date, security_id) = ($1, $2) AND cancellation IS NULL)
		WHERE (date, security_id) = ($1, $2)`, date, security)
}

func todaysQuotes(ctx context.Context, tx *store.Tx) (map[accounts.SecurityID]*Quote, error) {
	list, err := store.All[Quote](ctx, tx, "SELECT "+quoteColumns+fromQuotes+"WHERE date = $1", tx.Date)
	quotes := make(map[accounts.SecurityID]*Quote, len(list))
	for i := range list {
		quotes[list[i].SecurityID] = &list[i]
	}
	return quotes, err
}

// quoteOn gives a security's quote with its rounds, and whether that day's session has reached it.
func quoteOn(ctx context.Context, tx *store.Tx, date calendar.Date, security accounts.SecurityID) (Quote, bool, error) {
	return store.One[Quote](ctx, tx, "SELECT rounds, "+quoteColumns+fromQuotes+"WHERE (date, security_id) = ($1, $2)", date, security)
}

// OfSession is a request about the session that its path names.
type OfSession struct {
	Date calendar.Date `json:"-" path:"date"`
}

// OfficialListQuery asks for a page of a session's official list.
type OfficialListQuery struct {
	OfSession
	store.Page
}

// OfficialList gives a session's quotes. It fills at the fixing. Once the day has closed, only a
// trade that is cancelled in settlement changes it.
func OfficialList(ctx context.Context, tx *store.Tx, q OfficialListQuery) (store.List[Quote], error) {
	if _, err := store.Find[bool](ctx, tx, "session.not_found", "SELECT true FROM sessions WHERE date = $1", q.Date); err != nil {
		return store.List[Quote]{}, err
	}
	return store.Paged[Quote](ctx, tx, q.Page, "SELECT security_id AS cursor, "+quoteColumns+fromQuotes+"WHERE date = $1", q.Date)
}

// LatestList is OfficialList for the last session that has had its fixing.
func LatestList(ctx context.Context, tx *store.Tx, page store.Page) (store.List[Quote], error) {
	return store.Paged[Quote](ctx, tx, page,
		"SELECT security_id AS cursor, "+quoteColumns+fromQuotes+"WHERE date = (SELECT max(date) FROM quotes)")
}

// QuoteQuery names a line of an official list.
type QuoteQuery struct {
	OfSession
	accounts.OfSecurity
}

// GetQuote gives a fixing with its curves and its explanation.
func GetQuote(ctx context.Context, tx *store.Tx, r QuoteQuery) (Quote, error) {
	s, err := r.Find(ctx, tx)
	if err != nil {
		return Quote{}, err
	}
	q, found, err := quoteOn(ctx, tx, r.Date, s.ID)
	if err == nil && !found {
		err = problem.New(problem.NotFound, "fixing.none_that_day", s.ISIN, r.Date)
	}
	return q, err
}

// PricesQuery asks for a security's price history.
type PricesQuery struct {
	accounts.OfSecurity
	store.History
}

// Prices lists a security's quotes by date.
func Prices(ctx context.Context, tx *store.Tx, q PricesQuery) (store.List[Quote], error) {
	s, err := q.Find(ctx, tx)
	if err != nil {
		return store.List[Quote]{}, err
	}
	return store.Paged[Quote](ctx, tx, q.History,
		"SELECT to_char(date, 'YYYYMMDD')::bigint AS cursor, "+quoteColumns+fromQuotes+"WHERE security_id = $1", s.ID)
}

// Result is a session's totals, without blocks and off-book transfers.
type Result struct {
	Date   calendar.Date `json:"date"`
	Phase  string        `json:"phase"`
	Listed int           `json:"listed" doc:"Securities on its official list."`
	Quoted int           `json:"quoted"`
	Trades int           `json:"trades"`
	Value  money.Figure  `json:"value"`
}

const resultsQuery = `
	SELECT to_char(date, 'YYYYMMDD')::bigint AS cursor, date, phase, totals.* FROM sessions s,
	LATERAL (SELECT count(*) AS listed, count(price) AS quoted, sum(trades) AS trades, figure(coalesce(sum(value), 0)) AS value
	         FROM quotes WHERE date = s.date) totals`

// Sessions lists the sessions that have begun, with their totals (article 35).
func Sessions(ctx context.Context, tx *store.Tx, page store.History) (store.List[Result], error) {
	return store.Paged[Result](ctx, tx, page, resultsQuery)
}

// publishResults announces the official list, and sends each broker that traded its totals, even
// if cancellations have left none.
func publishResults(ctx context.Context, tx *store.Tx, date calendar.Date) error {
	brokers, err := store.All[brokerTotals](ctx, tx, `
		SELECT member_id, date, count(*) FILTER (WHERE cancellation IS NULL) AS executions,
		       figure(coalesce(sum(amount) FILTER (WHERE cancellation IS NULL AND side = 'buy'), 0)) AS bought,
		       figure(coalesce(sum(amount) FILTER (WHERE cancellation IS NULL AND side = 'sell'), 0)) AS sold
		FROM executions WHERE date = $1 GROUP BY member_id, date`, date)
	if err != nil {
		return err
	}
	for _, b := range brokers {
		store.Publish(tx, sessionSummary, b, b.MemberID)
	}
	result, _, err := store.One[Result](ctx, tx, resultsQuery+" WHERE date = $1", date)
	if err != nil || result.Listed == 0 {
		return err
	}
	return accounts.TellEveryone(ctx, tx, listPublished, result)
}
