-- Corporate events, what each position earns by them, and what they do to settlement orders.

CREATE TABLE events (
    id                 bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    uuid               uuid NOT NULL UNIQUE,
    reference          text NOT NULL,
    security_id        integer NOT NULL REFERENCES securities,
    new_security_id    integer REFERENCES securities, -- What an exchange gives, or the rights.
    issuer_id          integer NOT NULL REFERENCES members,
    kind               text NOT NULL CHECK (kind IN ('cash_dividend', 'coupon', 'full_redemption', 'partial_redemption',
                                                     'bonus_issue', 'split', 'reverse_split', 'exchange', 'rights_issue')),
    status             text NOT NULL DEFAULT 'announced'
                       CHECK (status IN ('announced', 'recorded', 'unfunded', 'paying', 'paid', 'closed', 'cancelled')),
    revision           integer NOT NULL DEFAULT 1,
    announced_on       date NOT NULL,
    scheduled_for      date, -- The date in the bond's terms, for an event that comes from them.
    -- The terms.
    ex_date            date NOT NULL,
    record_date        date NOT NULL,
    payment_date       date NOT NULL CHECK (payment_date >= record_date),
    deadline           date CHECK (deadline >= payment_date),
    amount_per_unit    numeric CHECK (amount_per_unit >= 0),
    exact_amount       text, -- A coupon as a fraction, which no number of decimals may hold.
    withholding        jsonb,
    new_units          bigint CHECK (new_units > 0),
    old_units          bigint CHECK (old_units > 0),
    fraction_price     numeric CHECK (fraction_price > 0),
    subscription_price numeric CHECK (subscription_price > 0),
    -- Its progress.
    repriced           boolean NOT NULL DEFAULT false, -- The exchange has followed it.
    priced_in          boolean NOT NULL DEFAULT false, -- Its terms came after the security had traded ex.
    link_id            bigint,   -- That of its cash orders.
    held_orders        bigint[], -- Holders' payments that wait for the cycle in progress.
    paid_on            date CHECK ((paid_on IS NOT NULL) = (status IN ('paid', 'closed'))),
    cancelled_because  text CHECK ((cancelled_because IS NOT NULL) = (status = 'cancelled')),
    CONSTRAINT scheduled_once UNIQUE (security_id, kind, scheduled_for)
);
CREATE INDEX events_by_status ON events (status);

-- The record date's closing positions, and what each earns.
CREATE TABLE entitlements (
    event_id   bigint NOT NULL,
    account_id integer NOT NULL,
    quantity   bigint NOT NULL CHECK (quantity > 0),
    credited   bigint NOT NULL CHECK (credited >= 0),
    gross      bigint NOT NULL,
    withheld   bigint NOT NULL CHECK (withheld BETWEEN 0 AND gross),
    PRIMARY KEY (event_id, account_id)
);
CALL make_append_only('entitlements');

-- The orders that an event may have to regularise, until it has paid and looked at them.
CREATE TABLE orders_to_examine (
    event_id bigint NOT NULL,
    order_id bigint NOT NULL,
    PRIMARY KEY (event_id, order_id)
);

-- An order can arrive any time after the record date. Noting it as it is stored misses none,
-- whatever its source, and spares every cycle a search.
CREATE FUNCTION note_late_orders() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO orders_to_examine
    SELECT e.id, o.id FROM added o JOIN events e USING (security_id)
    WHERE e.status NOT IN ('announced', 'cancelled') AND o.quantity > 0 AND o.kind <> 'event'
      AND (o.trade_date <= e.record_date OR e.kind IN ('full_redemption', 'exchange'));
    RETURN NULL;
END $$;
CREATE TRIGGER late_orders AFTER INSERT ON orders REFERENCING NEW TABLE AS added
    FOR EACH STATEMENT EXECUTE FUNCTION note_late_orders();

-- One row for each order that an event made on account of another.
CREATE TABLE regularisations (
    id       bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    event_id bigint NOT NULL REFERENCES events,
    order_id bigint NOT NULL,
    made_id  bigint UNIQUE, -- None where a transformation leaves nothing to settle.
    quantity bigint NOT NULL CHECK (quantity > 0), -- How much of the order it concerns.
    kind     text NOT NULL CHECK (kind IN ('claim', 'reverse_claim', 'reversal', 'transformation')),
    -- A claim is provisional for as long as its order can still be cancelled.
    provisional boolean NOT NULL,
    CHECK (made_id IS NOT NULL OR kind = 'transformation')
);
CREATE INDEX regularisations_by_event ON regularisations (event_id, id);
CREATE INDEX provisional_claims ON regularisations (id) WHERE provisional;
CREATE UNIQUE INDEX transformed_once ON regularisations (order_id) WHERE kind = 'transformation';

-- The order that now stands for another, after any transformations. Null if they left nothing.
CREATE FUNCTION successor(original bigint) RETURNS bigint LANGUAGE sql STABLE
RETURN (
    WITH RECURSIVE chain (id, depth) AS (
        SELECT original, 0
        UNION ALL
        SELECT r.made_id, depth + 1 FROM chain JOIN regularisations r ON r.order_id = chain.id AND r.kind = 'transformation')
    SELECT id FROM chain ORDER BY depth DESC LIMIT 1);

-- Rights presented to subscribe new securities.
CREATE TABLE elections (
    id            bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    uuid          uuid NOT NULL UNIQUE,
    reference     text NOT NULL,
    event_id      bigint NOT NULL REFERENCES events,
    member_id     integer NOT NULL REFERENCES members,
    rights        bigint NOT NULL CHECK (rights > 0),
    order_id      bigint NOT NULL, -- The subscription.
    business_date date NOT NULL
);
CREATE INDEX elections_by_event ON elections (event_id, id);
CALL make_append_only('elections');

CREATE TABLE certificates (
    event_id      bigint NOT NULL REFERENCES events,
    number        bigint NOT NULL CHECK (number > 0),
    uuid          uuid NOT NULL UNIQUE,
    reference     text NOT NULL,
    account_id    integer NOT NULL REFERENCES accounts,
    quantity      bigint NOT NULL CHECK (quantity > 0),
    issued_on     date NOT NULL,
    signed_off_on date,
    PRIMARY KEY (event_id, number)
);
CREATE INDEX certificates_by_account ON certificates (event_id, account_id);
