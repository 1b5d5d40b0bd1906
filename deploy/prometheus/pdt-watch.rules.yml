# Example alerts on the metrics of `pdt-master watch --metrics`, for rounds of 60 s.
---
groups:
  - name: pdt-watch
    rules:
      - alert: DnsWatchStopped
        expr: time() - pdt_last_round_timestamp_seconds > 300
        labels: {severity: warning}
        annotations:
          summary: "The watch of {{ $labels.zone }} has had no round for five minutes."
      - alert: DnsWatchGap
        expr: pdt_gap == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Rounds of {{ $labels.zone }} do not count: check the nodes and the clock."
      - alert: DnsServiceDown
        expr: pdt_service_up == 0
        labels: {severity: critical}
        annotations:
          summary: "Fewer than two name servers of {{ $labels.zone }} give valid answers."
      - alert: DnssecBroken
        expr: >-
          pdt_causes{kind=~"unsigned|ds-mismatch|signature-time|bad-signature|split-keys"} > 0
        labels: {severity: critical}
        annotations:
          summary: "Validating resolvers can fail on {{ $labels.zone }}: {{ $labels.kind }}."
      - alert: DnssecSignatureExpiresSoon
        expr: pdt_signature_expiry_seconds < 2 * 86400
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: >-
            A signature of {{ $labels.zone }} at {{ $labels.address }} ({{ $labels.nsid }}) expires
            in {{ $value | humanizeDuration }}.
      - alert: DnsAddressDown
        expr: pdt_address_up == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.server }} is unavailable at {{ $labels.address }}."
      - alert: DnsAddressAllowanceHalfSpent
        expr: pdt_address_month_downtime_seconds > 216 * 60
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.address }} has used half of this month's 432 minutes of downtime."
      - alert: DnsAddressSlow
        expr: >-
          pdt_address_rtt_p95_seconds{transport="udp"} > 0.5
          or pdt_address_rtt_p95_seconds{transport="tcp"} > 1.5
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.address }} is too slow over {{ $labels.transport }}."
      - alert: DnsSiteBehind
        expr: pdt_serial_lag_seconds > 3600
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.address }} ({{ $labels.nsid }}) has been behind for over an hour."
