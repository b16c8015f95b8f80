# Alert rules for Prometheus. They expect each server of one depository to be scraped under the job "csd".
# Every server reports the same books, so those rules take the worst reading, and fire once. The thresholds are assumed.
groups:
  - name: csd
    rules:
      - alert: CsdServerDown
        expr: up{job="csd"} == 0 or absent(up{job="csd"})
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "A server does not answer, or none is scraped."}

      - alert: CsdCannotCommit
        expr: csd_database_up == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "A server cannot commit. Its /readyz says why."}

      - alert: CsdBooksUnreadable
        expr: max by (job) (csd_books_readable) == 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "No server can read the books in time, so the rules that watch them are blind."}

      - alert: CsdServerErrors
        expr: sum by (job) (increase(csd_requests_total{status="500"}[10m])) > 0
        labels: {severity: warning}
        annotations: {summary: "Requests have failed by the server's own fault. The log has each cause."}

      - alert: CsdTimetableLate
        expr: max by (job) (csd_timetable_late_seconds) > 300
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "A session, a cycle or the close is over five minutes late. See the alert failed_step."}

      - alert: CsdAlertsOpen
        expr: max by (job) (csd_alerts_open) > 0
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "Alerts wait for the operator, in the console or at /v1/alerts?open=true."}

      - alert: CsdFails
        expr: max by (job) (csd_fails) > 0
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "Orders are unsettled after their due date."}

      - alert: CsdStandbyAway
        expr: max by (job) (csd_standby_required) == 1 and max by (job) (csd_standbys) == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "No standby is connected, and commits wait for one."}

      - alert: CsdStandbyNoLongerRequired
        expr: max by (job) (csd_standby_required) == 0 and max by (job) (max_over_time(csd_standby_required[1d])) == 1
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "Commits have stopped waiting for a standby, so a failover could lose them."}

      - alert: CsdStandbyLags
        expr: max by (job) (csd_standby_lag_seconds) > 60
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "A standby is over a minute behind, which lengthens a failover."}

      - alert: CsdCloseNotBackedUp
        expr: max by (job) (csd_backup_behind) == 1
        for: 1h
        labels: {severity: critical}
        annotations: {summary: "A day closed over an hour ago, and is in no backup. See the alert failed_backup."}

      - alert: CsdBackupOld
        expr: time() - max by (job) (csd_backup_timestamp_seconds) > 7 * 86400
        for: 1h
        labels: {severity: warning}
        annotations: {summary: "There is no backup from the last week."}

      - alert: CsdLogArchiveBehind
        expr: time() - max by (job) (csd_log_archive_timestamp_seconds > 0) > 2 * 3600
        labels: {severity: warning}
        annotations: {summary: "A restore could not reach the last two hours. See the alert failed_log_archive."}
