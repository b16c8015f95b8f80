-- Members in trouble, and what the operator can do about them.

-- A name or a reference as it is compared, whatever the database's locale: in lower case, without accents, Arabic vowel
-- marks or hamzas, and with one form of the letters that are typed for one another. Package fold does the same in Go.
CREATE FUNCTION folded(typed text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN octet_length(typed) = length(typed) THEN lower(typed COLLATE "C") ELSE
    replace(replace(replace(translate(
        lower(regexp_replace(normalize(typed, NFKD) COLLATE "C",
            '[\u00ad\u0300-\u036f\u0610-\u061a\u061c\u0640\u064b-\u065f\u0670\u06d6-\u06ed\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufeff]',
            '', 'g')),
        'ŒÆẞØøĐđŁłıς’‘ʼ‐–—' || U&'\0671\0649\06CC\06A9\0629' || '٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹'
            || 'ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩАБВГДЕЖЗИКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯЄІЈЉЊЋЂЏ',
        'œæßooddlliσ' || repeat('''', 3) || '---' || U&'\0627\064A\064A\0643\0647' || '01234567890123456789'
            || 'αβγδεζηθικλμνξοπρστυφχψωабвгдежзиклмнопрстуфхцчшщъыьэюяєіјљњћђџ'),
        'œ', 'oe'), 'æ', 'ae'), 'ß', 'ss') END;

-- The day on which a member was suspended or struck off. Its trades up to that day still enter.
ALTER TABLE members ADD restricted_since date;
UPDATE members m SET restricted_since = (
    SELECT min(a.business_date) FROM feed f JOIN audit a ON a.id = f.audit_id
    WHERE f.member_id = m.id AND f.type IN ('member.suspended', 'member.struck_off')
      AND f.last_sequence > (SELECT coalesce(max(last_sequence), 0) FROM feed WHERE member_id = m.id AND type = 'member.admitted'))
WHERE status IN ('suspended', 'struck_off', 'closed');

-- A freeze covers the accounts that match all that it names or, with a quantity, only its frozen parts.
CREATE TABLE freezes (
    id          bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    uuid        uuid NOT NULL UNIQUE,
    reference   text NOT NULL,
    member_id   integer REFERENCES members,
    security_id integer REFERENCES securities CHECK (security_id IS NOT NULL OR member_id IS NOT NULL),
    category    text COLLATE "C",
    form        text COLLATE "C",
    quantity    bigint CHECK (quantity > 0),
    authority   text NOT NULL CHECK (authority IN ('depository', 'court')),
    reason      text NOT NULL,
    placed_on   date NOT NULL,
    lifted_on   date,
    lifted_for  text CHECK ((lifted_for IS NULL) = (lifted_on IS NULL))
);
CREATE INDEX standing_freezes ON freezes (id) WHERE lifted_on IS NULL;

CREATE VIEW frozen_accounts AS
SELECT f.id AS freeze_id, a.id AS account_id FROM freezes f JOIN accounts a
ON a.member_id = coalesce(f.member_id, a.member_id) AND (f.security_id IS NULL OR a.security_id = f.security_id)
AND a.category = coalesce(f.category, a.category) AND a.form = coalesce(f.form, a.form)
WHERE f.lifted_on IS NULL AND f.quantity IS NULL AND NOT a.control;

-- So many securities, or minor units, that a standing freeze holds in an account: its quantity, or
-- what has come of a frozen position. All that came of one such position is a parcel, which bears
-- the key of that position's account. Within a parcel, freezes and pledges are on the same units.
CREATE TABLE frozen_parts (
    account_id integer NOT NULL REFERENCES accounts,
    freeze_id  bigint NOT NULL REFERENCES freezes,
    parcel     integer NOT NULL,
    units      bigint NOT NULL CHECK (units > 0),
    PRIMARY KEY (account_id, freeze_id, parcel)
);

-- What a portfolio's transfer added to a frozen part, or took from it. An event that was recorded earlier pays
-- the account that then held the securities, so that is where its proceeds are frozen.
CREATE TABLE frozen_part_moves (
    account_id integer NOT NULL REFERENCES accounts,
    freeze_id  bigint NOT NULL REFERENCES freezes,
    parcel     integer NOT NULL,
    units      bigint NOT NULL,
    moved_on   date NOT NULL
);
CREATE INDEX frozen_part_moves_by_account ON frozen_part_moves (account_id);

ALTER TABLE restrictions
    ADD released_for text,
    ADD parcel integer NOT NULL DEFAULT 0,
    -- It ended because its securities passed to another account, by enforcement or with their portfolio.
    ADD passed boolean NOT NULL DEFAULT false;

-- What the frozen parts of each account keep back, beyond its blocks and pledges.
CREATE VIEW frozen_units AS
SELECT account_id, least(sum(greatest(quantities, entire - restricted)), 1e18)::bigint AS units
FROM (SELECT account_id, parcel, coalesce(sum(units) FILTER (WHERE f.quantity IS NOT NULL), 0) AS quantities,
             coalesce(max(units) FILTER (WHERE f.quantity IS NULL), 0) AS entire
      FROM frozen_parts JOIN freezes f ON f.id = freeze_id GROUP BY account_id, parcel) p,
LATERAL (SELECT coalesce(sum(quantity), 0) AS restricted FROM restrictions r
         WHERE (r.account_id, r.parcel) = (p.account_id, p.parcel) AND released_on IS NULL) r
GROUP BY account_id;

-- What an account can deliver or pay.
CREATE FUNCTION free_units(account integer) RETURNS bigint LANGUAGE sql STABLE
RETURN CASE WHEN EXISTS (SELECT FROM frozen_accounts WHERE account_id = account) THEN 0 ELSE greatest(0,
    (SELECT balance - restricted FROM accounts WHERE id = account)
    - coalesce((SELECT units FROM frozen_units WHERE account_id = account), 0)) END;

-- A beneficiary's request to take what is pledged to it.
CREATE TABLE enforcements (
    id           bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    uuid         uuid NOT NULL UNIQUE,
    reference    text NOT NULL,
    pledge_id    bigint NOT NULL REFERENCES restrictions,
    units        bigint NOT NULL CHECK (units > 0),
    category     text NOT NULL,
    reason       text NOT NULL,
    status       text NOT NULL CHECK (status IN ('requested', 'done', 'rejected', 'withdrawn', 'lapsed')),
    requested_on date NOT NULL,
    ended_on     date CHECK ((ended_on IS NULL) = (status = 'requested')),
    ended_for    text,
    ended_for_message jsonb -- Why it lapsed with its pledge.
);
CREATE UNIQUE INDEX one_enforcement_at_a_time ON enforcements (pledge_id) WHERE status = 'requested';

CREATE TABLE portfolio_transfers (
    id                bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    uuid              uuid NOT NULL UNIQUE,
    reference         text NOT NULL,
    member_id         integer NOT NULL REFERENCES members,
    category          text NOT NULL,
    receiver_id       integer NOT NULL REFERENCES members,
    receiver_category text NOT NULL,
    reason            text NOT NULL,
    status            text NOT NULL CHECK (status IN ('requested', 'done', 'rejected', 'withdrawn', 'lapsed')),
    requested_on      date NOT NULL,
    ended_on          date CHECK ((ended_on IS NULL) = (status = 'requested')),
    ended_for         text,
    positions         jsonb -- What moved, and what had to stay.
);
CREATE UNIQUE INDEX one_portfolio_transfer_at_a_time ON portfolio_transfers (member_id, category) WHERE status = 'requested';

ALTER TABLE mandates
    ADD was_accepted boolean NOT NULL DEFAULT false,
    ADD cash_cap     bigint CHECK (cash_cap >= 0),
    ADD confined     boolean NOT NULL DEFAULT false,
    ADD ended_for    text;
UPDATE mandates SET was_accepted = true WHERE status = 'accepted';

-- The part of an agent's clients account that is one principal's.
CREATE TABLE placements (
    id           bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    principal_id integer NOT NULL REFERENCES members,
    agent_id     integer NOT NULL REFERENCES members,
    security_id  integer NOT NULL REFERENCES securities,
    form         text NOT NULL,
    quantity     bigint NOT NULL CHECK (quantity >= 0),
    UNIQUE (principal_id, agent_id, security_id, form)
);

-- Cash that a link brings to a member in the coming cycle, and that a restriction will then follow.
CREATE TABLE unspendable_cash (
    link_id   bigint NOT NULL,
    member_id integer NOT NULL REFERENCES members,
    amount    bigint NOT NULL CHECK (amount > 0),
    PRIMARY KEY (link_id, member_id)
);

ALTER TABLE pending_orders DROP CONSTRAINT pending_orders_reason_check, ADD CHECK (reason IN (
    'lacks_securities', 'lacks_cash', 'lacks_both', 'held', 'linked', 'suspended', 'frozen', 'over_cap', 'not_placed'));
