-- Each table has one owner, and reads run downward only. See docs/schema.md.

-- Tokens and alerts lie below the members, so they keep the codes that they show. A code never changes.
ALTER TABLE tokens ADD member_code text;
UPDATE tokens SET member_code = (SELECT code FROM members WHERE id = member_id);
ALTER TABLE tokens ALTER member_code SET NOT NULL;
ALTER TABLE alerts ADD audience text NOT NULL
    GENERATED ALWAYS AS (CASE audience_id WHEN 1 THEN 'DEPOSITORY' WHEN 4 THEN 'REGULATOR' END) STORED;

-- What corporate events mean for a security. The package that keeps the events records it here, under their keys.

-- A bond's repayments of part of its par value, paid or to come. One that no event has announced has no event.
CREATE TABLE repayments (
    id           bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    security_id  integer NOT NULL REFERENCES securities,
    event_id     bigint UNIQUE,
    record_date  date NOT NULL,
    payment_date date NOT NULL,
    amount       numeric NOT NULL CHECK (amount >= 0),
    paid         boolean NOT NULL
);
CREATE INDEX repayments_by_security ON repayments (security_id);
INSERT INTO repayments (security_id, event_id, record_date, payment_date, amount, paid)
SELECT security_id, id, record_date, payment_date, coalesce(amount_per_unit, 0), paid_on IS NOT NULL FROM events
WHERE kind = 'partial_redemption' AND status IN ('announced', 'recorded', 'unfunded', 'paying', 'paid');

-- The record date that was announced for a coupon of a bond's terms.
CREATE TABLE coupon_record_dates (
    event_id    bigint PRIMARY KEY,
    security_id integer NOT NULL REFERENCES securities,
    coupon_date date NOT NULL,
    record_date date NOT NULL,
    UNIQUE (security_id, coupon_date)
);
INSERT INTO coupon_record_dates
SELECT id, security_id, scheduled_for, record_date FROM events WHERE kind = 'coupon' AND scheduled_for IS NOT NULL;

-- The events that keep a security suspended until they take it away.
CREATE TABLE event_suspensions (
    event_id    bigint PRIMARY KEY,
    security_id integer NOT NULL REFERENCES securities
);
INSERT INTO event_suspensions
SELECT id, security_id FROM events
WHERE kind IN ('split', 'reverse_split', 'exchange', 'full_redemption') AND status IN ('recorded', 'unfunded', 'paying');
