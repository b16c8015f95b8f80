-- How each server was started, so that csd doctor need not be told. A start clears away the servers that have stopped.
CREATE TABLE servers (
    id         integer PRIMARY KEY, -- What it signs its connections with.
    started_at timestamptz NOT NULL DEFAULT now(),
    settings   jsonb NOT NULL
);
