global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: scpmp
    authorization:
      credentials_file: /run/secrets/metrics-token
    # One target for each API replica. They all show the same values, which Redis holds.
    dns_sd_configs:
      - names: [api]
        type: A
        port: 8000
