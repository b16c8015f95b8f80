-- Control of corporate events: validation, amendment until payment, default, and reversal.

ALTER TABLE events
    DROP CONSTRAINT events_status_check,
    ADD CONSTRAINT known_status CHECK (status IN ('awaiting_validation', 'lapsed', 'announced', 'recorded', 'unfunded', 'paying',
                                                  'paid', 'closed', 'cancelled', 'reversing', 'reversed')),
    DROP CONSTRAINT events_check2,
    ADD CONSTRAINT paid_by_status CHECK ((paid_on IS NOT NULL) = (status IN ('paid', 'closed', 'reversing', 'reversed'))),
    DROP COLUMN held_orders,
    ADD rights_isin      text, -- The rights are admitted only once the event is public.
    ADD hidden           boolean NOT NULL DEFAULT false, -- Only its issuer and the operator see it.
    ADD validated        boolean NOT NULL DEFAULT false,
    ADD unusual          text[],
    -- What it was judged by: the worth of one security, and of one that an exchange gives.
    ADD judged_price     numeric,
    ADD given_price      numeric,
    ADD kept             numeric, -- The share of their value that holders keep, after it and those just before it.
    ADD defaulted_on     date,
    ADD amended_because  text,
    ADD reversed_because text,
    ADD CONSTRAINT hidden_until_validated CHECK (hidden = (status IN ('awaiting_validation', 'lapsed')) OR status = 'cancelled');
CREATE INDEX events_by_security ON events (security_id);

CREATE TABLE event_steps (
    event_id bigint NOT NULL REFERENCES events,
    id       bigint GENERATED ALWAYS AS IDENTITY,
    audit_id bigint NOT NULL,
    kind     text NOT NULL,
    detail   text,
    revision integer NOT NULL,
    hidden   boolean NOT NULL,
    PRIMARY KEY (event_id, id)
);
CALL make_append_only('event_steps');

-- Entitlements follow an amendment, until their event has paid.
DROP TRIGGER append_only ON entitlements;
CREATE TRIGGER append_only BEFORE UPDATE OR TRUNCATE ON entitlements FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
CREATE FUNCTION keep_paid_entitlements() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM events WHERE paid_on IS NOT NULL AND id IN (SELECT event_id FROM removed)) THEN
        RAISE integrity_constraint_violation USING MESSAGE = 'entitlements is append-only once its event has paid';
    END IF;
    RETURN NULL;
END $$;
CREATE TRIGGER paid_for_good AFTER DELETE ON entitlements REFERENCING OLD TABLE AS removed
    FOR EACH STATEMENT EXECUTE FUNCTION keep_paid_entitlements();

-- Events learn of late orders from the queue of arrivals.
DROP FUNCTION note_late_orders CASCADE;

-- The day of a transformation that put an order back into the units that it had before the event.
ALTER TABLE regularisations ADD restored_on date;

-- Each restriction that an event placed on its proceeds, with the one that it came from.
CREATE TABLE carried_restrictions (
    event_id bigint NOT NULL REFERENCES events,
    original uuid NOT NULL,
    copy     uuid NOT NULL,
    lifted   boolean NOT NULL DEFAULT false, -- For the cycle in progress, which is to take those proceeds back.
    PRIMARY KEY (event_id, copy)
);

-- The members on whose proceeds an event placed a freeze.
CREATE TABLE frozen_proceeds (
    event_id  bigint NOT NULL REFERENCES events,
    freeze_id uuid NOT NULL,
    member_id integer NOT NULL,
    PRIMARY KEY (event_id, freeze_id, member_id)
);

-- What an event did to each entry of a register.
CREATE TABLE register_changes (
    event_id bigint NOT NULL,
    entry_id bigint NOT NULL REFERENCES register_entries,
    quantity bigint NOT NULL,
    PRIMARY KEY (event_id, entry_id)
);

-- The registers that are closed, from a bonus issue's record date until it pays.
CREATE TABLE register_closures (
    event_id     bigint PRIMARY KEY,
    security_id  integer NOT NULL REFERENCES securities,
    payment_date date NOT NULL
);
INSERT INTO register_closures
SELECT id, security_id, payment_date FROM events WHERE kind = 'bonus_issue' AND status IN ('recorded', 'unfunded', 'paying');

-- The orders on the exchange whose limit an event lowered, or that it cancelled.
CREATE TABLE adjusted_orders (
    event_id     uuid NOT NULL,
    order_id     bigint NOT NULL REFERENCES exchange_orders,
    rank         bigint NOT NULL,
    limit_before numeric,
    limit_after  numeric, -- None for an order that was cancelled.
    adjusted_on  date NOT NULL,
    last_order   bigint NOT NULL, -- The newest in any book at that moment.
    PRIMARY KEY (event_id, order_id)
);

-- What a reversal still waits for: each link of orders, and the position whose proceeds it takes back.
CREATE TABLE recoveries (
    id         bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    event_id   bigint NOT NULL REFERENCES events,
    link_id    bigint, -- None for a position that got nothing.
    account_id integer, -- None for the issuer's residue, a subscription or a transformed order.
    -- The order to make again afterwards: the one that took the position's old securities, or a transformed one.
    order_id   bigint,
    quantity   bigint NOT NULL,
    amount     bigint NOT NULL,
    deferred   boolean NOT NULL DEFAULT false -- Its orders are made once a freeze on the proceeds is lifted.
);
CREATE INDEX ON recoveries (event_id);
