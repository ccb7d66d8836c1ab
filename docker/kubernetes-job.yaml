# One shard of a batch in each pod. The volume must be writable from all of them at once.
apiVersion: batch/v1
kind: Job
metadata:
  name: cuabip-batch
spec:
  completionMode: Indexed
  completions: 8
  parallelism: 8
  # Exit code 4, from a signal or a time limit, is retried, and each retry goes on from the checkpoints.
  backoffLimitPerIndex: 10
  podFailurePolicy:
    rules:
      # A pod that was evicted has done nothing wrong.
      - action: Ignore
        onPodConditions:
          - type: DisruptionTarget
            status: "True"
      # A failed model or bad usage would fail again.
      - action: FailIndex
        onExitCodes:
          containerName: cuabip
          operator: In
          values: [1, 2]
  template:
    spec:
      restartPolicy: Never
      # Time to write the checkpoints and the best points.
      terminationGracePeriodSeconds: 120
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
      containers:
        - name: cuabip
          image: cuabip:cuda
          args: [batch, /data/models, --output, /data/results]
          env:
            - name: CUABIP_SHARD_COUNT  # the same as completions
              value: "8"
            - name: CUABIP_DEVICE  # with auto, a broken driver would burn GPU hours on the CPU
              value: cuda
            - name: CUABIP_TIME_LIMIT
              value: "3600"
          resources:
            limits:
              cpu: "4"
              memory: 32Gi
              nvidia.com/gpu: "1"
          volumeMounts:
            - name: data
              mountPath: /data
      volumes:
        - name: data
          persistentVolumeClaim:
            claimName: cuabip-data
