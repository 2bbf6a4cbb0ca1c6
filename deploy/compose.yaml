# A probe, Redis for its history, and Grafana with the Prometheus that it reads. docs/containers.md says how to run it.
name: settop

services:
  probe:
    build: { context: .., dockerfile: deploy/Dockerfile }
    restart: unless-stopped
    init: true
    # ffmpeg needs the time to finish its recordings.
    stop_grace_period: 60s
    environment:
      SETTOP_TOKEN: ${SETTOP_TOKEN:?give the probe a token of 16 or more letters and digits}
      SETTOP_REDIS: redis://redis:6379
    ports: ["${LISTEN_ADDRESS:-127.0.0.1}:5004:5004"]
    volumes:
      - ./docker/probe.yaml:/etc/settop/probe.yaml:ro
      - probe:/var/lib/settop
      # For USB radios, add this line and the next two keys. A radio that is plugged in again is then found.
      # - /dev/bus/usb:/dev/bus/usb
    # device_cgroup_rules: ["c 189:* rmw"]
    # group_add: [plugdev]
    # For a DVB card, add this, and the group video to group_add.
    # devices: [/dev/dvb]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    networks: [default, history]
    depends_on: [redis]

  # It has no password, so it is on a network that only the probe shares.
  redis:
    image: redis:7.4-alpine
    command: [redis-server, --appendonly, "yes"]
    restart: unless-stopped
    volumes: [redis:/data]
    networks: [history]

  prometheus:
    image: prom/prometheus:v3.5.0
    command:
      - --config.file=/etc/prometheus/prometheus.yaml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=90d
    restart: unless-stopped
    secrets: [probe-token]
    volumes:
      - ./docker/prometheus.yaml:/etc/prometheus/prometheus.yaml:ro
      - ./prometheus-rules.yaml:/etc/prometheus/prometheus-rules.yaml:ro
      - prometheus:/prometheus

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?give the admin of Grafana a password}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/settop.json
    ports: ["${LISTEN_ADDRESS:-127.0.0.1}:3000:3000"]
    volumes:
      - ./docker/grafana-datasources.yaml:/etc/grafana/provisioning/datasources/settop.yaml:ro
      - ./docker/grafana-dashboards.yaml:/etc/grafana/provisioning/dashboards/settop.yaml:ro
      - ./grafana-dashboard.json:/etc/grafana/dashboards/settop.json:ro
      - grafana:/var/lib/grafana
    depends_on: [prometheus]

networks:
  history: { internal: true }

secrets:
  probe-token: { environment: SETTOP_TOKEN }

volumes:
  probe:
  redis:
  prometheus:
  grafana:
