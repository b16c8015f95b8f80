-- The results of auctions and public offers, and what a depository brings with it when it moves in.

CREATE TABLE allotments (
    id              bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    uuid            uuid NOT NULL UNIQUE,
    reference       text NOT NULL,
    sender_id       integer NOT NULL REFERENCES members,
    placer_id       integer NOT NULL REFERENCES members, -- Delivers from its provision account, and is paid.
    security_id     integer NOT NULL REFERENCES securities,
    trade_date      date NOT NULL,
    settlement_date date NOT NULL,
    deadline        date -- The last day to accept. None if no one has to.
);

-- What one account was allotted. Once a line is binding, its order says where it stands.
CREATE TABLE allotment_lines (
    id           bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    allotment_id bigint NOT NULL REFERENCES allotments,
    line         integer NOT NULL,
    member_id    integer NOT NULL REFERENCES members,
    category     text NOT NULL,
    form         text NOT NULL,
    quantity     bigint NOT NULL CHECK (quantity > 0),
    amount       bigint NOT NULL CHECK (amount > 0),
    state        text NOT NULL CHECK (state IN ('offered', 'binding', 'refused', 'withdrawn', 'lapsed')),
    order_id     bigint UNIQUE CHECK ((order_id IS NOT NULL) = (state = 'binding')),
    reason       text,
    UNIQUE (allotment_id, line)
);
CREATE INDEX ON allotment_lines (member_id, allotment_id);
CREATE INDEX ON allotment_lines (allotment_id) WHERE state = 'offered';

-- What the former system has already billed.
CREATE TABLE loaded_securities (security_id integer PRIMARY KEY REFERENCES securities);
CREATE VIEW loaded_securities_view AS SELECT security_id FROM loaded_securities;
CREATE TABLE loaded_trades (order_id bigint PRIMARY KEY);
CREATE VIEW loaded_trades_view AS SELECT order_id FROM loaded_trades;

-- Another system's positions for a day, held against the books.
CREATE TABLE comparisons (
    id          bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    uuid        uuid NOT NULL UNIQUE,
    reference   text NOT NULL,
    date        date NOT NULL,
    member      text NOT NULL, -- empty for the whole market
    compared_at timestamptz NOT NULL,
    closed      boolean NOT NULL,
    agreed      integer NOT NULL,
    differences integer NOT NULL
);
CALL make_append_only('comparisons');

-- The names are text, since the other system may know a member or a security that this one does not.
CREATE TABLE comparison_differences (
    id               bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    comparison_id    bigint NOT NULL REFERENCES comparisons,
    kind             text NOT NULL,
    isin             text NOT NULL,
    member           text NOT NULL,
    category         text NOT NULL,
    form             text NOT NULL,
    ours             bigint NOT NULL,
    theirs           bigint NOT NULL,
    our_restricted   bigint NOT NULL,
    their_restricted bigint
);
CREATE INDEX ON comparison_differences (comparison_id, id);
CALL make_append_only('comparison_differences');
