-- Run once, on a new volume. csd works as this role, which owns the books and is no superuser.
\getenv password CSD_DATABASE_PASSWORD
CREATE ROLE csd LOGIN PASSWORD :'password';
CREATE DATABASE csd OWNER csd;
-- It lets the metrics show a standby's lag.
GRANT pg_read_all_stats TO csd;
