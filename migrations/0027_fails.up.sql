-- Failed trades, and their buy-ins.

-- Cash that has moved ahead of a cycle's selection, for a buy-in or in real time. The cycle reports it, and empties the table.
CREATE TABLE payments_ahead (
    audit_id bigint NOT NULL,
    payer_id integer NOT NULL,
    payee_id integer NOT NULL,
    amount   bigint NOT NULL CHECK (amount > 0)
);

-- Each trade whose parties have had formal notice, by its first order.
CREATE TABLE fail_notices (
    order_id  bigint PRIMARY KEY,
    failed_on date NOT NULL
);
CALL make_append_only('fail_notices');

-- One day's round of a buy-in or a sell-out.
CREATE TABLE buy_ins (
    id            bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    uuid          uuid NOT NULL UNIQUE,
    trade_id      bigint NOT NULL REFERENCES fail_notices,
    order_id      bigint NOT NULL, -- What stood for the trade on that day.
    business_date date NOT NULL,
    side          text NOT NULL CHECK (side IN ('buy_in', 'sell_out')),
    round         integer NOT NULL CHECK (round > 0),
    is_last       boolean NOT NULL,
    quantity      bigint NOT NULL CHECK (quantity > 0),
    filled        bigint NOT NULL DEFAULT 0 CHECK (filled BETWEEN 0 AND quantity),
    price_limit   numeric NOT NULL,
    status        text NOT NULL DEFAULT 'open'
        CHECK (status IN ('open', 'allotting', 'filled', 'delivered', 'unfilled', 'compensated', 'withdrawn')),
    UNIQUE (trade_id, business_date)
);
CREATE INDEX ON buy_ins (id) WHERE status IN ('open', 'allotting');

CREATE TABLE buy_in_offers (
    id        bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    uuid      uuid NOT NULL UNIQUE,
    reference text NOT NULL,
    buy_in_id bigint NOT NULL REFERENCES buy_ins,
    member_id integer NOT NULL REFERENCES members,
    category  text NOT NULL,
    quantity  bigint NOT NULL CHECK (quantity > 0),
    price     numeric NOT NULL CHECK (price > 0),
    amount    bigint NOT NULL CHECK (amount > 0),
    taken     bigint NOT NULL DEFAULT 0 CHECK (taken BETWEEN 0 AND quantity),
    status    text NOT NULL DEFAULT 'open' CHECK (status IN ('open', 'taken', 'lapsed', 'withdrawn')),
    order_id  bigint CHECK ((order_id IS NOT NULL) = (taken > 0))
);
CREATE INDEX ON buy_in_offers (buy_in_id);
CREATE INDEX ON buy_in_offers (member_id) WHERE status = 'open';

-- What was cancelled against cash. The key is why no trade is compensated twice.
CREATE TABLE compensations (
    trade_id bigint PRIMARY KEY REFERENCES fail_notices,
    quantity bigint NOT NULL CHECK (quantity > 0),
    order_id bigint -- None where the price has not moved against the party that was failed.
);
CALL make_append_only('compensations');

-- A payment that pairs has no security.
ALTER TABLE instructions
    ALTER security_id DROP NOT NULL,
    DROP CONSTRAINT instructions_quantity_check,
    ADD CHECK (CASE operation WHEN 'payment' THEN quantity = 0 AND amount > 0 ELSE quantity > 0 AND security_id IS NOT NULL END);

-- New terms for a repo or a loan, which one party proposes and the other accepts.
CREATE TABLE variations (
    id            bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    uuid          uuid NOT NULL UNIQUE,
    reference     text NOT NULL,
    opening_id    bigint NOT NULL REFERENCES temporary_transfers,
    proposer_id   integer NOT NULL REFERENCES members,
    proposed_on   date NOT NULL,
    return_date   date NOT NULL,
    return_amount bigint NOT NULL CHECK (return_amount >= 0),
    security_id   integer REFERENCES securities, -- The new collateral, if any.
    quantity      bigint NOT NULL CHECK ((quantity > 0) = (security_id IS NOT NULL)),
    status        text NOT NULL DEFAULT 'proposed' CHECK (status IN ('proposed', 'accepted', 'cancelled', 'lapsed')),
    successor_id  bigint REFERENCES temporary_transfers -- What carries on, with the new collateral.
);
CREATE INDEX ON variations (opening_id);
CREATE UNIQUE INDEX one_proposal_at_a_time ON variations (opening_id) WHERE status = 'proposed';
