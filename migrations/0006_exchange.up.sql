-- The exchange: sessions, the order book, trades and quotes, and the floor.

-- Where a notice adds a session to the rulebook's calendar, or takes one away.
CREATE TABLE session_notices (
    date date PRIMARY KEY,
    held boolean NOT NULL
);

-- The sessions that have begun.
CREATE TABLE sessions (
    date    date PRIMARY KEY,
    phase   text NOT NULL CHECK (phase IN ('pre_opening', 'control', 'fixing', 'clean_up', 'blocks', 'closed')),
    fixings integer NOT NULL
);

-- What is particular to a security. One with no row trades by the rulebook alone.
CREATE TABLE listings (
    security_id   integer PRIMARY KEY REFERENCES securities,
    band_percent  numeric CHECK (band_percent > 0),
    tick          numeric CHECK (tick > 0),
    lot           bigint CHECK (lot > 0),
    idle_sessions integer NOT NULL DEFAULT 0,
    widenings     integer NOT NULL DEFAULT 0
);

-- Every order, and every declaration of a block. The book is those that are open.
CREATE SEQUENCE order_ranks;
CREATE TABLE exchange_orders (
    id              bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    audit_id        bigint NOT NULL,
    rank            bigint NOT NULL DEFAULT nextval('order_ranks'), -- Time priority.
    quantity        bigint NOT NULL CHECK (quantity > 0),
    filled          bigint NOT NULL DEFAULT 0 CHECK (filled BETWEEN 0 AND quantity),
    minimum         bigint NOT NULL CHECK (minimum >= 0),
    uuid            uuid NOT NULL UNIQUE,
    member_id       integer NOT NULL REFERENCES members,
    security_id     integer NOT NULL REFERENCES securities,
    counterparty_id integer REFERENCES members, -- Of a block.
    ranked_on       date NOT NULL, -- The day on which it took its rank.
    valid_from      date NOT NULL,
    valid_until     date, -- None for an order that is good for one session.
    chases          integer NOT NULL DEFAULT 0, -- Amendments in a row that raised a bid or lowered an offer.
    all_or_none     boolean NOT NULL,
    side            text NOT NULL CHECK (side IN ('buy', 'sell')),
    capacity        text NOT NULL CHECK (capacity IN ('client', 'house')),
    type            text NOT NULL CHECK (type IN ('limit', 'market', 'best_limit', 'block')),
    price           numeric CHECK (price > 0),
    validity        text NOT NULL,
    status          text NOT NULL DEFAULT 'open' CHECK (status IN ('open', 'filled', 'cancelled', 'lapsed', 'killed')),
    reason          text,
    reference       text COLLATE "C" NOT NULL,
    client          text,
    agent           text,
    fingerprint     bytea NOT NULL,
    resting         boolean NOT NULL GENERATED ALWAYS AS (status = 'open' AND type <> 'block') STORED,
    conditional     boolean NOT NULL GENERATED ALWAYS AS (all_or_none OR minimum > 0) STORED,
    CONSTRAINT one_exchange_order_a_reference UNIQUE (reference, member_id),
    CONSTRAINT priced_by_type CHECK ((price IS NULL) = (type IN ('market', 'best_limit'))),
    CONSTRAINT filled_when_nothing_left CHECK ((status = 'filled') = (filled = quantity))
);
CREATE INDEX exchange_orders_by_member ON exchange_orders (member_id, id);
CREATE INDEX exchange_orders_by_security ON exchange_orders (security_id, id);
CREATE INDEX open_exchange_orders ON exchange_orders (security_id, rank) WHERE status = 'open';
CREATE INDEX conditional_exchange_orders ON exchange_orders (security_id, rank) WHERE resting AND conditional;

-- The book added up by limit, so that the indicative price need not read its orders.
CREATE TABLE depth (
    security_id integer NOT NULL,
    side        text NOT NULL,
    price       numeric NOT NULL, -- 0 for orders with no limit.
    capacity    text NOT NULL,
    conditional boolean NOT NULL,
    quantity    bigint NOT NULL,
    orders      integer NOT NULL,
    PRIMARY KEY (security_id, side, price, capacity, conditional)
) WITH (fillfactor = 50);

