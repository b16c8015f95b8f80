-- The numbers by which a member's own systems, and the central bank's, know its accounts.
ALTER TABLE members ADD cash_account_number text COLLATE "C" UNIQUE, ADD account_numbers jsonb;

ALTER TABLE instructions ADD no_claims boolean NOT NULL DEFAULT false;

-- What a member's messages said of one of its instructions or transfers, and later messages need.
CREATE TABLE message_notes (
    id        bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    sender_id integer NOT NULL REFERENCES members,
    reference text COLLATE "C" NOT NULL,
    kind      text NOT NULL CHECK (kind IN ('face_amount', 'preadvice', 'sequel', 'cancellation')),
    -- The reference of the message that said it.
    said_in   text COLLATE "C" NOT NULL,
    UNIQUE (sender_id, reference, kind, said_in)
);
CREATE UNIQUE INDEX message_notes_sequels ON message_notes (sender_id, said_in) WHERE kind = 'sequel';
CALL make_append_only('message_notes');
