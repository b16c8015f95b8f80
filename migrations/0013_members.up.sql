-- Members in trouble, and what the operator can do about them.

-- The day on which a member was suspended or struck off. Its trades up to that day still enter.
ALTER TABLE members ADD restricted_since date;
UPDATE members m SET restricted_since = (
    SELECT min(a.business_date) FROM feed f JOIN audit a ON a.id = f.audit_id
    WHERE f.member_id = m.id AND f.type IN ('member.suspended', 'member.struck_off')
      AND f.last_sequence > (SELECT coalesce(max(last_sequence), 0) FROM feed WHERE member_id = m.id AND type = 'member.admitted'))
WHERE status IN ('suspended', 'struck_off', 'closed');
