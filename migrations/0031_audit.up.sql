-- What a write concerned, and what an amendment changed: a store.Particulars.
ALTER TABLE audit ADD COLUMN particulars jsonb;
