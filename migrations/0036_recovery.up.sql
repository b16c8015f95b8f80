-- Where a restore made a feed's numbers jump. Those between the two may have been given to entries that were lost,
-- so they are never given again.
CREATE TABLE feed_gaps (
    member_id integer NOT NULL REFERENCES members,
    last_kept bigint NOT NULL,
    -- The number of the entry that tells of the restore.
    epoch     bigint NOT NULL CHECK (epoch > last_kept),
    audit_id  bigint NOT NULL,
    PRIMARY KEY (member_id, epoch)
);
CALL make_append_only('feed_gaps');

-- The backups that were taken. They are no facts of the books, and have no audit record.
CREATE TABLE backups (
    id          bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    taken_at    timestamptz NOT NULL,
    -- The last day that had closed, if any.
    closed_date date,
    folder      text NOT NULL,
    name        text NOT NULL,
    encrypted   boolean NOT NULL
);

-- How far the log is archived. There is no row while it is not.
CREATE TABLE log_archive (
    one_row        boolean PRIMARY KEY DEFAULT true CHECK (one_row),
    archived_until timestamptz NOT NULL,
    encrypted      boolean NOT NULL
);
