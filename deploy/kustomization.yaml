# Here and not in kubernetes/, because Kustomize reads no file above its own folder.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: scpmp
resources:
  - kubernetes/redis.yaml
  - kubernetes/api.yaml
  - kubernetes/worker.yaml
  - kubernetes/worker-scaling.yaml
configMapGenerator:
  - name: scpmp-redis
    files: [redis.conf]
images:
  # Point this at your own registry.
  - name: scpmp
    newName: scpmp
    newTag: 0.1.0
