-- The steps of the timetable that have run. The key lets each run once, however many servers try.
CREATE TABLE timetable_runs (
    business_date date NOT NULL,
    step          text NOT NULL,
    at            timestamptz NOT NULL,
    PRIMARY KEY (business_date, step)
);
CALL make_append_only('timetable_runs');
