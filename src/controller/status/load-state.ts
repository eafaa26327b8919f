import type { Cause, Condition, Desired, Memory } from '../../../machines/index.ts';
import type { Pass } from '../context/context.ts';
import { hasFinalizer, removeFinalizer } from '../context/finalizer.ts';
import { readStored, type Stored } from '../context/state-schema.ts';
import { takeOver } from './adoption.ts';
import { commonStatus, newFault, statusOf, writeStatus } from './status.ts';

const wayOut =
  'Nothing is started, stopped or removed. Restore status.machine from a backup; or, to start afresh, stop the job ' +
  'with a savepoint, name it in the spec, and remove both status.machine and the finalizer';

const unreadable = (problem: string) => ({ cause: { reason: 'MemoryUnreadable', message: `${problem}. ${wayOut}` } });

/** The machine's memory: our own, one made of what another operator left, none for a new resource, or why it is lost. */
export async function recall(
  pass: Pass,
  desired: Desired,
): Promise<{ stored?: Stored; adopted?: Memory } | { cause: Cause }> {
  const { parsed } = pass.scratch;
  const { resourceVersion } = pass.resource.metadata;
  if (parsed && parsed.resourceVersion === resourceVersion) return parsed;
  const { machine } = statusOf(pass);
  if (machine !== undefined) {
    const result = readStored(machine);
    if ('problem' in result) return unreadable(result.problem);
    pass.scratch.parsed = { resourceVersion, ...result };
    return result;
  }
  if (pass.ports.kind.adoption.isForeign(pass.resource)) {
    const result = await takeOver(pass, desired);
    if (!result) return {};
    if ('memory' in result) return { adopted: result.memory };
    return { cause: { reason: 'NotAdopted', message: `${result.problem}. Nothing is started, stopped or removed` } };
  }
  // Our finalizer comes after our first status, so a finalizer with no memory means that the memory was lost.
  return hasFinalizer(pass) ? unreadable('This resource has been run before, and status.machine is missing') : {};
}

/** With no memory there is no telling what runs or where its state is, so the only safe act is to say so. */
export async function holdStill(pass: Pass, cause: Cause): Promise<void> {
  const { ports, resource, reading } = pass;
  if (resource.metadata.deletionTimestamp && reading.policy.onDelete !== 'Savepoint') return removeFinalizer(pass);
  const conditions: Condition[] = [
    { type: 'Ready', status: 'False', ...cause },
    { type: 'Progressing', status: 'False', ...cause },
    { type: 'Degraded', status: 'True', ...cause },
  ];
  const fault = newFault(pass, conditions);
  const report = {
    phase: 'DeployFailed' as const,
    since: 0,
    mode: reading.policy.mode,
    conditions,
    gates: [],
    history: [],
  };
  const status = (resource.status ?? {}) as { machine?: unknown };
  // Our own status is cleared, since its health can no longer be vouched for. Another operator's is left as it is.
  const rest =
    status.machine === undefined
      ? status
      : { phase: ports.kind.status(report, resource).phase, machine: status.machine };
  await writeStatus(pass, { ...rest, ...commonStatus(pass, conditions) });
  if (fault) ports.announce(pass.resource, fault);
  ports.monitor.reported(pass.owner, { ...report, since: ports.clock.now() });
}
