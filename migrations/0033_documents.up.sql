-- What documents say of their parties, VAT, and credit notes. Amounts are minor units.

-- A member's name, address, tax identifiers and payment details. Its last row counts.
CREATE TABLE particulars (
    member_id   integer NOT NULL REFERENCES members,
    id          bigint GENERATED ALWAYS AS IDENTITY,
    particulars jsonb NOT NULL,
    PRIMARY KEY (member_id, id)
);
CALL make_append_only('particulars');

-- The depository's logo. The last row counts, and one with no image takes the logo away.
CREATE TABLE logos (
    id    bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    image bytea
);
CALL make_append_only('logos');

-- An invoice keeps its parties' particulars, the logo and its rates as they were. Its total includes its VAT.
ALTER TABLE invoices
    ADD vat         numeric NOT NULL DEFAULT 0 CHECK (vat >= 0),
    ADD vat_percent numeric,
    ADD parties     jsonb,
    ADD logo_id     bigint REFERENCES logos;
ALTER TABLE invoice_lines
    ADD rate  jsonb,
    ADD taxed boolean NOT NULL DEFAULT false;

CREATE TABLE credit_notes (
    id         bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    uuid       uuid NOT NULL UNIQUE,
    number     integer NOT NULL UNIQUE CHECK (number > 0),
    invoice_id bigint NOT NULL REFERENCES invoices,
    payment_id bigint, -- The payment that had already paid the invoice, and so makes this a sum to refund.
    total      numeric NOT NULL CHECK (total > 0),
    vat        numeric NOT NULL CHECK (vat >= 0),
    issued_on  date NOT NULL,
    reason     text NOT NULL,
    parties    jsonb NOT NULL,
    logo_id    bigint REFERENCES logos,
    FOREIGN KEY (invoice_id, payment_id) REFERENCES invoice_payments
);
CREATE INDEX credit_notes_of_invoice ON credit_notes (invoice_id);
CALL make_append_only('credit_notes');

-- What a credit note takes off each line of its invoice, before VAT.
CREATE TABLE credit_note_lines (
    note_id bigint NOT NULL REFERENCES credit_notes,
    line    integer NOT NULL,
    amount  numeric NOT NULL CHECK (amount > 0),
    PRIMARY KEY (note_id, line)
);
CALL make_append_only('credit_note_lines');

-- A refund made outside the depository, an order that makes one, or the taking back of the first. The last row counts.
CREATE TABLE credit_note_refunds (
    note_id            bigint NOT NULL REFERENCES credit_notes,
    id                 bigint GENERATED ALWAYS AS IDENTITY,
    business_date      date NOT NULL,
    reference          text NOT NULL,
    order_id           bigint,
    taken_back_because text,
    PRIMARY KEY (note_id, id)
);
CALL make_append_only('credit_note_refunds');
