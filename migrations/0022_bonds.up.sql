-- The terms by which a bond runs, repayments by number, and tax by class of investor.

ALTER TABLE securities
    ADD instrument           text CHECK (instrument IN ('bond', 'bill', 'sukuk')),
    ADD original_par_value   numeric CHECK (original_par_value > 0),
    ADD coupon_day           integer CHECK (coupon_day BETWEEN 1 AND 31),
    ADD floating             boolean NOT NULL DEFAULT false,
    ADD rate_fixings         jsonb,
    ADD instalments          jsonb,
    ADD first_repayment_date date,
    ADD repayment_method     text CHECK (repayment_method IN ('par', 'number')),
    ADD repaid_until         date, -- The instalments up to this date were repaid before the terms were given.
    ADD redemption_premium   numeric CHECK (redemption_premium > 0),
    ADD accrue_net           boolean NOT NULL DEFAULT false,
    ADD withholding_rate     numeric CHECK (withholding_rate BETWEEN 0 AND 100),
    ADD class_rates          jsonb;

-- The date of the instalment that a repayment is. One that the operator cancelled or reversed has no amount.
ALTER TABLE repayments ADD scheduled_for date;

ALTER TABLE events
    DROP CONSTRAINT events_kind_check,
    ADD CONSTRAINT known_kind CHECK (kind IN ('cash_dividend', 'coupon', 'full_redemption', 'partial_redemption', 'drawing',
                                              'bonus_issue', 'split', 'reverse_split', 'exchange', 'rights_issue')),
    ADD class_rates jsonb,
    ADD called      text, -- The security's own word for the kind.
    ADD drawn_share text; -- The fraction of the bonds outstanding that a drawing redeems.

ALTER TABLE entitlements ADD drawn bigint NOT NULL DEFAULT 0 CHECK (drawn BETWEEN 0 AND quantity);

-- How a custodian says that a position divides between classes of investor, for one event.
CREATE TABLE tax_declarations (
    event_id   bigint NOT NULL REFERENCES events,
    account_id integer NOT NULL REFERENCES accounts,
    class      text NOT NULL,
    quantity   bigint NOT NULL CHECK (quantity > 0),
    PRIMARY KEY (event_id, account_id, class)
);
