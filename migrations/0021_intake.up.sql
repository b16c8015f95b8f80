-- An order's names are looked up by key, once each, so that checking one order does not read every security.
CREATE OR REPLACE FUNCTION check_orders() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (
        SELECT FROM (SELECT deliverer_id FROM added UNION SELECT receiver_id FROM added OFFSET 0) named (key)
        WHERE (SELECT id FROM members WHERE id = key) IS NULL
        UNION ALL
        SELECT FROM (SELECT DISTINCT security_id FROM added WHERE security_id IS NOT NULL OFFSET 0) named (key)
        WHERE (SELECT id FROM securities WHERE id = key) IS NULL
    ) THEN
        RAISE foreign_key_violation USING MESSAGE = 'an order names an unknown member or security';
    END IF;
    RETURN NULL;
END $$;

-- Servers remember members and mandates between requests, for as long as this revision stands.
CREATE TABLE roster (
    one_row  boolean PRIMARY KEY DEFAULT true CHECK (one_row),
    revision uuid NOT NULL DEFAULT gen_random_uuid()
);
INSERT INTO roster DEFAULT VALUES;

CREATE FUNCTION revise_roster() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE roster SET revision = DEFAULT WHERE xmin <> pg_current_xact_id()::xid; -- Once for a transaction.
    RETURN NULL;
END $$;

-- Deferred, so that the row is the last thing that a transaction locks.
CREATE CONSTRAINT TRIGGER revise_roster AFTER INSERT OR UPDATE OR DELETE ON members
    DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION revise_roster();
CREATE CONSTRAINT TRIGGER revise_roster AFTER INSERT OR UPDATE OR DELETE ON mandates
    DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION revise_roster();
CREATE CONSTRAINT TRIGGER revise_roster AFTER INSERT OR UPDATE OR DELETE ON held_members
    DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION revise_roster();

-- Likewise, so that a booking of two movements does not read every account.
CREATE OR REPLACE FUNCTION check_pages() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM added p WHERE p.business_date <> (SELECT business_date FROM market)) THEN
        RAISE integrity_constraint_violation USING MESSAGE = 'only the current business day takes movements';
    END IF;
    IF EXISTS (SELECT FROM added p WHERE (SELECT id FROM accounts WHERE id = p.account_id) IS NULL) THEN
        RAISE foreign_key_violation USING MESSAGE = 'a movement names an unknown account';
    END IF;
    RETURN NULL;
END $$;
