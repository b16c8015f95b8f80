-- Who can stop an order, and what an order says of others.

ALTER TABLE orders
    ADD cites  bigint, -- The order that this one undoes or corrects.
    ADD claims boolean NOT NULL DEFAULT true; -- False where its sender says that the owner does not change.
CREATE INDEX orders_by_citation ON orders (cites) WHERE cites IS NOT NULL;

-- A side's agent is the one whose account the order draws on: the deliverer's custodian, the receiver's cash agent.
ALTER TABLE pending_orders
    ADD deliverer_agent_holds boolean NOT NULL DEFAULT false,
    ADD receiver_agent_holds  boolean NOT NULL DEFAULT false,
    ADD operator_holds        boolean NOT NULL DEFAULT false,
    ADD held                  boolean NOT NULL GENERATED ALWAYS AS (
        deliverer_holds OR receiver_holds OR deliverer_agent_holds OR receiver_agent_holds OR operator_holds) STORED;

-- A corrected trade cites the one whose place it takes. These give the first and the last of such a chain.
CREATE FUNCTION first_trade(key bigint) RETURNS bigint LANGUAGE sql STABLE STRICT
RETURN (
    WITH RECURSIVE chain (id) AS (
        SELECT original_order(key) UNION SELECT (SELECT cites FROM orders WHERE id = chain.id AND kind = 'trade') FROM chain)
    SELECT min(id) FROM chain);

CREATE FUNCTION last_trade(key bigint) RETURNS bigint LANGUAGE sql STABLE STRICT
RETURN (
    WITH RECURSIVE chain (id) AS (
        SELECT key UNION SELECT (SELECT min(id) FROM orders WHERE cites = chain.id AND kind = 'trade') FROM chain)
    SELECT max(id) FROM chain);

-- The orders that have come in since corporate events last looked: one row for each bulk.
CREATE TABLE arrivals (
    first_id bigint PRIMARY KEY,
    last_id  bigint NOT NULL,
    audit_id bigint NOT NULL -- Tells the bulk's orders from others that took keys in between.
);
CREATE VIEW arrived_orders_view AS
SELECT o.id AS order_id FROM arrivals a,
LATERAL (SELECT id FROM orders WHERE id BETWEEN a.first_id AND a.last_id AND audit_id = a.audit_id OFFSET 0) o;

-- The members whose orders a decision holds, even those that have yet to come in.
CREATE TABLE held_members (
    member_id integer PRIMARY KEY REFERENCES members,
    reason    text NOT NULL
);
-- The operator's hold is only that of a decision on a member, and is lifted with it.
ALTER TABLE pending_orders ADD held_by_decision boolean NOT NULL DEFAULT false;

-- Whether an order is undone: a reversal of it stands, and has not been reversed in its turn.
CREATE FUNCTION is_reversed(key bigint) RETURNS boolean LANGUAGE sql STABLE STRICT
RETURN (
    WITH RECURSIVE chain (id) AS (
        SELECT latest_order(key) UNION
        SELECT r.id FROM chain JOIN orders r ON r.cites = chain.id AND r.kind = 'reversal' AND order_status(r.id) <> 'cancelled')
    SELECT count(*) % 2 = 0 FROM chain);

-- The trades of one bulk, in one security and of one date, whose price was taken back. It returns if one of them stands again.
CREATE TABLE revised_prices (
    first_order_id bigint PRIMARY KEY,
    last_order_id  bigint NOT NULL
);
