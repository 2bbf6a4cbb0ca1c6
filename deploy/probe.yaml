# An example for `settop serve --config`. docs/probe.md and docs/alarms.md describe every key.
probe: hub-7

# To open it to other machines, set SETTOP_TOKEN and then:
# host: 0.0.0.0
port: 5004

# To join a fleet, set SETTOP_REDIS or:
# redis: redis://localhost:6379

tuners:
  # One radio that stays 20 s on each channel in turn, unless somebody watches or records.
  - name: Roof
    input: "hackrf:"
    gain: 40
    watch: 20
    channels:
      - { name: Mux A, frequency: 474M, expected: [News], partTime: [Kids] }
      - { name: Mux B, frequency: 506M, standard: dvb-t2, stream: 1 }

  - name: Dish
    input: rtl_tcp://127.0.0.1:1234
    lnb: 9750M
    frequency: 10491.5M

  # It needs no radio, so it tries out the alarms and the players.
  - name: Test
    simulate: { standard: dvb-s2, symbolRate: 500k, snr: 12, format: cs8, duration: 8 }

alarms:
  marginDb: 3
  # webhook: https://example.com/alarms
  # syslog: udp://logs.example.com:514
  # snmp: { url: "udp://nms.example.com:162", community: YOUR-COMMUNITY }
  capture: { beforeSeconds: 5, afterSeconds: 2, quotaBytes: 2G }

recordings:
  format: ts
  paddingSeconds: 120
