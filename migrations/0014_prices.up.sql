-- Reference prices, with their history. The one in force is worked out from these rows and is
-- stored nowhere else, so a bulk of trades only adds rows, and waits for no other writer.

CREATE TABLE prices (
    id          bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    security_id integer NOT NULL REFERENCES securities,
    date        date NOT NULL,
    source      text NOT NULL CHECK (source IN ('admission', 'carried', 'operator', 'closing', 'trade', 'fixing', 'official', 'event')),
    price       numeric NOT NULL CHECK (price > 0),
    -- A price typed at admission gives way to one of any date.
    ranks_on    date NOT NULL GENERATED ALWAYS AS (CASE source WHEN 'admission' THEN '-infinity' ELSE date END) STORED,
    -- A bulk's last trade in the security on that date, and its first.
    order_id       bigint CHECK ((order_id IS NOT NULL) = (source = 'trade')),
    first_order_id bigint CHECK ((first_order_id IS NULL) = (order_id IS NULL)),
    -- An event's price is the one before it × times / per + plus.
    event_id    uuid CHECK ((event_id IS NOT NULL) = (source = 'event')),
    times       numeric CHECK (times >= 0),
    per         numeric CHECK (per > 0),
    plus        numeric,
    CONSTRAINT event_has_formula CHECK (num_nulls(event_id, times, per, plus) IN (0, 4))
);
CREATE INDEX prices_by_rank ON prices (security_id, ranks_on, id);
CREATE INDEX day_prices ON prices (security_id, date) WHERE source IN ('closing', 'fixing');
CREATE INDEX ON prices (order_id) WHERE order_id IS NOT NULL;
CREATE INDEX ON prices (event_id) WHERE event_id IS NOT NULL;

-- A trade gives the price only of a day that has no closing price and no fixing.
CREATE VIEW standing_prices AS
SELECT * FROM prices p
WHERE source <> 'trade'
   OR NOT EXISTS (SELECT FROM prices WHERE (security_id, date) = (p.security_id, p.date) AND source IN ('closing', 'fixing'));

CREATE FUNCTION reference_price(security integer) RETURNS numeric LANGUAGE sql STABLE STRICT
RETURN (SELECT price FROM standing_prices WHERE security_id = security ORDER BY ranks_on DESC, id DESC LIMIT 1);

-- Books that kept no history carry their price in, as of the last day that is known to have set it.
-- Today's fixing is kept apart from the price before it, since its trades can still be cancelled.
INSERT INTO prices (security_id, date, source, price)
SELECT s.id, known.date, known.source, known.price
FROM securities s CROSS JOIN market m
LEFT JOIN quotes today ON (today.date, today.security_id, today.price) = (m.business_date, s.id, s.reference_price),
LATERAL (VALUES
    (1, 'carried', coalesce(today.reference_price, s.reference_price), greatest(
        s.admitted_on,
        (SELECT max(date) FROM quotes WHERE security_id = s.id AND price IS NOT NULL AND date IS DISTINCT FROM today.date),
        (SELECT max(ex_date) FROM events WHERE security_id = s.id AND repriced AND kind <> 'coupon' AND ex_date <= m.business_date))),
    (2, 'fixing', today.price, today.date)) known (place, source, price, date)
WHERE known.price IS NOT NULL ORDER BY s.id, known.place;

ALTER TABLE securities DROP COLUMN reference_price;
