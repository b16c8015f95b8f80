-- What follows in adjustment and pairing when an order is cancelled.

CREATE INDEX ON execution_notices (order_id) WHERE order_id IS NOT NULL;
CREATE INDEX ON instructions (trade_id) WHERE trade_id IS NOT NULL;

-- A repo or a loan whose return the operator has cancelled. Sums are in minor units.
CREATE TABLE close_outs (
    opening_id      bigint PRIMARY KEY REFERENCES temporary_transfers,
    closed_on       date NOT NULL,
    reason          text NOT NULL,
    securities_kept numeric NOT NULL, -- The value of what the opening order's receiver keeps.
    cash_kept       numeric NOT NULL, -- What its deliverer was to repay.
    price_date      date,
    stale_price     boolean NOT NULL,
    order_id        bigint -- The order that pays the difference, if one was asked for.
);
