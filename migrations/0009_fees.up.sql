-- Invoices, and the little that they need beyond the journal and the orders. Amounts are minor
-- units, kept as numeric so that no total can overflow and stop a close.

-- Where the journal, the orders and their events stood at each close. What happened between two
-- closes is then a range of keys, and intake and cycles need do nothing for billing.
CREATE TABLE closing_marks (
    business_date date PRIMARY KEY,
    entry_id      bigint NOT NULL,
    order_id      bigint NOT NULL,
    event_id      bigint NOT NULL
);
CALL make_append_only('closing_marks');

-- What each member held at a close, for the calendar days until the next business day.
CREATE TABLE custody_days (
    id            bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    business_date date NOT NULL,
    days          integer NOT NULL,
    member_id     integer NOT NULL,
    security_id   integer NOT NULL,
    quantity      numeric NOT NULL,
    value         numeric NOT NULL -- In major units, exact.
);
CREATE INDEX custody_by_date ON custody_days (business_date, member_id);
CALL make_append_only('custody_days');

CREATE TABLE penalties (
    id            bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    business_date date NOT NULL,
    order_id      bigint NOT NULL,
    debtor_id     integer NOT NULL,
    creditor_id   integer NOT NULL CHECK (creditor_id <> debtor_id),
    reason        text NOT NULL CHECK (reason IN ('lacks_securities', 'lacks_cash', 'held')),
    value         numeric NOT NULL, -- In major units, exact.
    amount        numeric NOT NULL CHECK (amount > 0),
    UNIQUE (business_date, order_id, debtor_id)
);
CALL make_append_only('penalties');

-- A run bills the closed days after one date, through another. Runs of a kind follow on, and the
-- keys let no day be billed twice.
CREATE TABLE billing_runs (
    id      bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    kind    text NOT NULL CHECK (kind IN ('fees', 'penalties')),
    after   date NOT NULL,
    through date NOT NULL REFERENCES closing_marks CHECK (through > after),
    UNIQUE (kind, after),
    UNIQUE (kind, through)
);
CALL make_append_only('billing_runs');

CREATE TABLE invoices (
    id          bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    uuid        uuid NOT NULL UNIQUE,
    run_id      bigint NOT NULL REFERENCES billing_runs,
    kind        text NOT NULL,
    number      integer NOT NULL CHECK (number > 0),
    debtor_id   integer NOT NULL REFERENCES members,
    creditor_id integer NOT NULL REFERENCES members,
    total       numeric NOT NULL CHECK (total > 0),
    issued_on   date NOT NULL,
    due_date    date NOT NULL,
    UNIQUE (kind, number),
    UNIQUE (run_id, debtor_id, creditor_id)
);
CALL make_append_only('invoices');

CREATE TABLE invoice_lines (
    invoice_id    bigint NOT NULL REFERENCES invoices,
    line          integer NOT NULL,
    fee           text NOT NULL,
    security_kind text NOT NULL,
    operation     text NOT NULL,
    basis         numeric NOT NULL,
    amount        numeric NOT NULL CHECK (amount <> 0),
    PRIMARY KEY (invoice_id, line)
);
CALL make_append_only('invoice_lines');

-- A payment made outside the depository, or an order that collects an invoice. The last one counts.
CREATE TABLE invoice_payments (
    invoice_id    bigint NOT NULL REFERENCES invoices,
    id            bigint GENERATED ALWAYS AS IDENTITY,
    business_date date NOT NULL,
    reference     text NOT NULL,
    order_id      bigint,
    PRIMARY KEY (invoice_id, id)
);
CALL make_append_only('invoice_payments');
