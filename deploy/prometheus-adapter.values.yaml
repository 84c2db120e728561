# Values for the prometheus-adapter Helm chart, which gives the workers' autoscaler its metric.
rules:
  external:
    - seriesQuery: scpmp_queue_depth
      resources:
        overrides:
          namespace: {resource: namespace}
      name:
        as: scpmp_jobs_unfinished
      # `max`, because every API replica shows the same values.
      metricsQuery: >-
        max(scpmp_queue_depth{<<.LabelMatchers>>}) + max(scpmp_jobs_running{<<.LabelMatchers>>})
