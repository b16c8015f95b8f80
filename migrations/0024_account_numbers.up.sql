-- The numbers by which a member's own systems, and the central bank's, know its accounts.
ALTER TABLE members ADD cash_account_number text COLLATE "C" UNIQUE, ADD account_numbers jsonb;
