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
