apiVersion: 1
providers:
  - name: settop
    type: file
    options: { path: /etc/grafana/dashboards }
