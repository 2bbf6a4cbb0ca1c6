# Prometheus rules for probes that are scraped under the job name "settop". Add this file to rule_files.
groups:
  - name: settop
    rules:
      # An expected service that no table names has only a fault.
      # A tuner that goes round its channels has no value for those that it is not on, so the last one is carried over.
      - record: settop:service_outage:latest
        expr: >-
          settop_service_outage
          or max without (kind) (settop_faults_active{kind="outage", service_id="", service!=""})
          or (last_over_time(settop_service_outage[5m])
            and on (instance, tuner, channel) settop_locked
            unless on (instance, tuner, channel) settop_service_outage)
      # There is no value for a service that was not measured in that hour.
      - record: settop:service_availability:ratio1h
        expr: >-
          1 - increase(settop_service_outage_seconds_total[1h])
          / (increase(settop_service_judged_seconds_total[1h]) > 0)

      - alert: SettopProbeDown
        expr: up{job="settop"} == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          { summary: "{{ $labels.instance }} does not answer, so nothing is known of its services." }
      - alert: SettopChannelNotMeasured
        expr: time() - settop_reading_timestamp_seconds > 600
        labels: { severity: major }
        annotations: { summary: "{{ $labels.channel }} has not been measured for ten minutes." }
      - alert: SettopSignalLost
        expr: settop_locked == 0
        for: 30s
        labels: { severity: critical }
        annotations: { summary: "{{ $labels.channel }} is not being received." }
      # A lost signal is one alert, not one for each of its services.
      - alert: SettopServiceOffAir
        expr: settop:service_outage:latest == 1 unless on (instance, tuner, channel) settop_locked == 0
        for: 15s
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.service }} {{ with $labels.service_id }}({{ . }}) {{ end }}on {{ $labels.channel }} is off the air."
      - alert: SettopServiceImpaired
        expr: settop_faults_active{kind=~"missing-track|black|frozen|silent"} > 0
        for: 30s
        labels: { severity: major }
        annotations:
          summary: "{{ $labels.service }} ({{ $labels.service_id }}) on {{ $labels.channel }}: {{ $labels.kind }}."
      - alert: SettopErroredSeconds
        expr: increase(settop_service_errored_seconds_total[10m]) > 10
        labels: { severity: minor }
        annotations:
          summary: "{{ $labels.service }} ({{ $labels.service_id }}) had over ten errored seconds in ten minutes."
      # The limit is that of ISO/IEC 13818-1, clause 2.4.2.2.
      - alert: SettopPcrInaccurate
        expr: settop_service_pcr_accuracy_seconds > 500e-9
        for: 5m
        labels: { severity: minor }
        annotations:
          summary: "The PCRs of {{ $labels.service }} ({{ $labels.service_id }}) are wrong by more than 500 ns."
      - alert: SettopNetworkLoss
        expr: rate(settop_network_lost_datagrams_total[2m]) > 0 or settop_network_media_loss_rate > 0
        for: 3m
        labels: { severity: major }
        annotations: { summary: "The network keeps losing packets of {{ $labels.channel }}." }
      - alert: SettopLowMargin
        expr: settop_margin_decibels < 2
        for: 5m
        labels: { severity: minor }
        annotations: { summary: "{{ $labels.channel }} has less than 2 dB of margin." }
      - alert: SettopRedisDown
        expr: settop_redis_up == 0
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.instance }} cannot reach Redis." }
      # Redis has the alert above.
      - alert: SettopUnhealthy
        expr: settop_health_cause{cause!="redis"} == 1
        for: 1m
        labels: { severity: major }
        annotations:
          {
            summary: "{{ $labels.instance }} has a problem of the kind {{ $labels.cause }}. Its /healthz says what.",
          }
