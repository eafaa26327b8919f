import { decide } from '../../machines/decide.ts';
import { defaultLimits } from '../../machines/model/context.ts';
import { report } from '../../machines/report/report.ts';
import { stepNamed } from '../../machines/steps.ts';

export const now = 1_800_000_000_000;
export const oldJob = 'a'.repeat(32);
export const newJob = 'b'.repeat(32);
export const nextJob = 'c'.repeat(32);
const summary = { image: 'ledger', jar: 'ledger.jar', entryClass: 'Ledger', args: '' };

const target = (fingerprint) => ({
  fingerprint,
  shape: fingerprint,
  backdrop: '',
  parallelism: 2,
  workers: 1,
  adaptive: false,
  highlyAvailable: false,
  summary,
});

export function version(id, changes = {}) {
  const fixed = { number: 1, generation: 1, mode: changes.colour ? 'BlueGreen' : 'Dual', allowNonRestoredState: false };
  return { id, cluster: id, ...target(id), createdAt: now, ...fixed, ...changes };
}

export function job(id, cluster, changes = {}) {
  return {
    id,
    cluster,
    from: { kind: 'empty' },
    submittedAt: now,
    hosts: [`${cluster}/0`],
    accepted: true,
    ...changes,
  };
}

export const checkpoint = (id, ofJob = oldJob) => ({ id, at: now, path: `s3://state/${ofJob}/chk-${id}` });

export function readyCluster(id, changes = {}) {
  const capacity = { slots: 2, freeSlots: 0, taskManagers: 1 };
  return { gone: false, jobManagers: [`${id}/0`], taskManagers: { wanted: 1, available: 1 }, capacity, ...changes };
}

export const running = {
  state: 'RUNNING',
  startedAt: now,
  tasks: { total: 2, running: 2, finished: 0 },
  steadyForMs: 0,
};
export const ended = (end, state) => ({ state, end, startedAt: now, tasks: { total: 2, running: 0, finished: 0 } });
export const statistics = (changes = {}) => ({
  final: true,
  periodic: true,
  completed: 0,
  failed: 0,
  restored: 0,
  ...changes,
});

/** One pass from `step`. Unless said otherwise, the spec is that of the newest version and every cluster is ready. */
export function pass(step, { memory, jobs = {}, clusters = {}, policy = {}, requests = {}, desired = {}, at = now }) {
  const versions = [memory.live, memory.candidate, memory.outgoing].filter(Boolean);
  const { fingerprint } = memory.candidate ?? memory.live;
  const context = {
    memory: { since: now, releases: versions.length, history: [], ...memory },
    desired: {
      generation: 1,
      deleting: false,
      target: target(fingerprint),
      policy: {
        mode: 'Dual',
        preflight: true,
        restartOnFailure: true,
        onDelete: 'Savepoint',
        maxCheckpointAgeMs: 3_600_000,
        gates: { autoPromote: false },
        savepoints: {},
        ...policy,
      },
      requests,
      ...desired,
    },
    observed: {
      clusters: { ...Object.fromEntries(versions.map(({ cluster }) => [cluster, readyCluster(cluster)])), ...clusters },
      jobs,
      predecessorPods: false,
    },
    now: at,
    fresh: { cluster: 'fresh', job: nextJob, trigger: 'd'.repeat(32) },
    limits: defaultLimits,
  };
  const decision = decide(stepNamed(step), context);
  const { conditions, ...rest } = report(decision.step, { ...context, memory: decision.memory });
  return {
    step: decision.step.name,
    memory: decision.memory,
    acts: decision.effects.filter(({ type }) => type !== 'emitEvent').map(({ type, side }) => `${type} ${side}`),
    report: rest,
    conditions: Object.fromEntries(conditions.map((condition) => [condition.type, condition])),
  };
}