-- Levels are written in one order, so that two registers cannot deadlock on them.
CREATE FUNCTION keep_depth() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'INSERT' THEN
        INSERT INTO depth
        SELECT security_id, side, coalesce(price, 0), capacity, conditional, sum(quantity - filled), count(*)
        FROM after WHERE resting GROUP BY 1, 2, 3, 4, 5 ORDER BY 1, 2, 3, 4, 5
        ON CONFLICT ON CONSTRAINT depth_pkey DO UPDATE SET quantity = depth.quantity + excluded.quantity, orders = depth.orders + excluded.orders;
    ELSE
        INSERT INTO depth
        SELECT security_id, side, coalesce(price, 0), capacity, conditional, sum(sign * (quantity - filled)), sum(sign)
        FROM (SELECT 1 AS sign, * FROM after UNION ALL SELECT -1, * FROM before) change
        WHERE resting GROUP BY 1, 2, 3, 4, 5 ORDER BY 1, 2, 3, 4, 5
        ON CONFLICT ON CONSTRAINT depth_pkey DO UPDATE SET quantity = depth.quantity + excluded.quantity, orders = depth.orders + excluded.orders;
    END IF;
    RETURN NULL;
END $$;
CREATE TRIGGER depth_on_entry AFTER INSERT ON exchange_orders REFERENCING NEW TABLE AS after
    FOR EACH STATEMENT EXECUTE FUNCTION keep_depth();
CREATE TRIGGER depth_on_change AFTER UPDATE ON exchange_orders REFERENCING OLD TABLE AS before NEW TABLE AS after
    FOR EACH STATEMENT EXECUTE FUNCTION keep_depth();
CREATE TRIGGER never_deleted BEFORE DELETE OR TRUNCATE ON exchange_orders FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- A trade waits for the session's close, and then has its settlement order, unless it was cancelled.
CREATE TABLE exchange_trades (
    id                  bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    audit_id            bigint NOT NULL,
    quantity            bigint NOT NULL CHECK (quantity > 0),
    amount              bigint NOT NULL,
    buy_order_id        bigint, -- An off-book transfer has no orders.
    sell_order_id       bigint,
    buyer_left          bigint NOT NULL,
    seller_left         bigint NOT NULL,
    replaces_id         bigint UNIQUE REFERENCES exchange_trades,
    settlement_order_id bigint UNIQUE,
    uuid                uuid NOT NULL UNIQUE,
    security_id         integer NOT NULL,
    buyer_id            integer NOT NULL,
    seller_id           integer NOT NULL,
    date                date NOT NULL,
    settlement_date     date NOT NULL,
    odd_lot             boolean NOT NULL,
    price               numeric NOT NULL CHECK (price > 0),
    method              text NOT NULL CHECK (method IN ('fixing', 'clean_up', 'block', 'off_book')),
    buyer_capacity      text NOT NULL,
    seller_capacity     text NOT NULL,
    approval            text, -- Of an off-book transfer.
    cancellation        text  -- Why it was cancelled.
);
CREATE INDEX exchange_trades_by_date ON exchange_trades (date, id);
CREATE INDEX exchange_trades_by_security ON exchange_trades (security_id, date);
CREATE INDEX exchange_trades_by_buyer ON exchange_trades (buyer_id, date);
CREATE INDEX exchange_trades_by_seller ON exchange_trades (seller_id, date);
CREATE TRIGGER never_deleted BEFORE DELETE OR TRUNCATE ON exchange_trades FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- Each side of a trade, as its broker may see it.
CREATE VIEW executions AS
SELECT *, 2 * id AS number, 'buy' AS side, buyer_id AS member_id, seller_id AS counterparty_id,
       buyer_capacity AS capacity, buy_order_id AS order_id, buyer_left AS remaining FROM exchange_trades
