-- Each table has one owner, and reads run downward only. See docs/schema.md.

-- Tokens and alerts lie below the members, so they keep the codes that they show. A code never changes.
ALTER TABLE tokens ADD member_code text;
UPDATE tokens SET member_code = (SELECT code FROM members WHERE id = member_id);
ALTER TABLE tokens ALTER member_code SET NOT NULL;
ALTER TABLE alerts ADD audience text NOT NULL
    GENERATED ALWAYS AS (CASE audience_id WHEN 1 THEN 'DEPOSITORY' WHEN 4 THEN 'REGULATOR' END) STORED;
