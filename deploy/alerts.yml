# Prometheus alert rules. They expect the scrape job to be called corpactions.
# "page" needs somebody now, and "ticket" can wait for the next working day.

groups:
  - name: corpactions
    rules:
      - alert: CorpactionsDown
        expr: up{job="corpactions"} == 0 or absent(up{job="corpactions"})
        for: 2m
        labels: {severity: page}
        annotations:
          summary: The web process or its database does not answer.

      - alert: CorpactionsMigrationsPending
        expr: corpactions_pending_migrations > 0
        for: 5m
        labels: {severity: page}
        annotations:
          summary: The database is older than the code. Run `corpactions setup`.

      - alert: CorpactionsWorkerSilent
        # A lone worker on a long job sweeps nothing. If that job never ends, the next alert fires.
        expr: >-
          time() - corpactions_last_sweep_timestamp_seconds > 120
          unless ignoring (state) corpactions_jobs{state="running"} > 0
        for: 2m
        labels: {severity: page}
        annotations:
          summary: No worker sweeps. Look at beat, Redis and the workers.

      - alert: CorpactionsJobStuck
        expr: corpactions_oldest_job_age_seconds > 600
        labels: {severity: page}
        annotations:
          summary: A job has been unfinished for ten minutes. Look at the worker's log and the mail server.

      - alert: CorpactionsJobFailed
        expr: delta(corpactions_jobs{state="failed"}[30m]) > 0
        labels: {severity: ticket}
        annotations:
          summary: A job has failed or was refused in the last half hour.

      - alert: CorpactionsWritersBlocked
        expr: corpactions_writers_waiting > 0
        for: 10m
        labels: {severity: page}
        annotations:
          summary: Writers have been waiting for their turn for ten minutes.

      - alert: CorpactionsFinalNoticeLate
        expr: corpactions_overdue_notices > 0
        labels: {severity: page}
        annotations:
          summary: A final notice for {{ $labels.venue }} is late. Call the desk.

      - alert: CorpactionsMailHeldUp
        expr: corpactions_mail_held_up_seconds > 600
        labels: {severity: page}
        annotations:
          summary: The mail server is down or refuses us, so members get no e-mail.

      - alert: CorpactionsDeliveryFailed
        expr: delta(corpactions_undelivered_messages{state="failed"}[30m]) > 0
        labels: {severity: ticket}
        annotations:
          summary: A notice did not reach a member by {{ $labels.channel }}. The desk can send it again.

      - alert: CorpactionsCalendarEnding
        expr: corpactions_calendar_days_left <= 90
        labels: {severity: ticket}
        annotations:
          summary: The calendar {{ $labels.calendar }} is confirmed for 90 more days at most. Import its next year.

      - alert: CorpactionsAuditTrailBroken
        expr: corpactions_last_verification_findings > 0
        labels: {severity: page}
        annotations:
          summary: The audit trail does not verify. Run `corpactions audit verify`.

      - alert: CorpactionsAuditTrailUnchecked
        expr: time() - corpactions_last_verification_timestamp_seconds > 26 * 3600
        for: 1h
        labels: {severity: ticket}
        annotations:
          summary: The nightly verification has not ended for over a day.
