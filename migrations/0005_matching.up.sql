-- Mandates, and the two ways that members agree an order: adjustment and pairing.

CREATE TABLE mandates (
    id           bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    uuid         uuid NOT NULL UNIQUE,
    reference    text NOT NULL,
    principal_id integer NOT NULL REFERENCES members,
    agent_id     integer NOT NULL REFERENCES members CHECK (agent_id <> principal_id),
    covers       text NOT NULL CHECK (covers IN ('securities', 'cash', 'both')),
    start_date   date NOT NULL,
    end_date     date CHECK (end_date >= start_date),
    status       text NOT NULL DEFAULT 'proposed' CHECK (status IN ('proposed', 'accepted', 'ended')),
    ended_on     date CHECK ((ended_on IS NOT NULL) = (status = 'ended'))
);

-- What a broker did for an order collector's client, on one side of a trade.
CREATE TABLE execution_notices (
    id              bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    uuid            uuid NOT NULL UNIQUE,
    reference       text NOT NULL,
    trade_id        bigint NOT NULL, -- The trade's order.
    side            text NOT NULL CHECK (side IN ('buy', 'sell')),
    broker_id       integer NOT NULL REFERENCES members,
    collector_id    integer NOT NULL REFERENCES members CHECK (collector_id <> broker_id),
    category        text NOT NULL, -- The collector's.
    client          text,
    quantity        bigint NOT NULL CHECK (quantity > 0),
    gross_amount    bigint NOT NULL,
    net_amount      bigint NOT NULL CHECK (net_amount > 0),
    sent_at         timestamptz NOT NULL,
    sent_on         date NOT NULL,
    deadline        date NOT NULL,
    status          text NOT NULL DEFAULT 'pending' CHECK (status IN ('pending', 'accepted', 'refused', 'cancelled')),
    by_silence      boolean NOT NULL DEFAULT false,
    reason          text,
    ended_on        date CHECK ((ended_on IS NULL) = (status = 'pending')),
    order_id        bigint CHECK (order_id IS NOT NULL OR status <> 'accepted'),
    CONSTRAINT commission_is_charged CHECK (CASE side WHEN 'buy' THEN net_amount >= gross_amount ELSE net_amount <= gross_amount END)
);
CREATE INDEX ON execution_notices (trade_id);
CREATE INDEX ON execution_notices (broker_id, id);
CREATE INDEX ON execution_notices (collector_id, id);
CREATE INDEX ON execution_notices (ended_on);

-- One member's side of an operation. Only a new holiday changes it, by rolling its dates.
-- A zero amount is free of payment, and an empty common reference is none.
CREATE TABLE instructions (
    id               bigint PRIMARY KEY,
    audit_id         bigint NOT NULL,
    quantity         bigint NOT NULL CHECK (quantity > 0),
    amount           bigint NOT NULL CHECK (amount >= 0),
    return_amount    bigint NOT NULL CHECK (return_amount >= 0),
    trade_id         bigint, -- The order of the trade that a re-delivery cites.
    fingerprint      uuid NOT NULL, -- Of the request, to tell a repeat.
    sender_id        integer NOT NULL,
    counterparty_id  integer NOT NULL CHECK (counterparty_id <> sender_id),
    security_id      integer NOT NULL,
    sent_on          date NOT NULL,
    trade_date       date NOT NULL,
    settlement_date  date NOT NULL,
    return_date      date CHECK (return_date >= settlement_date),
    direction        text NOT NULL,
    operation        text NOT NULL,
    category         text NOT NULL,
    form             text NOT NULL,
    reference        text COLLATE "C" NOT NULL,
    common_reference text NOT NULL,
    CONSTRAINT one_instruction_a_reference UNIQUE (reference, sender_id)
);
CREATE INDEX instructions_by_sender ON instructions (sender_id, id);

-- The instructions that wait to pair. Each key is a hash of some of their terms, so that a search
-- goes straight to its few candidates however many others wait.
CREATE TABLE unmatched_instructions (
    instruction_id bigint PRIMARY KEY,
    amount         bigint NOT NULL,
    terms_key      bigint NOT NULL, -- All that must be equal.
    bound_key      bigint NOT NULL, -- That, and the common reference.
    lot_key        bigint NOT NULL, -- For near misses: the parties, the security and the quantity,
    dates_key      bigint NOT NULL, -- or else the parties and the dates.
    near_miss_id   bigint,
    hold           boolean NOT NULL,
    partial        boolean NOT NULL,
    priority       text NOT NULL CHECK (priority IN ('high', 'normal')),
    differs        text CHECK ((differs IS NULL) = (near_miss_id IS NULL))
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 10000);
CREATE INDEX ON unmatched_instructions (terms_key, amount, instruction_id);
CREATE INDEX ON unmatched_instructions (bound_key, amount, instruction_id);
CREATE INDEX ON unmatched_instructions (lot_key, instruction_id);
CREATE INDEX ON unmatched_instructions (dates_key, amount);

-- How each of the other instructions ended. The key is why none can pair twice.
CREATE TABLE instruction_outcomes (
    instruction_id bigint PRIMARY KEY,
    order_id       bigint CHECK ((order_id IS NOT NULL) = (status = 'matched')),
    ended_on       date NOT NULL,
    status         text NOT NULL CHECK (status IN ('matched', 'cancelled', 'rejected')),
    reason         text,
    detail         text
);
CREATE INDEX ON instruction_outcomes (ended_on);
CALL make_append_only('instruction_outcomes');

-- Repos and loans. What is left has not gone out yet, and so has no return leg.
CREATE TABLE temporary_transfers (
    opening_id    bigint PRIMARY KEY,
    operation     text NOT NULL,
    return_date   date NOT NULL,
    return_amount bigint NOT NULL,
    quantity_left bigint NOT NULL CHECK (quantity_left >= 0),
    amount_left   bigint NOT NULL CHECK (amount_left BETWEEN 0 AND return_amount)
);
CREATE INDEX ON temporary_transfers (opening_id) WHERE quantity_left > 0;

CREATE TABLE return_legs (
    order_id   bigint PRIMARY KEY,
    opening_id bigint NOT NULL REFERENCES temporary_transfers,
    state      text NOT NULL CHECK (state IN ('intraday', 'scheduled', 'failed', 'ended'))
);
CREATE INDEX ON return_legs (opening_id);
CREATE INDEX ON return_legs (state) WHERE state <> 'ended';

-- What the central bank lends against.
CREATE TABLE eligible_securities (
    security_id integer PRIMARY KEY REFERENCES securities,
    haircut     numeric NOT NULL CHECK (haircut >= 0 AND haircut < 100)
);
