-- What each owner publishes of its tables to the packages above it. See docs/schema.md.
-- A column that is in no view is its owner's to change.

-- internal/store
CREATE VIEW market_view AS SELECT first_date, business_date FROM market;
CREATE VIEW rulebooks_view AS SELECT effective_date, text FROM rulebooks;
CREATE VIEW holidays_view AS SELECT date, name, begun, edition FROM holidays;
CREATE VIEW audit_view AS SELECT id, at, business_date, role, member_id, token, action, reference, particulars FROM audit;
CREATE VIEW receipts_view AS SELECT sender_id, kind, reference, fingerprint FROM receipts;
CREATE VIEW feed_heads_view AS SELECT member_id, sequence FROM feed_heads;
CREATE VIEW feed_gaps_view AS SELECT member_id, last_kept, epoch, audit_id FROM feed_gaps;
CREATE VIEW feed_view AS SELECT member_id, last_sequence, size, audit_id FROM feed;

-- internal/access
CREATE VIEW tokens_view AS SELECT uuid, coalesce(nullif(label, ''), member_code) AS actor, person FROM tokens;
CREATE VIEW approvals_view AS SELECT audit_id, uuid AS proposal, decided_by FROM proposals WHERE status = 'approved';

-- internal/alert
CREATE VIEW alerts_view AS
SELECT id, uuid, kind, subject, detail, business_date, resolved_at, resolution, detail_message
FROM alerts;

-- accounts
CREATE VIEW members_view AS SELECT id, code, name, kind, status, admitted_on, closed_on FROM members;
CREATE VIEW securities_view AS
SELECT id, isin, symbol, name, kind, status, issuer_id, agent_id, admitted_on, treasury, par_value, maturity_date,
       withdrawn_on
FROM securities;
CREATE VIEW prices_view AS SELECT id, security_id, date, source, price, ranks_on, order_id, event_id FROM prices;
CREATE VIEW accounts_view AS SELECT id, member_id, security_id, category, form, control, balance FROM accounts;
CREATE VIEW balance_waits_view AS SELECT order_id, needs, priority, due_date, member_id, security_id, category, form FROM balance_waits;
CREATE VIEW replenished_accounts_view AS
SELECT a.* FROM replenished_accounts r, LATERAL (
    SELECT member_id, coalesce(security_id, 0) AS security_id, category, form, balance - restricted AS unrestricted
    FROM accounts WHERE id = r.account_id OFFSET 0) a;
CREATE VIEW easings_view AS SELECT count FROM easings;
CREATE VIEW journal_view AS
SELECT id, audit_id, order_id, quantity, amount, from_id, to_id, payer_id, payee_id, business_date, kind, reference
FROM journal;
CREATE VIEW ledger_view AS SELECT account_id, business_date, entries FROM ledger;
CREATE VIEW restrictions_view AS
SELECT id, uuid, reference, account_id, kind, beneficiary_id, quantity, released_on, parcel
FROM restrictions;
CREATE VIEW freezes_view AS
SELECT id, uuid, reference, member_id, security_id, category, form, quantity, authority, reason, lifted_on
FROM freezes;

-- settlement
CREATE VIEW orders_view AS
SELECT id, audit_id, quantity, amount, uuid, sender_id, security_id, deliverer_id, receiver_id, deliverer_custodian_id,
       receiver_custodian_id, deliverer_cash_agent_id, receiver_cash_agent_id, trade_date, settlement_date, kind,
       deliverer_category, receiver_category, form, reference, receiver_reference, price, cites, claims
FROM orders;
CREATE VIEW pending_orders_view AS
SELECT order_id, quantity, amount, due_date, priority, deliverer_holds, receiver_holds, deliverer_partial,
       receiver_partial, link_id, linker_id, reason, lacks_securities, lacks_cash, deliverer_agent_holds,
       receiver_agent_holds, operator_holds, held
FROM pending_orders;
CREATE VIEW order_events_view AS SELECT order_id, id, audit_id, kind, detail, detail_message FROM order_events;
CREATE VIEW mandates_view AS SELECT principal_id, agent_id, covers, status FROM mandates;
CREATE VIEW replacements_view AS SELECT order_id, original_id FROM replacements;
CREATE VIEW cycles_view AS SELECT id, uuid, audit_id, reference, business_date, at, settled FROM cycles;

-- matching
CREATE VIEW instructions_view AS SELECT reference, audit_id FROM instructions;
CREATE VIEW pairings_view AS
SELECT x.instruction_id, x.order_id, x.ended_on AS paired_on, i.sender_id, i.settlement_date
FROM instruction_outcomes x JOIN instructions i ON i.id = x.instruction_id WHERE x.order_id IS NOT NULL;

-- exchange
CREATE VIEW exchange_orders_view AS SELECT reference, audit_id FROM exchange_orders;
CREATE VIEW exchange_trades_view AS
SELECT id, audit_id, quantity, amount, settlement_order_id, uuid, security_id, date, settlement_date, price,
       cancellation
FROM exchange_trades;

-- corporate/register
CREATE VIEW identifications_view AS
SELECT id, uuid, reference, security_id, issuer_id, closed_on, cancelled_because
FROM identifications;
CREATE VIEW identified_holders_view AS SELECT identification_id, quantity FROM identified_holders;

-- corporate
CREATE VIEW events_view AS
SELECT id, uuid, reference, security_id, new_security_id, issuer_id, kind, status, scheduled_for, deadline, paid_on,
       cancelled_because, ex_date, defaulted_on
FROM events;
CREATE VIEW entitlements_view AS SELECT event_id, quantity, account_id FROM entitlements;
CREATE VIEW regularisations_view AS SELECT id, event_id, order_id, made_id, quantity, kind, provisional FROM regularisations;

-- billing/penalties
CREATE VIEW penalties_view AS SELECT id, business_date, order_id, debtor_id, creditor_id, value, amount FROM penalties;
