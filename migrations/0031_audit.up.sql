-- What a write concerned, and what an amendment changed: a store.Particulars.
ALTER TABLE audit ADD COLUMN particulars jsonb;

-- The requests that arrive by the thousand. They are kept out of the index below, which would slow them.
CREATE FUNCTION is_intake(action text) RETURNS boolean LANGUAGE sql IMMUTABLE
RETURN action IN ('POST /v1/trades', 'POST /v1/instructions', 'POST /v1/exchange/orders', 'POST /v1/messages');

-- What a record can be found by: its family after a slash, as audit.Act has it, and the names of what it concerns.
CREATE FUNCTION audit_terms(action text, reference text, particulars jsonb) RETURNS text[] LANGUAGE sql IMMUTABLE
RETURN array_remove(ARRAY[
    '/' || CASE WHEN action LIKE 'propose %' THEN 'proposals'
                WHEN split_part(action, ' ', 2) LIKE '/v1/%' THEN split_part(action, '/', 3)
                ELSE split_part(action, ':', 1) END,
    reference, particulars #>> '{subject,id}', particulars #>> '{subject,reference}', particulars #>> '{subject,isin}',
    particulars #>> '{subject,member}', particulars #>> '{subject,counterparty}', particulars #>> '{subject,label}'
] || (string_to_array(action, '/'))[4:], NULL);

CREATE INDEX audit_by_term ON audit USING gin (audit_terms(action, reference, particulars)) WHERE NOT is_intake(action);

-- What awaits a person is counted for every page of the console, so none of it is looked for in the history.
CREATE INDEX troubled_orders ON pending_orders (order_id) WHERE reason IS NOT NULL OR deliverer_cancels OR receiver_cancels;
CREATE INDEX open_alerts ON alerts (audience_id, id) WHERE resolved_at IS NULL;
CREATE INDEX entries_in_suspense ON bank_entries (id) WHERE outcome = 'suspense';
