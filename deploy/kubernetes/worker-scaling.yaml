# Needs an adapter that serves scpmp_jobs_unfinished; see ../prometheus-adapter.values.yaml.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: scpmp-worker
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: scpmp-worker}
  minReplicas: 1
  maxReplicas: 20
  metrics:
    # Queue depth plus running jobs. On depth alone, busy workers would go once the queue emptied.
    - type: External
      external:
        metric: {name: scpmp_jobs_unfinished}
        # A worker's SCPMP_CONCURRENCY.
        target: {type: AverageValue, averageValue: "2"}
  behavior:
    scaleDown:
      stabilizationWindowSeconds: 300
      policies:
        - {type: Pods, value: 1, periodSeconds: 60}
