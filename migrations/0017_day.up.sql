-- Changes to the calendar and the day's hours, and the mending of what the operator typed.

ALTER TABLE holidays
    ADD begun   boolean NOT NULL DEFAULT false, -- It was the business date when it was declared, so it has a seal.
    ADD edition date; -- The amended rulebook that added it.

-- What a holiday has rolled forward, so that removing the holiday can bring it back.
CREATE TABLE rolled_dates (
    holiday date NOT NULL,
    subject text NOT NULL,
    key     bigint NOT NULL,
    PRIMARY KEY (holiday, subject, key)
);

-- Where the operator has moved an hour of the rulebook, in minutes after midnight.
CREATE TABLE moved_hours (
    business_date date NOT NULL,
    planned       smallint NOT NULL,
    moved         smallint NOT NULL CHECK (moved BETWEEN 0 AND 1439),
    PRIMARY KEY (business_date, planned)
);

-- The day on which an admission made by mistake was taken back.
ALTER TABLE securities ADD withdrawn_on date;

-- The ISIN that a security bore until a business date began. Closed days keep it, in statements and in seals.
CREATE TABLE former_isins (
    security_id integer NOT NULL REFERENCES securities,
    replaced_on date NOT NULL,
    isin        text COLLATE "C" NOT NULL,
    PRIMARY KEY (security_id, replaced_on)
);
CALL make_append_only('former_isins');

CREATE FUNCTION isin_on(security integer, day date) RETURNS text LANGUAGE sql STABLE STRICT
RETURN coalesce((SELECT isin FROM former_isins WHERE security_id = security AND replaced_on > day ORDER BY replaced_on LIMIT 1),
                (SELECT isin FROM securities WHERE id = security));

ALTER TABLE notices ADD withdrawn_because text;

-- The operator's cancellations of invoices, and its reopenings. The last one counts.
CREATE TABLE invoice_decisions (
    invoice_id bigint NOT NULL REFERENCES invoices,
    id         bigint GENERATED ALWAYS AS IDENTITY,
    audit_id   bigint NOT NULL,
    cancels    boolean NOT NULL,
    payment_id bigint UNIQUE, -- The payment that a reopening takes back.
    reason     text NOT NULL,
    PRIMARY KEY (invoice_id, id)
);
CALL make_append_only('invoice_decisions');

-- Why the operator ended a slip, and why an identification was cancelled.
ALTER TABLE slips ADD lapsed_because text;
ALTER TABLE identifications ADD cancelled_because text;
