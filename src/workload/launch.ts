import type { ProbeScheme } from '../flink/rest/tls.ts';
import { compact } from '../util/compact.ts';
import { isObject } from '../util/json.ts';
import { fromField } from './env.ts';
import { labels, schedulingGate } from './labels.ts';
import type { Strings } from './model.ts';
import { mainContainer, type PodTemplate, withoutRequests } from './pod-template.ts';
import { readinessProbe } from './render.ts';

const marker = 'flink-launch';

/**
 * Kubernetes restarts a Deployment's containers, and an embedded job would then run again from the state that it first
 * started from. So a second start only waits, which also keeps the first one's log and exit code. The label is for a
 * node that has lost the pod's volumes.
 */
const startOnce = `if [ -z "$FLINK_JOB_LAUNCHED" ] && mkdir /${marker}/started 2>/dev/null; then exec "$@"; fi
echo "This JobManager has run its job before. The operator replaces it, and the job goes on from its newest state."
trap exit TERM; sleep infinity & wait`;

/** For the pod of an embedded job with no HA. A pod that takes its place stays unscheduled. */
export const gated: PodTemplate = { spec: { schedulingGates: [{ name: schedulingGate }] } };

export function startedOnce(command: string[]): PodTemplate {
  const flink = {
    name: mainContainer,
    command: ['bash', '-c', startOnce, 'start-once', ...command],
    env: [fromField('FLINK_JOB_LAUNCHED', `metadata.labels['${labels.launched}']`)],
    volumeMounts: [{ name: marker, mountPath: `/${marker}` }],
  };
  return { spec: { volumes: [{ name: marker, emptyDir: {} }], containers: [flink] } };
}

/**
 * Turns a pod template into the pre-flight pod's, which requests nothing and so fits beside the live pods, whose labels
 * are given.
 */
export function asPreflightPod(
  template: PodTemplate,
  rest: { port: number; scheme: ProbeScheme },
  beside: Strings,
): PodTemplate {
  const { affinity, containers = [], hostNetwork: _, topologySpreadConstraints: __, ...spec } = template.spec ?? {};
  const [flink = { name: mainContainer }, ...sidecars] = containers;
  const { livenessProbe: _liveness, startupProbe: _startup, lifecycle: _hooks, ...kept } = flink;
  // The pod prefers the live pods' node, since a volume that one node at a time can mount is there.
  const podAffinityTerm = { labelSelector: { matchLabels: beside }, topologyKey: 'kubernetes.io/hostname' };
  const podAffinity = { preferredDuringSchedulingIgnoredDuringExecution: [{ weight: 100, podAffinityTerm }] };
  return withoutRequests({
    metadata: template.metadata,
    spec: {
      ...spec,
      terminationGracePeriodSeconds: 1,
      affinity: { ...compact({ nodeAffinity: isObject(affinity) ? affinity.nodeAffinity : undefined }), podAffinity },
      containers: [{ ...kept, readinessProbe: readinessProbe(rest.port, rest.scheme) }, ...sidecars],
    },
  });
}
