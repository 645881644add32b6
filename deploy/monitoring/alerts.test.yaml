# promtool test rules deploy/monitoring/alerts.test.yaml
rule_files: [alerts.yaml]
tests:
  # A restart, with a short backlog and a few failed calls, wakes nobody.
  - interval: 1m
    input_series:
      - { series: 'rebatch_healthy', values: 1x10 stale 1x19 }
      - { series: 'rebatch_partitions', values: 6x10 0 6x19 }
      - { series: 'rebatch_unplannable{shop="a"}', values: 0x30 }
      - { series: 'rebatch_unsearched_total{shop="a"}', values: 0x10 3x20 }
      - { series: 'rebatch_missing_copies', values: 0x30 }
      - { series: 'rebatch_lag_records{partition="0"}', values: 0x10 5000 2000 0x18 }
      - { series: 'rebatch_latency_seconds_bucket{le="0.25"}', values: 0+60x30 }
      - { series: 'rebatch_latency_seconds_bucket{le="5"}', values: 0+60x30 }
      - { series: 'rebatch_latency_seconds_bucket{le="+Inf"}', values: 0+60x30 }
      - { series: 'rebatch_faults_total{kind="solver_crashed"}', values: 0x30 }
      - { series: 'rebatch_faults_total{kind="bus"}', values: 0x10 8x20 }
      - { series: 'rebatch_rejections_total', values: 3x10 0x20 }
      - { series: 'rebatch_unscheduled_orders{shop="a"}', values: 0x30 }
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 13m
        exp_samples: []
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples: []
  # Everything is wrong.
  - interval: 1m
    input_series:
      - { series: 'rebatch_healthy', values: 0x30 }
      - { series: 'rebatch_partitions', values: 0x30 }
      - { series: 'rebatch_unplannable{shop="a"}', values: 1x30 }
      - { series: 'rebatch_unsearched_total{shop="a"}', values: 0+5x30 }
      - { series: 'rebatch_missing_copies', values: 2x30 }
      - { series: 'rebatch_lag_records{partition="0"}', values: 5000x30 }
      - { series: 'rebatch_latency_seconds_bucket{le="0.25"}', values: 0x30 }
      - { series: 'rebatch_latency_seconds_bucket{le="5"}', values: 0+60x30 }
      - { series: 'rebatch_latency_seconds_bucket{le="+Inf"}', values: 0+60x30 }
      - { series: 'rebatch_faults_total{kind="solver_crashed"}', values: 0+1x30 }
      - { series: 'rebatch_faults_total{kind="bus"}', values: 0+10x30 }
      - { series: 'rebatch_rejections_total', values: 0+1x30 }
      - { series: 'rebatch_unscheduled_orders{shop="a"}', values: 2x30 }
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples:
          - { labels: '{alertname="RebatchStalled"}', value: 1 }
          - { labels: '{alertname="RebatchServesNothing"}', value: 1 }
          - { labels: '{alertname="RebatchShopInTrouble"}', value: 1 }
          - { labels: '{alertname="RebatchFallingBehind"}', value: 1 }
          - { labels: '{alertname="RebatchSlow"}', value: 1 }
          - { labels: '{alertname="RebatchNoSearch"}', value: 1 }
          - { labels: '{alertname="RebatchTooFewCopies"}', value: 1 }
          - { labels: '{alertname="RebatchFaults"}', value: 1 }
          - { labels: '{alertname="RebatchKafkaUnsteady"}', value: 1 }
          - { labels: '{alertname="RebatchRejectsEvents"}', value: 1 }
          - { labels: '{alertname="RebatchUnscheduledOrders"}', value: 1 }
  # It is gone.
  - interval: 1m
    input_series:
      - { series: 'rebatch_healthy', values: 1x5 stale }
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 10m
        exp_samples:
          - { labels: '{alertname="RebatchAbsent"}', value: 1 }
