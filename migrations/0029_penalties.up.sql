-- A refund is a penalty the other way. An agent owes for its own hold, so on one order and one day a
-- member can owe two others: an agent that holds both sides, or a party that refunds a principal and its agent.
ALTER TABLE penalties
    ADD uuid     uuid NOT NULL UNIQUE DEFAULT gen_random_uuid(),
    ADD corrects bigint REFERENCES penalties, -- The one that a decision removes or reallocates.
    DROP CONSTRAINT penalties_reason_check,
    ADD CHECK (reason IN ('lacks_securities', 'lacks_cash', 'held', 'late_matching', 'refund', 'reallocated')),
    DROP CONSTRAINT penalties_business_date_order_id_debtor_id_key;
CREATE UNIQUE INDEX ON penalties (order_id, business_date, debtor_id, creditor_id, reason, coalesce(corrects, 0));
CREATE INDEX ON penalties (business_date);

-- A debtor's appeal and the operator's decision. The operator can decide without an appeal.
CREATE TABLE penalty_appeals (
    penalty_id bigint PRIMARY KEY REFERENCES penalties,
    grounds    text,
    outcome    text CHECK (outcome IN ('confirmed', 'removed', 'reallocated')),
    ruling     text CHECK ((ruling IS NULL) = (outcome IS NULL))
);
