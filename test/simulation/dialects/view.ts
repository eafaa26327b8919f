import type { Spec } from '../../../src/apis/flinkapplication/spec.ts';
import { addedStats } from '../../../src/apis/shared/status.ts';
import type { StoredState } from '../../../src/controller/context/state-schema.ts';
import type { KubeObject } from '../../../src/kube/api.ts';
import type { Resource } from '../stage.ts';
import type { Dialect } from './dialect.ts';

/** Another kind's resource in a FlinkApplication's words. What its status lacks is read as the plugin reads it. */
export function asApplication({ kind }: Dialect, object: KubeObject, spec: Spec): Resource {
  const status = object.status as (Resource['status'] & { machine?: StoredState }) | undefined;
  if (!status?.machine) return { ...object, spec, status };
  const { live, candidate, outgoing, failure, history, restored } = status.machine.memory;
  const stats = addedStats(object).jobs;
  const versionStatuses = [live, candidate, outgoing].flatMap((version) => {
    const { id, checkpoint } = version?.job ?? {};
    const lastCheckpointTime = checkpoint && new Date(checkpoint.at).toISOString();
    return id ? { jobStatus: { jobID: id, health: stats[id]?.health, lastCheckpointTime } } : [];
  });
  const { sequence } = (spec.restore && kind.read(object).policy.restore) ?? {};
  const isOwnSequence = kind.type.kind !== 'FlinkCluster';
  const added = {
    observedGeneration: status.conditions?.find(({ type }) => type === 'Ready')?.['observedGeneration' as never],
    deployHash: live?.cluster,
    updatingHash: candidate?.cluster,
    failedDeployHash: failure?.id,
    restoredSequence: isOwnSequence ? restored : Number(restored === sequence),
    jobStatus: versionStatuses[0]?.jobStatus,
    versionStatuses,
    history,
  };
  return { ...object, spec, status: { ...status, ...added } } as Resource;
}
