-- An address to which a feed is sent, and how far it has got.
CREATE TABLE webhooks (
    id         bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    uuid       uuid NOT NULL UNIQUE,
    member_id  integer NOT NULL REFERENCES members,
    -- Which of the member's few places it takes. The index below holds the limit, even in a race.
    place      integer NOT NULL,
    reference  text NOT NULL,
    url        text NOT NULL,
    status     text NOT NULL CHECK (status IN ('requested', 'active', 'paused', 'revoked')),
    reason     text,
    reason_message jsonb,
    created_at  timestamptz NOT NULL,
    approved_at timestamptz CHECK (approved_at IS NOT NULL OR status IN ('requested', 'revoked')),

    -- Signing needs the secret itself, so it cannot be kept as a hash.
    secret           bytea CHECK ((secret IS NULL) = (status = 'revoked')),
    old_secret       bytea,
    old_secret_until timestamptz,

    -- The last entry that the receiver has taken.
    delivered       bigint NOT NULL CHECK (delivered >= 0),
    delivered_at    timestamptz,
    failures        integer NOT NULL DEFAULT 0,
    failing_since   timestamptz,
    next_attempt_at timestamptz,
    failure         text,
    failure_message jsonb,

    -- Only the holder of the lease sends. It is timed by the database, the one clock that all servers share.
    lease        uuid,
    leased_until timestamptz
);
CREATE UNIQUE INDEX webhooks_places ON webhooks (member_id, place) WHERE status <> 'revoked';
