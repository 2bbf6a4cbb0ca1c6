# The config of the probe in a container. ../probe.yaml is a fuller example, and docs/probe.md describes every key.
# A container's own name changes whenever it is made anew, and the history is kept under this one.
probe: probe-1

# Prometheus calls it "probe". Add any other name by which people reach it.
hostNames: [probe]

tuners:
  # It needs no radio. Put your own tuners in its place.
  - name: Test
    simulate: { standard: dvb-s2, symbolRate: 500k, snr: 12, format: cs8, duration: 8 }
