# For `promtool test rules`. Each series has a value a minute.

rule_files: [../../deploy/alerts.yml]

tests:
  - name: Nothing fires while all is well, whatever failed long ago
    interval: 1m
    input_series:
      - series: 'up{job="corpactions"}'
        values: 1x120
      - series: 'corpactions_pending_migrations{job="corpactions"}'
        values: 0x120
      - series: 'corpactions_last_sweep_timestamp_seconds{job="corpactions"}'
        values: 0+60x120
      - series: 'corpactions_oldest_job_age_seconds{job="corpactions"}'
        values: 30x120
      - series: 'corpactions_jobs{job="corpactions", state="failed"}'
        values: 3x120
      - series: 'corpactions_writers_waiting{job="corpactions"}'
        values: 0x60 2x5 0x55
      - series: 'corpactions_overdue_notices{job="corpactions", venue="nse"}'
        values: 0x120
      - series: 'corpactions_mail_held_up_seconds{job="corpactions"}'
        values: 300x120
      - series: 'corpactions_undelivered_messages{job="corpactions", channel="email", state="failed"}'
        values: 5x120
      - series: 'corpactions_calendar_days_left{job="corpactions", calendar="XBOM"}'
        values: 91x120
      - series: 'corpactions_last_verification_findings{job="corpactions"}'
        values: 0x120
      - series: 'corpactions_last_verification_timestamp_seconds{job="corpactions"}'
        values: -80000x120
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 65m
        exp_samples: []

  - name: Every fault fires its alert
    interval: 1m
    input_series:
      - series: 'up{job="corpactions"}'
        values: 0x120
      - series: 'corpactions_pending_migrations{job="corpactions"}'
        values: 1x120
      - series: 'corpactions_last_sweep_timestamp_seconds{job="corpactions"}'
        values: 0x120
      - series: 'corpactions_oldest_job_age_seconds{job="corpactions"}'
        values: 601x120
      - series: 'corpactions_jobs{job="corpactions", state="failed"}'
        values: 3x60 4x60
      - series: 'corpactions_writers_waiting{job="corpactions"}'
        values: 1x120
      - series: 'corpactions_overdue_notices{job="corpactions", venue="nse"}'
        values: 1x120
      - series: 'corpactions_mail_held_up_seconds{job="corpactions"}'
        values: 601x120
      - series: 'corpactions_undelivered_messages{job="corpactions", channel="email", state="failed"}'
        values: 5x60 6x60
      - series: 'corpactions_calendar_days_left{job="corpactions", calendar="XBOM"}'
        values: 90x120
      - series: 'corpactions_last_verification_findings{job="corpactions"}'
        values: 1x120
      - series: 'corpactions_last_verification_timestamp_seconds{job="corpactions"}'
        values: -100000x120
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 65m
        exp_samples:
          - {labels: '{alertname="CorpactionsAuditTrailBroken"}', value: 1}
          - {labels: '{alertname="CorpactionsAuditTrailUnchecked"}', value: 1}
          - {labels: '{alertname="CorpactionsCalendarEnding"}', value: 1}
          - {labels: '{alertname="CorpactionsDeliveryFailed"}', value: 1}
          - {labels: '{alertname="CorpactionsDown"}', value: 1}
          - {labels: '{alertname="CorpactionsFinalNoticeLate"}', value: 1}
          - {labels: '{alertname="CorpactionsJobFailed"}', value: 1}
          - {labels: '{alertname="CorpactionsJobStuck"}', value: 1}
          - {labels: '{alertname="CorpactionsMailHeldUp"}', value: 1}
          - {labels: '{alertname="CorpactionsMigrationsPending"}', value: 1}
          - {labels: '{alertname="CorpactionsWorkerSilent"}', value: 1}
          - {labels: '{alertname="CorpactionsWritersBlocked"}', value: 1}

  - name: A worker on a long job is not silent
    interval: 1m
    input_series:
      - series: 'up{job="corpactions"}'
        values: 1x10
      - series: 'corpactions_last_sweep_timestamp_seconds{job="corpactions"}'
        values: 0x10
      - series: 'corpactions_jobs{job="corpactions", state="running"}'
        values: 1x10
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 9m
        exp_samples: []