UNION ALL
SELECT *, 2 * id + 1, 'sell', seller_id, buyer_id, seller_capacity, sell_order_id, seller_left FROM exchange_trades;

-- The official list: what each session made of each security, and why.
CREATE TABLE quotes (
    date            date NOT NULL REFERENCES sessions,
    security_id     integer NOT NULL REFERENCES securities,
    outcome         text NOT NULL CHECK (outcome IN ('quoted', 'not_quoted', 'reserved', 'suspended')),
    reason          text NOT NULL,
    reference_price numeric NOT NULL,
    band_low        numeric,
    band_high       numeric,
    price           numeric CHECK ((price IS NOT NULL) = (outcome = 'quoted')),
    imbalance       bigint NOT NULL,
    bid             numeric,
    offer           numeric,
    refusal         text, -- Why an official struck out the bid or the offer.
    rounds          jsonb,
    -- What the next session's band follows from.
    idle_sessions   integer NOT NULL,
    widenings       integer NOT NULL,
    limit_in_band   boolean NOT NULL,
    carried         boolean NOT NULL DEFAULT false,
    -- The trades that stand.
    trades          integer NOT NULL DEFAULT 0,
    volume          bigint NOT NULL DEFAULT 0,
    value           numeric NOT NULL DEFAULT 0,
    block_volume    bigint NOT NULL DEFAULT 0,
    off_book_volume bigint NOT NULL DEFAULT 0,
    PRIMARY KEY (date, security_id)
);
CREATE INDEX quotes_by_security ON quotes (security_id, date);

-- A suspension or a delay of one security, or with none a suspension of the sessions.
CREATE TABLE halts (
    id              bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    uuid            uuid NOT NULL UNIQUE,
    reference       text NOT NULL,
    kind            text NOT NULL CHECK (kind IN ('suspension', 'delay')),
    security_id     integer REFERENCES securities,
    reason          text NOT NULL,
    until           date,
    status          text NOT NULL CHECK (status IN ('proposed', 'in_force', 'ended')),
    proposed_by     text NOT NULL CHECK (proposed_by IN ('exchange', 'regulator')),
    proposed_at     timestamptz NOT NULL,
    official        uuid, -- The tokens of those who acted.
    second_official uuid CHECK (second_official <> official),
    agreed_at       timestamptz,
    ended_at        timestamptz,
    CONSTRAINT regulator_agreed CHECK (status <> 'in_force' OR agreed_at IS NOT NULL)
);
CREATE INDEX halts_in_force ON halts (security_id) WHERE status = 'in_force';

CREATE TABLE floor_agents (
    id            integer PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    code          text COLLATE "C" NOT NULL UNIQUE,
    member_id     integer NOT NULL REFERENCES members,
    name          text NOT NULL,
    accreditation text NOT NULL,
    registered_on date NOT NULL,
    withdrawn_on  date
);

-- A sanction on an agent, or with none on its broker, and the one appeal against it.
CREATE TABLE sanctions (
    id         bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    uuid       uuid NOT NULL UNIQUE,
    reference  text NOT NULL,
    member_id  integer NOT NULL REFERENCES members,
    agent      text COLLATE "C" REFERENCES floor_agents (code),
    kind       text NOT NULL CHECK (kind IN ('fine', 'ban', 'expulsion')),
    authority  text NOT NULL CHECK (authority IN ('official', 'two_officials', 'committee')),
    amount     bigint CHECK ((amount IS NOT NULL) = (kind = 'fine')),
    until      date CHECK ((until IS NOT NULL) = (kind = 'ban')),
    reason     text NOT NULL,
    imposed_on date NOT NULL,
    status     text NOT NULL DEFAULT 'imposed' CHECK (status IN ('imposed', 'appealed', 'upheld', 'overturned')),
    forum      text CHECK (forum IN ('committee', 'board', 'regulator')),
    grounds    text,
    ruling     text
);
CREATE INDEX sanctions_by_member ON sanctions (member_id);
