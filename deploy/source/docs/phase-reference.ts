import type { AnyStateNode, AnyTransitionDefinition } from 'xstate';
import { applicationMachine } from '../../../machines/application/machine.ts';
import { drainMachine } from '../../../machines/drain/machine.ts';
import { defaultLimits, type Limits } from '../../../machines/model/context.ts';
import { type Phase, phases } from '../../../machines/model/report.ts';
import { savepointMachine } from '../../../machines/savepoints/machine.ts';
import { sessionMachine } from '../../../machines/session/machine.ts';
import { snapshotMachine } from '../../../machines/snapshot/machine.ts';

const meanings: Record<Phase, string> = {
  New: 'The operator has not looked at it yet. `status.phase` is empty.',
  Updating: 'A release begins: its spec is pinned and its cluster created. The old job runs on.',
  Rescaling: 'Parallelism [changes on the same cluster](scaling.md), which first gets the slots for it.',
  ClusterStarting:
    "Waits for the new cluster's slots, asks it for the job's plan, and rehearses on it. A bad image, jar, class, `main` or operator `uid` fails the release here, while the old job runs on. With `--max-releases`, a release also waits here for its turn.",
  Savepointing:
    'Stops the job with a savepoint, or waits for its last checkpoint. In BlueGreen mode, takes a savepoint and lets it run on.',
  Cancelling:
    'Ends the old job with no savepoint: savepoints are off, or a checkpoint carries the update or stands in for one that failed.',
  Submitting:
    'Starts the new job and waits until it has completed a checkpoint, run steadily for the soak, or finished. Shown as `SubmittingJob`.',
  Running: 'The spec is deployed. Whether its job is healthy is in the `Ready` condition.',
  DualRunning: 'Both versions of a [BlueGreen release](blue-green.md) run.',
  RollingBack:
    'Ends the new job, and brings the old version back unless the new job turns out to have completed a checkpoint. Shown as `RollingBackJob`.',
  Recovering: 'The live job failed or was lost, and is [restarted from its newest state](failure-modes.md).',
  DeployFailed:
    'The spec is not what runs, and `Degraded` says why. Any edit of the spec, or `kubectl flink retry`, tries again.',
  Suspended: 'The spec [suspends it](suspend.md): it has no job and no pods, and keeps its state.',
  Deleting: 'Stops each job as `deleteMode` says. The ConfigMap `NAME-last-state` then names the newest state.',
};

const limitNames: Record<keyof Limits, string> = {
  clusterStartMs: 'For a new cluster to get its slots and pass its check (`maxErrDuration`)',
  jobStartMs:
    'For a submitted job to get all its tasks running (`flinkJobVertexTimeout`). It is renewed while a task restores its state',
  mainMs: 'Added to each of those two once `main` has run for a minute, unless the resource sets its own limit',
  soakMs: 'The soak, after which a new job is asked for a checkpoint or, if it takes none, has proved itself',
  jobManagerTimeoutMs: 'For a JobManager to answer. A savepoint that Flink calls in progress has no limit',
  cancelTimeoutMs: 'For a cancelled job to end, before its pods are removed',
  checkpointTimeoutMs: 'For the live job to complete a checkpoint that a release waits on',
  drainMs: 'For a job to be [moved](nodes.md) before its pods may be evicted (`--drain-timeout`)',
  backoffMs: 'The pause before the second restart in a row, which then doubles. The first is immediate',
  maxBackoffMs: 'The longest pause between restarts',
  stableMs: 'A job that lasted this long resets the pause',
};

const root: AnyStateNode = applicationMachine.root;

const smallMachines: Record<string, { root: AnyStateNode }> = {
  'A session cluster': sessionMachine,
  'Savepoints on request and by schedule': savepointMachine,
  'A node that is to be removed': drainMachine,
  'A FlinkStateSnapshot': snapshotMachine,
};

function descendants(node: AnyStateNode): AnyStateNode[] {
  return Object.values(node.states).flatMap((child) => [child, ...descendants(child)]);
}

