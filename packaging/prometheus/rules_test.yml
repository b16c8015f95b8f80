# Cases for promtool: make alert-rules.
rule_files: [rules.yml]
evaluation_interval: 1m
tests:
  - name: a sound market, with one late minute and no archived log
    interval: 1m
    input_series:
      - {series: 'up{job="csd"}', values: 1x180}
      - {series: 'csd_database_up{job="csd"}', values: 1x180}
      - {series: 'csd_books_readable{job="csd"}', values: 1x180}
      - {series: 'csd_requests_total{job="csd",status="422"}', values: 0+5x180}
      - {series: 'csd_timetable_late_seconds{job="csd"}', values: 0x178 60 120}
      - {series: 'csd_alerts_open{job="csd"}', values: 0x170 1x9}
      - {series: 'csd_fails{job="csd"}', values: 0x180}
      - {series: 'csd_standby_required{job="csd"}', values: 0x180}
      - {series: 'csd_standbys{job="csd"}', values: 0x180}
      - {series: 'csd_standby_lag_seconds{job="csd"}', values: 0x180}
      - {series: 'csd_backup_behind{job="csd"}', values: 0x170 1x9}
      - {series: 'csd_backup_timestamp_seconds{job="csd"}', values: 1x180}
      - {series: 'csd_log_archive_timestamp_seconds{job="csd"}', values: 0x180}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 3h, exp_samples: []}

  - name: everything is wrong, and two servers say so
    interval: 1m
    input_series:
      - {series: 'up{job="csd",instance="c"}', values: 0x180}
      - {series: 'csd_database_up{job="csd",instance="a"}', values: 0x180}
      - {series: 'csd_books_readable{job="csd",instance="a"}', values: 0x180}
      - {series: 'csd_requests_total{job="csd",status="500"}', values: 0+1x180}
      - {series: 'csd_timetable_late_seconds{job="csd"}', values: 0+60x180}
      - {series: 'csd_alerts_open{job="csd",instance="a"}', values: 2x180}
      - {series: 'csd_alerts_open{job="csd",instance="b"}', values: 2x180}
      - {series: 'csd_fails{job="csd"}', values: 3x180}
      - {series: 'csd_standby_required{job="csd"}', values: 1x180}
      - {series: 'csd_standbys{job="csd"}', values: 0x180}
      - {series: 'csd_standby_lag_seconds{job="csd"}', values: 90x180}
      - {series: 'csd_backup_behind{job="csd"}', values: 1x180}
      - {series: 'csd_backup_timestamp_seconds{job="csd"}', values: -700000x180}
      - {series: 'csd_log_archive_timestamp_seconds{job="csd"}', values: 60x180}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 3h
        exp_samples:
          - {labels: '{alertname="CsdServerDown"}', value: 1}
          - {labels: '{alertname="CsdCannotCommit"}', value: 1}
          - {labels: '{alertname="CsdBooksUnreadable"}', value: 1}
          - {labels: '{alertname="CsdServerErrors"}', value: 1}
          - {labels: '{alertname="CsdTimetableLate"}', value: 1}
          - {labels: '{alertname="CsdAlertsOpen"}', value: 1}
          - {labels: '{alertname="CsdFails"}', value: 1}
          - {labels: '{alertname="CsdStandbyAway"}', value: 1}
          - {labels: '{alertname="CsdStandbyLags"}', value: 1}
          - {labels: '{alertname="CsdCloseNotBackedUp"}', value: 1}
          - {labels: '{alertname="CsdBackupOld"}', value: 1}
          - {labels: '{alertname="CsdLogArchiveBehind"}', value: 1}

  - name: the primary begins to commit alone, and no server is listed
    interval: 1m
    input_series:
      - {series: 'csd_standby_required{job="csd"}', values: 1x10 0x10}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="CsdStandbyNoLongerRequired"}', value: 1}
          - {labels: '{alertname="CsdServerDown"}', value: 1}
