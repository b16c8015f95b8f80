-- Who is signed in to the console. The browser keeps a key; this table keeps the key's hash, and the
-- API token sealed with the key. Neither alone gives the token.
CREATE TABLE console_sessions (
    hash       bytea PRIMARY KEY,
    -- How it began. A link is not yet a session: it opens one.
    origin     text NOT NULL CHECK (origin IN ('token', 'openid', 'link')),
    sealed     bytea NOT NULL,
    expires_at timestamptz NOT NULL,
    -- The forms already sent to routes that take no reference.
    forms      text[] NOT NULL DEFAULT '{}'
);
