# Example alert rules for Prometheus. Every server reports the same database, so each rule takes the greatest.
groups:
  - name: gridclear
    rules:
      - alert: GridclearDatabaseDown
        expr: min(gridclear_database_up) == 0 or absent(gridclear_database_up)
        for: 2m
        labels: { severity: page }
        annotations:
          summary: A server cannot reach the database, or no server answers.
      - alert: GridclearLateGate
        expr: max(gridclear_late_gate_seconds) > 360
        labels: { severity: page }
        annotations:
          summary: A gate closed longer ago than a clearing may take, and has no schedules. Is a worker running?
      - alert: GridclearFailedMarket
        expr: max(gridclear_failed_markets) > 0
        labels: { severity: page }
        annotations:
          summary: A community's market has failed. It can be cleared again until it starts.
      - alert: GridclearStalePlan
        expr: max(gridclear_stale_plans) > 0
        for: 20m
        labels: { severity: page }
        annotations:
          summary: A community's batteries are running on an old plan.
      - alert: GridclearQueueStuck
        expr: max(gridclear_oldest_queued_job_seconds) > 900
        labels: { severity: ticket }
        annotations:
          summary: A job has waited a quarter of an hour to start. Add workers.
      - alert: GridclearWebhooksUndelivered
        expr: max(gridclear_undelivered_webhooks) > 100 or max(gridclear_failed_subscriptions) > 0
        for: 30m
        labels: { severity: ticket }
        annotations:
          summary: Webhooks are piling up, or a receiver's last one was given up.
