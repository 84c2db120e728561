# For a Prometheus in the cluster, with the secret's SCPMP_METRICS_TOKEN mounted at this path.
scrape_configs:
  - job_name: scpmp
    authorization:
      credentials_file: /run/secrets/metrics-token
    # Every replica shows the same values, so whichever one the Service picks will do.
    static_configs:
      - targets: ["scpmp-api.scpmp.svc:8000"]
        labels: {namespace: scpmp}
