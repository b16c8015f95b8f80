-- The exchange: what cancelled trades leave, calls after halts, and the officials' powers over the list.

-- What an order's cancelled trades had filled. It is neither filled nor back in the book.
ALTER TABLE exchange_orders ADD annulled bigint NOT NULL DEFAULT 0 CHECK (annulled >= 0);

CREATE OR REPLACE FUNCTION keep_depth() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'INSERT' THEN
        INSERT INTO depth
        SELECT security_id, side, coalesce(price, 0), capacity, conditional, sum(quantity - filled - annulled), count(*)
        FROM after WHERE resting GROUP BY 1, 2, 3, 4, 5 ORDER BY 1, 2, 3, 4, 5
        ON CONFLICT ON CONSTRAINT depth_pkey DO UPDATE SET quantity = depth.quantity + excluded.quantity, orders = depth.orders + excluded.orders;
    ELSE
        INSERT INTO depth
        SELECT security_id, side, coalesce(price, 0), capacity, conditional, sum(sign * (quantity - filled - annulled)), sum(sign)
        FROM (SELECT 1 AS sign, * FROM after UNION ALL SELECT -1, * FROM before) change
        WHERE resting GROUP BY 1, 2, 3, 4, 5 ORDER BY 1, 2, 3, 4, 5
        ON CONFLICT ON CONSTRAINT depth_pkey DO UPDATE SET quantity = depth.quantity + excluded.quantity, orders = depth.orders + excluded.orders;
    END IF;
    RETURN NULL;
END $$;

UPDATE exchange_orders o
SET filled = t.standing, annulled = o.filled - t.standing,
    status = CASE status WHEN 'filled' THEN 'cancelled' ELSE status END,
    reason = CASE status WHEN 'filled' THEN 'a trade that filled it was cancelled' ELSE reason END
FROM (SELECT order_id, coalesce(sum(quantity) FILTER (WHERE cancellation IS NULL), 0) AS standing FROM executions GROUP BY order_id) t
WHERE t.order_id = o.id AND t.standing <> o.filled;

ALTER TABLE exchange_trades
    ADD in_settlement boolean NOT NULL DEFAULT false, -- Its order has not been seen to settle or be cancelled.
    ADD curtailment   text;                           -- Why the rest was cancelled, after a part had settled.
UPDATE exchange_trades SET in_settlement = true WHERE settlement_order_id IS NOT NULL AND cancellation IS NULL;
CREATE INDEX exchange_trades_in_settlement ON exchange_trades (id) WHERE in_settlement;

ALTER TABLE listings
    ADD off_list    text, -- Why officials keep it off the list.
    ADD trades_from date, -- The life of rights: their first day of trading,
    ADD settles_by  date; -- and the last on which they can be delivered.
INSERT INTO listings (security_id, trades_from, settles_by)
SELECT new_security_id, ex_date, deadline FROM events WHERE kind = 'rights_issue' AND new_security_id IS NOT NULL AND status <> 'cancelled'
ON CONFLICT (security_id) DO UPDATE SET trades_from = excluded.trades_from, settles_by = excluded.settles_by;

-- Where limits outside the band take part, idle sessions are no ground to widen it.
WITH narrowed AS (
    UPDATE listings SET widenings = 0
    WHERE widenings > 0 AND idle_sessions > 0
      AND (SELECT text FROM rulebooks WHERE effective_date <= (SELECT business_date FROM market) ORDER BY effective_date DESC LIMIT 1)
          ~ '(?n)^[^#]*\ywithin_band\s*=\s*false'
    RETURNING security_id)
UPDATE quotes SET widenings = 0 WHERE date = (SELECT business_date FROM market) AND security_id IN (SELECT * FROM narrowed);

-- A quote that an official refuses is kept, to measure the spread by and to be restored.
ALTER TABLE quotes ADD refused_bid numeric, ADD refused_offer numeric;

-- Whether every trade at the price has been reversed, so that it is not a reference.
ALTER TABLE quotes ADD reversed boolean NOT NULL DEFAULT false;

-- A halt that has been lifted stays in force while its call takes orders.
ALTER TABLE halts ADD call_ends_at timestamptz;

-- It tells an agent from a namesake, and is never shown.
ALTER TABLE floor_agents ADD born_on date;

-- The words of a name, folded and without punctuation.
CREATE FUNCTION name_words(name text) RETURNS text[] LANGUAGE sql IMMUTABLE
RETURN array_remove(regexp_split_to_array(folded(name), '[[:space:][:punct:]\u2010-\u2019]+'), '');

-- Two names are the same with their words in any order, or with the family name moved, however it is spaced.
CREATE FUNCTION same_name(a text[], b text[]) RETURNS boolean LANGUAGE sql IMMUTABLE
RETURN a @> b AND b @> a
    OR length(array_to_string(a, '')) = length(array_to_string(b, ''))
       AND strpos(repeat(array_to_string(a, ''), 2), array_to_string(b, '')) > 0;

-- Two entries on the register are one person if they share an accreditation, or a name and a date of birth.
CREATE FUNCTION same_person(a floor_agents, b floor_agents) RETURNS boolean LANGUAGE sql IMMUTABLE
RETURN regexp_replace(lower(a.accreditation), '\s', '', 'g') = regexp_replace(lower(b.accreditation), '\s', '', 'g')
    OR coalesce(a.born_on = b.born_on, true) AND same_name(name_words(a.name), name_words(b.name));

-- For the bound on a broker's open orders, which is checked far too often to count them.
CREATE TABLE open_order_counts (
    member_id integer PRIMARY KEY,
    orders    integer NOT NULL
);
INSERT INTO open_order_counts SELECT member_id, count(*) FROM exchange_orders WHERE status = 'open' GROUP BY member_id;

CREATE FUNCTION count_open_orders() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'INSERT' THEN
        INSERT INTO open_order_counts SELECT member_id, count(*) FROM after WHERE status = 'open' GROUP BY 1 ORDER BY 1
        ON CONFLICT (member_id) DO UPDATE SET orders = open_order_counts.orders + excluded.orders;
    ELSE
        INSERT INTO open_order_counts
        SELECT member_id, sum(sign) FROM (SELECT 1 AS sign, * FROM after UNION ALL SELECT -1, * FROM before) change
        WHERE status = 'open' GROUP BY 1 HAVING sum(sign) <> 0 ORDER BY 1
        ON CONFLICT (member_id) DO UPDATE SET orders = open_order_counts.orders + excluded.orders;
    END IF;
    RETURN NULL;
END $$;
CREATE TRIGGER open_on_entry AFTER INSERT ON exchange_orders REFERENCING NEW TABLE AS after
    FOR EACH STATEMENT EXECUTE FUNCTION count_open_orders();
CREATE TRIGGER open_on_change AFTER UPDATE ON exchange_orders REFERENCING OLD TABLE AS before NEW TABLE AS after
    FOR EACH STATEMENT EXECUTE FUNCTION count_open_orders();

-- Reports and complaints.
CREATE TABLE referrals (
    id        bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    member_id integer NOT NULL REFERENCES members,
    date      date NOT NULL,
    reference text NOT NULL,
    text      text NOT NULL
);
CREATE INDEX referrals_by_member ON referrals (member_id, id);
INSERT INTO referrals (member_id, date, reference, text)
SELECT m.id, a.business_date, substr(a.subject, length(m.code) + 2), a.detail
FROM alerts a JOIN members m ON m.code = split_part(a.subject, ' ', 1) WHERE a.kind = 'referral' ORDER BY a.id;
CALL make_append_only('referrals');
