-- Beside each stored sentence, its key and arguments, from which any language can word it.
-- Where they are NULL, the sentence is shown as it is.
ALTER TABLE alerts ADD detail_message jsonb, ADD resolution_message jsonb;
ALTER TABLE order_events ADD detail_message jsonb;
ALTER TABLE execution_notices ADD reason_message jsonb;
ALTER TABLE instruction_outcomes ADD detail_message jsonb;
ALTER TABLE exchange_orders ADD reason_message jsonb;
ALTER TABLE quotes ADD reason_message jsonb;
ALTER TABLE events ADD cancelled_because_message jsonb, ADD amended_because_message jsonb;
ALTER TABLE event_steps ADD detail_message jsonb;
ALTER TABLE identifications ADD cancelled_because_message jsonb;
