# Name your image and brokers here, then:
#   kubectl create secret generic rebatch --from-literal=token="$(openssl rand -hex 24)"
#   kubectl apply -k deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [rebatch.yaml]
images:
  - name: rebatch
    newName: registry.example.com/rebatch
    newTag: 0.1.0
configMapGenerator:
  - name: rebatch
    literals:
      - REBATCH_KAFKA=kafka:9092
      # The default follows the node's cores, not the pod's share of them.
      - REBATCH_SEARCHES=3
