-- A refund is a penalty the other way. An agent owes for its own hold, so on one order and one day a
-- member can owe two others: an agent that holds both sides, or a party that refunds a principal and its agent.
ALTER TABLE penalties
    DROP CONSTRAINT penalties_reason_check,
    ADD CHECK (reason IN ('lacks_securities', 'lacks_cash', 'held', 'refund')),
    DROP CONSTRAINT penalties_business_date_order_id_debtor_id_key,
    ADD UNIQUE (business_date, order_id, debtor_id, creditor_id);
