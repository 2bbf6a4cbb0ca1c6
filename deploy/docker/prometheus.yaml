global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [prometheus-rules.yaml]

scrape_configs:
  - job_name: settop
    authorization: { credentials_file: /run/secrets/probe-token }
    static_configs:
      - targets: ["probe:5004"]
