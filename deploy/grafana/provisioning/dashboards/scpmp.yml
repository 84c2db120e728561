apiVersion: 1
providers:
  - name: scpmp
    type: file
    options:
      path: /etc/grafana/dashboards
