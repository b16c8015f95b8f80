-- Securities, accounts and the two books: the journal in time order, the ledger by account.

CREATE TABLE notices (
    id            bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    reference     text NOT NULL,
    business_date date NOT NULL,
    title         text NOT NULL,
    text          text NOT NULL
);

CREATE TABLE securities (
    id              integer PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    isin            text COLLATE "C" NOT NULL UNIQUE,
    symbol          text NOT NULL,
    name            text NOT NULL,
    kind            text NOT NULL CHECK (kind IN ('share', 'bond', 'fund', 'right')),
    custody         text NOT NULL CHECK (custody IN ('book_entry', 'vault', 'foreign')),
    status          text NOT NULL DEFAULT 'active' CHECK (status IN ('active', 'suspended', 'removed')),
    issuer_id       integer NOT NULL REFERENCES members,
    agent_id        integer REFERENCES members,
    reference_price numeric NOT NULL CHECK (reference_price > 0),
    settlement_lag  integer CHECK (settlement_lag >= 0),
    admitted_on     date NOT NULL,
    -- A bond's terms.
    treasury          boolean NOT NULL,
    par_value         numeric CHECK (par_value > 0),
    coupon_rate       numeric CHECK (coupon_rate > 0),
    coupons_per_year  integer CHECK (coupons_per_year IN (1, 2, 4, 12)),
    day_count         text,
    issue_date        date,
    first_coupon_date date,
    maturity_date     date CHECK (maturity_date > issue_date),
    record_days       integer,
    CONSTRAINT bond_has_par CHECK (kind <> 'bond' OR par_value IS NOT NULL)
);

-- A position, or with no security a cash account. A control account stands for what is outside the
-- books (the issue, the vault, a foreign depository, the central bank's money) and is kept
-- negative, so that the accounts of each security, and of cash, add up to zero.
CREATE TABLE accounts (
    id          integer PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    member_id   integer NOT NULL REFERENCES members,
    security_id integer REFERENCES securities,
    category    text COLLATE "C" NOT NULL,
    form        text COLLATE "C" NOT NULL CHECK (form IN ('bearer', 'registered', '')),
    control     boolean NOT NULL GENERATED ALWAYS AS (category IN ('issue', 'vault', 'foreign_depository', 'funding')) STORED,
    balance     bigint NOT NULL DEFAULT 0,
    restricted  bigint NOT NULL DEFAULT 0 CHECK (restricted >= 0),
    CONSTRAINT never_overdrawn CHECK (CASE WHEN control THEN balance <= 0 ELSE balance >= restricted END)
) WITH (fillfactor = 50);
CREATE UNIQUE INDEX accounts_key ON accounts (member_id, coalesce(security_id, 0), category, form);
CREATE INDEX accounts_by_security ON accounts (security_id);

-- Checked for each statement, not each row: a circle of deliveries balances only as a whole.
CREATE FUNCTION check_double_entry() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (
        SELECT FROM (SELECT security_id, balance FROM after UNION ALL SELECT security_id, -balance FROM before) change
        GROUP BY security_id HAVING sum(balance) <> 0
    ) THEN
        RAISE integrity_constraint_violation USING MESSAGE = 'debits and credits differ', CONSTRAINT = 'double_entry';
    END IF;
    RETURN NULL;
END $$;
CREATE TRIGGER double_entry AFTER UPDATE ON accounts REFERENCING OLD TABLE AS before NEW TABLE AS after
    FOR EACH STATEMENT EXECUTE FUNCTION check_double_entry();
CREATE TRIGGER opens_at_zero BEFORE INSERT ON accounts FOR EACH ROW WHEN (NEW.balance <> 0) EXECUTE FUNCTION refuse_change();
CREATE TRIGGER never_deleted BEFORE DELETE OR TRUNCATE ON accounts FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- An entry holds the securities leg, the cash leg or both, so half a delivery against payment
-- cannot be written. Entries are numbered without gaps.
CREATE TABLE journal (
    id            bigint PRIMARY KEY,
    audit_id      bigint NOT NULL,
    order_id      bigint,
    quantity      bigint NOT NULL,
    amount        bigint NOT NULL,
    from_id       integer,
    to_id         integer,
    payer_id      integer,
    payee_id      integer,
    business_date date NOT NULL,
    kind          text NOT NULL,
    reference     text, -- An order's entry has the order's.
    CONSTRAINT securities_leg CHECK (quantity >= 0 AND (quantity > 0) = (from_id IS NOT NULL) AND (quantity > 0) = (to_id IS NOT NULL)),
    CONSTRAINT cash_leg CHECK (amount >= 0 AND (amount > 0) = (payer_id IS NOT NULL) AND (amount > 0) = (payee_id IS NOT NULL))
);
CREATE INDEX journal_by_order ON journal (order_id);
CALL make_append_only('journal');

-- A page is up to a thousand consecutive movements of one account, from one booking. The pages
-- are the journal's index by account, and give any past balance in one look-up.
CREATE TABLE ledger (
    account_id    integer NOT NULL,
    business_date date NOT NULL,
    last_entry    bigint NOT NULL,
    opening       bigint NOT NULL,
    closing       bigint NOT NULL,
    entries       bigint[] NOT NULL, -- Journal ids, negated for a debit.
    PRIMARY KEY (account_id, business_date, last_entry)
);
ALTER TABLE ledger ALTER entries SET STORAGE EXTERNAL;
CALL make_append_only('ledger');

-- Does for a whole booking what foreign keys would do row by row, and keeps closed days closed.
CREATE FUNCTION check_pages() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM added p WHERE p.business_date <> (SELECT business_date FROM market)) THEN
        RAISE integrity_constraint_violation USING MESSAGE = 'only the current business day takes movements';
    END IF;
    IF EXISTS (SELECT FROM added p WHERE NOT EXISTS (SELECT FROM accounts a WHERE a.id = p.account_id)) THEN
        RAISE foreign_key_violation USING MESSAGE = 'a movement names an unknown account';
    END IF;
    RETURN NULL;
END $$;
CREATE TRIGGER sound_pages AFTER INSERT ON ledger REFERENCING NEW TABLE AS added
    FOR EACH STATEMENT EXECUTE FUNCTION check_pages();

CREATE FUNCTION balance_on(account integer, day date) RETURNS bigint LANGUAGE sql STABLE
RETURN coalesce((SELECT closing FROM ledger WHERE account_id = account AND business_date <= day
                 ORDER BY business_date DESC, last_entry DESC LIMIT 1), 0);

-- Blocks and pledges. Those in force add up to their account's `restricted`.
CREATE TABLE restrictions (
    id             bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    uuid           uuid NOT NULL UNIQUE,
    reference      text NOT NULL,
    account_id     integer NOT NULL REFERENCES accounts,
    kind           text NOT NULL CHECK (kind IN ('block', 'pledge')),
    beneficiary_id integer REFERENCES members CHECK ((kind = 'pledge') = (beneficiary_id IS NOT NULL)),
    quantity       bigint NOT NULL CHECK (quantity > 0),
    placed_on      date NOT NULL,
    released_on    date
);
CREATE INDEX restrictions_by_account ON restrictions (account_id);

-- A count of the vault, or a foreign depository's statement. One that differs is a break.
CREATE TABLE counts (
    id            bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    uuid          uuid NOT NULL UNIQUE,
    reference     text NOT NULL,
    security_id   integer NOT NULL REFERENCES securities,
    business_date date NOT NULL,
    counted       bigint NOT NULL CHECK (counted >= 0),
    booked        bigint NOT NULL,
    resolution    text
);
