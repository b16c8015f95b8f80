-- Real-time settlement. Its tables stay empty unless the rulebook sets it.

-- The books' part: they tell when an account has what an order waits for, in the transaction that brings it.

CREATE TABLE balance_waits (
    order_id    bigint NOT NULL,
    needs       bigint NOT NULL, -- The balance, less what is restricted.
    due_date    date NOT NULL,
    member_id   integer NOT NULL,
    security_id integer NOT NULL, -- Zero for cash.
    priority    smallint NOT NULL,
    category    text NOT NULL,
    form        text NOT NULL,
    PRIMARY KEY (order_id, security_id) -- An order can wait for both its securities and its cash.
);
CREATE INDEX balance_waits_by_rank ON balance_waits (member_id, security_id, category, form, priority, due_date, order_id);
CREATE INDEX balance_waits_by_need ON balance_waits (member_id, security_id, category, form, needs);

CREATE TABLE replenished_accounts (account_id integer PRIMARY KEY);

CREATE FUNCTION note_replenished() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
    IF (SELECT min(order_id) FROM balance_waits) IS NULL THEN
        RETURN NULL;
    END IF;
    INSERT INTO replenished_accounts
    SELECT a.id FROM after a
    WHERE a.balance - a.restricted >= (
        SELECT min(needs) FROM balance_waits w
        WHERE (w.member_id, w.security_id, w.category, w.form) = (a.member_id, coalesce(a.security_id, 0), a.category, a.form))
    ON CONFLICT DO NOTHING;
    IF FOUND THEN
        NOTIFY real_time;
    END IF;
    RETURN NULL;
END $$;
CREATE TRIGGER note_replenished AFTER UPDATE ON accounts REFERENCING NEW TABLE AS after
    FOR EACH STATEMENT EXECUTE FUNCTION note_replenished();

-- Counts the times that a freeze, a suspension or a mandate's limit may have been eased.
CREATE TABLE easings (
    one_row boolean PRIMARY KEY DEFAULT true CHECK (one_row),
    count   bigint NOT NULL DEFAULT 1
);
INSERT INTO easings DEFAULT VALUES;

CREATE FUNCTION note_easing() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE easings SET count = count + 1 WHERE xmin <> pg_current_xact_id()::xid; -- Once for a transaction.
    NOTIFY real_time;
    RETURN NULL;
END $$;
-- Deferred, so that the row is locked last.
CREATE CONSTRAINT TRIGGER note_easing AFTER UPDATE ON freezes
    DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION note_easing();
CREATE CONSTRAINT TRIGGER note_easing AFTER UPDATE OF status ON securities
    DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION note_easing();
CREATE CONSTRAINT TRIGGER note_easing AFTER UPDATE ON mandates
    DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION note_easing();
CREATE CONSTRAINT TRIGGER note_easing AFTER INSERT OR UPDATE ON placements
    DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION note_easing();

-- Settlement's part: each due order, and whether it is worth examining again.

CREATE TABLE watched_orders (
    order_id   bigint PRIMARY KEY,
    limited_at bigint, -- If a limit held it: the count of easings at the time.
    due_date   date NOT NULL,
    priority   smallint NOT NULL,
    changed    boolean NOT NULL DEFAULT true -- It has come in or changed since it was last examined.
);
CREATE INDEX changed_orders ON watched_orders (priority, due_date, order_id) WHERE changed;
CREATE INDEX limited_orders ON watched_orders (limited_at) WHERE limited_at IS NOT NULL;

-- One order of the link that it was in stands for them all, since a link is examined whole.
CREATE FUNCTION note_change() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    UPDATE watched_orders SET changed = true, priority = NEW.priority, due_date = NEW.due_date WHERE order_id = NEW.order_id;
    IF OLD.link_id IS NOT NULL THEN
        UPDATE watched_orders SET changed = true
        WHERE order_id = (SELECT order_id FROM pending_orders WHERE link_id = OLD.link_id LIMIT 1) AND NOT changed;
    END IF;
    NOTIFY real_time;
    RETURN NULL;
END $$;
CREATE TRIGGER note_change AFTER UPDATE ON pending_orders FOR EACH ROW
    WHEN ((OLD.held, OLD.priority, OLD.link_id, OLD.due_date, OLD.quantity) IS DISTINCT FROM
          (NEW.held, NEW.priority, NEW.link_id, NEW.due_date, NEW.quantity))
    EXECUTE FUNCTION note_change();

-- The cycle that told the central bank of the cash that a transaction moved in real time.
CREATE TABLE reported_bookings (
    audit_id bigint PRIMARY KEY,
    cycle_id bigint NOT NULL
);
CALL make_append_only('reported_bookings');
