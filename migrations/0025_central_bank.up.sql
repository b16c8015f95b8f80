-- Cash on its way back to a member. The member is debited when the row is made, and credited again on a rejection.
CREATE TABLE cash_payments (
    id                bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    uuid              uuid NOT NULL UNIQUE,
    message_reference text NOT NULL UNIQUE,
    reference         text NOT NULL,
    member_id         integer NOT NULL REFERENCES members,
    account           text NOT NULL, -- As the central bank was told it.
    amount            bigint NOT NULL CHECK (amount > 0),
    swept             boolean NOT NULL,
    status            text NOT NULL CHECK (status IN ('sent', 'paid', 'rejected')),
    reason            text,
    sent_on           date NOT NULL,
    ended_on          date,
    CHECK ((status = 'sent') = (ended_on IS NULL))
);
CREATE INDEX cash_payments_by_member ON cash_payments (member_id, id);
CREATE INDEX cash_payments_unanswered ON cash_payments (sent_on) WHERE status = 'sent';

-- The booked entries that the central bank has notified. One in suspense is on no account of the books.
CREATE TABLE bank_entries (
    id            bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    uuid          uuid NOT NULL UNIQUE,
    reference     text NOT NULL,
    account       text NOT NULL,
    direction     text NOT NULL CHECK (direction IN ('in', 'out')),
    amount        bigint NOT NULL CHECK (amount > 0),
    outcome       text NOT NULL CHECK (outcome IN ('booked', 'confirmation', 'suspense', 'assigned', 'returned')),
    member_id     integer REFERENCES members,
    payment_id    bigint REFERENCES cash_payments,
    reverses      bigint UNIQUE REFERENCES bank_entries,
    reason        text,
    business_date date NOT NULL,
    CHECK (outcome NOT IN ('booked', 'assigned') OR member_id IS NOT NULL)
);
CREATE INDEX bank_entries_by_account ON bank_entries (account, amount);
CREATE INDEX bank_entries_by_payment ON bank_entries (payment_id) WHERE payment_id IS NOT NULL;
