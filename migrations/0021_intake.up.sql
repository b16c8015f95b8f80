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