function transitionsOf(node: AnyStateNode): AnyTransitionDefinition[] {
  return [...(node.always ?? []), ...[...node.transitions.values()].flat()];
}

function nameOf(reference: unknown): string {
  if (typeof reference === 'string') return reference;
  const { type, params } = reference as { type: string; params?: unknown };
  return typeof params === 'string' ? `${type}(${params})` : type;
}

function diagram(): string {
  const choices = Object.keys(root.states).filter((name) => !phases.includes(name as Phase));
  const edges = descendants(root).flatMap((node) =>
    transitionsOf(node)
      .map(({ target }) => [node.path[0], target?.[0]?.path[0]])
      .filter(([from, to]) => to !== undefined && from !== to)
      .map(([from, to]) => `  ${from} --> ${to}`),
  );
  const deletion = root.transitions.get('deleted')?.[0]?.target?.[0]?.key;
  const lines = ['  [*] --> New', ...new Set(edges), '  state "any phase" as Any', `  Any --> ${deletion}`];
  return ['```mermaid', 'stateDiagram-v2', ...choices.map((name) => `  ${name}: ${name}?`), ...lines, '```'].join('\n');
}

function rowsOf(node: AnyStateNode): string[] {
  return transitionsOf(node).map(({ guard, target, actions, eventType }, index) => {
    const state = index === 0 ? `\`${node.path.join('.')}\`` : '';
    const when = guard ? nameOf(guard) : eventType.startsWith('xstate.done') ? 'when its steps are done' : 'otherwise';
    const acts = actions.map(nameOf).filter((name) => name !== 'announce');
    return `| ${state} | ${when} | ${acts.join(', ')} | ${target?.[0]?.path.join('.') ?? 'stays'} |`;
  });
}

function transitionTable(top: AnyStateNode): string {
  return ['| Step | Guard | Actions | Goes to |', '|---|---|---|---|', ...descendants(top).flatMap(rowsOf)].join('\n');
}

export function phaseReference(): string {
  const limits = Object.entries(limitNames) as [keyof Limits, string][];
  return `# Phases

<!-- Generated from the machine by \`npm run generate\`. Do not edit. -->

A release in Dual mode passes \`Updating\`, \`ClusterStarting\`, \`Savepointing\` and \`Submitting\`, and ends in \`Running\`.
The stream is down only from the savepoint to the new job's first record.

${diagram()}

\`Next\` and \`Handover\` are choices within one pass, and are never stored or shown.

| Phase | Meaning |
|---|---|
${Object.entries(meanings)
  .map(([phase, meaning]) => `| \`${phase}\` | ${meaning} |`)
  .join('\n')}

## Conditions

Each carries the \`observedGeneration\` that it speaks of, so \`kubectl wait --for=condition=Ready\` is right straight after an apply.

| Condition | True when |
|---|---|
| \`Ready\` | The current spec is live, and its job has all its tasks running and no failure in the last minute, or has finished |
| \`Progressing\` | A release, a recovery or a deletion is under way. The message names the step |
| \`Degraded\` | The spec is invalid, a release failed, or the live job is down, failing or cannot be seen. The message gives the cause, as does a Warning event |
| \`Complete\` | The job of the current spec has run to its end. It is absent until then |
| \`FieldsHonoured\` | Never. It is present, and False, while the spec holds something that is accepted and will not work as written |

## Deadlines

| Default | For |
|---|---|
${limits.map(([limit, text]) => `| ${defaultLimits[limit] / 1000} s | ${text} |`).join('\n')}

Waiting for a lost job's pods to go has no deadline, since nothing else proves that it has stopped.

## Every transition

\`status.machine.state\` holds the current step. On each pass the first row whose guard holds is taken.

${transitionTable(root)}
${Object.entries(smallMachines)
  .map(([title, machine]) => `\n### ${title}\n\n${transitionTable(machine.root)}\n`)
  .join('')}`;
}
