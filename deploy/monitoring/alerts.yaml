# Prometheus alert rules. The thresholds suit shops with the default budget of 0.2 s.
groups:
  - name: rebatch
    rules:
      - alert: RebatchAbsent
        expr: absent(rebatch_healthy)
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: No replica of rebatch answers, so no schedule is being revised. Events wait in Kafka.

      - alert: RebatchStalled
        expr: rebatch_healthy == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} makes no progress. Its /healthz says why."

      - alert: RebatchServesNothing
        expr: sum by (job) (rebatch_partitions) == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: rebatch runs, but no replica serves a partition. Check that it can reach Kafka; /readyz says more.

      - alert: RebatchShopInTrouble
        expr: rebatch_unplannable > 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "Shop {{ $labels.shop }} cannot be restored or planned, so its last schedule stands. The log says why."

      - alert: RebatchFallingBehind
        expr: rebatch_lag_records > 1000
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "Partition {{ $labels.partition }} has input that it has not read. Add cores or replicas."

      - alert: RebatchSlow
        expr: histogram_quantile(0.95, sum by (job, le) (rate(rebatch_latency_seconds_bucket[10m]))) > 2.5
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: One change in twenty waits over 2.5 s for its schedule. Compare the solve and commit times.

      - alert: RebatchNoSearch
        expr: increase(rebatch_unsearched_total[15m]) > 10
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "The budget of shop {{ $labels.shop }} leaves no time for search. Raise it, or add cores or replicas."

      - alert: RebatchTooFewCopies
        expr: max by (job) (rebatch_missing_copies) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Topics of rebatch have too few copies to outlast the loss of a broker. The log names them.

      - alert: RebatchFaults
        expr: increase(rebatch_faults_total{kind!="bus"}[15m]) > 0
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} survived a fault of kind {{ $labels.kind }}. The log has the details."

      - alert: RebatchKafkaUnsteady
        expr: increase(rebatch_faults_total{kind="bus"}[5m]) > 5
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "Calls from {{ $labels.instance }} to Kafka keep failing."

      - alert: RebatchRejectsEvents
        expr: sum by (job) (increase(rebatch_rejections_total[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: Events were rejected, so a plan may lack an order or a report. The rejected topic gives the reasons.

      - alert: RebatchUnscheduledOrders
        expr: max by (job, shop) (rebatch_unscheduled_orders) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "Shop {{ $labels.shop }} has orders with no place in its plan. The board says why."
