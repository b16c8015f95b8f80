-- Seals, four-eyes approval, and the wait for a standby.

-- A closed day's hash. It covers the journal's entries after the last day's, up to last_entry.
CREATE TABLE seals (
    business_date date PRIMARY KEY,
    audit_id      bigint NOT NULL,
    entries       bigint NOT NULL CHECK (entries >= 0),
    last_entry    bigint NOT NULL,
    hash          bytea NOT NULL CHECK (length(hash) = 32)
);
CALL make_append_only('seals');

-- In the database, so that no server can be started without it.
CREATE TABLE four_eyes (
    one_row  boolean PRIMARY KEY DEFAULT true CHECK (one_row),
    required boolean NOT NULL
);
INSERT INTO four_eyes (required) VALUES (false);

-- A request as one operator sent it, kept for another to approve.
CREATE TABLE proposals (
    id           bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    uuid         uuid NOT NULL UNIQUE,
    route        text NOT NULL,
    content_type text NOT NULL,
    content      bytea NOT NULL,
    fingerprint  bytea NOT NULL,
    status       text NOT NULL DEFAULT 'pending' CHECK (status IN ('pending', 'approved', 'rejected')),
    proposed_by  uuid NOT NULL REFERENCES tokens (uuid),
    proposed_at  timestamptz NOT NULL,
    decided_by   uuid REFERENCES tokens (uuid),
    decided_at   timestamptz,
    audit_id     bigint, -- Of the decision, and so of what an approval booked.
    CONSTRAINT second_operator CHECK (status <> 'approved' OR decided_by <> proposed_by)
);
CREATE UNIQUE INDEX pending_proposals ON proposals (fingerprint) WHERE status = 'pending';

-- Setting a sequence is the least write whose commit waits for a synchronous standby, and it locks no row.
CREATE SEQUENCE barrier;
