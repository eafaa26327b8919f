import type { AnyStateNode } from 'xstate';
import { applicationMachine } from '../../../machines/application/machine.ts';
import { autoscalerMachine } from '../../../machines/autoscaler/machine.ts';
import { drainMachine } from '../../../machines/drain/machine.ts';
import { steps } from '../../../machines/index.ts';
import { defaultLimits, type Limits } from '../../../machines/model/context.ts';
import type { Phase } from '../../../machines/model/report.ts';
import { savepointMachine } from '../../../machines/savepoints/machine.ts';
import { sessionMachine } from '../../../machines/session/machine.ts';
import { snapshotMachine } from '../../../machines/snapshot/machine.ts';
import { diagram } from './diagrams.ts';
import { descendants, nameOf, transitionsOf } from './state-nodes.ts';

const meanings: Record<Phase, string> = {
  New: 'The operator has not reconciled it yet. `status.phase` is empty.',
  Updating:
    'A release begins: its spec is saved as a ControllerRevision, and its cluster created. The old job runs on.',
  Rescaling: 'Parallelism [changes on the same cluster](scaling.md), which first gets the slots for it.',
  ClusterStarting:
    "Waits for the new cluster's slots, and runs the pre-flight check and the warm-up job there. A bad image, jar, class, `main` or operator `uid` fails the release here, while the old job runs on. With `--max-releases`, a release also waits here in the queue.",
  Savepointing:
    'Stops the job with a savepoint, or waits for its last checkpoint. In BlueGreen mode, takes a savepoint and lets it run on.',
  Cancelling:
    'Ends the old job with no savepoint: savepoints are off, or a checkpoint carries the update or replaces one that failed.',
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
  soakMs: 'The soak, after which a new job is asked for a checkpoint or, if it takes none, is stable',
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
  'The autoscaler': autoscalerMachine,
  'A FlinkStateSnapshot': snapshotMachine,
};

function rowsOf(node: AnyStateNode): string[] {
  const listed = (actions: readonly unknown[]): string =>
    actions
      .map(nameOf)
      .filter((name) => name !== 'emitEvent')
      .join(', ');
  const entry = listed(node.entry) ? [`on entry | | ${listed(node.entry)} |`] : [];
  const transitions = transitionsOf(node).map(({ guard, target, actions, eventType }) => {
    const event = eventType.replace(/^xstate\.done.*/, 'its steps are done').replace('*', 'any') || 'always';
    return `${event} | ${guard ? nameOf(guard) : ''} | ${listed(actions)} | ${target?.[0]?.path.join('.') ?? 'stays'}`;
  });
  return [...entry, ...transitions].map(
    (row, index) => `| ${index === 0 ? `\`${node.path.join('.') || 'any step'}\`` : ''} | ${row} |`,
  );
}

function transitionTable(top: AnyStateNode): string {
  const rows = [top, ...descendants(top)].flatMap(rowsOf);
  return ['| Step | Event | Guard | Actions | Goes to |', '|---|---|---|---|---|', ...rows].join('\n');
}

export function phaseReference(): string {
  const limits = Object.entries(limitNames) as [keyof Limits, string][];
  return `# Phases

<!-- Generated from the machine by \`npm run generate\`. Do not edit. -->

An application is always in one phase, which \`status.phase\` shows, and in one [step](#steps) of that phase. The diagrams show the
usual paths. [Every transition](#every-transition) is listed at the end.

| Phase | Meaning |
|---|---|
${Object.entries(meanings)
  .map(([phase, meaning]) => `| \`${phase}\` | ${meaning} |`)
  .join('\n')}

## A Dual update

The job is down only from its savepoint to the new job's first record.

${diagram('dual')}

## A BlueGreen update

The old job runs until the new one is promoted, so there is no downtime.

${diagram('blueGreen')}

## A Single update

The job is also down while its cluster is replaced. A new job that fails is rolled back as in a Dual update.

${diagram('single')}

## A recovery

${diagram('recovery')}

## Conditions

Each carries the \`observedGeneration\` that it speaks of, so \`kubectl wait --for=condition=Ready\` is right straight after an apply.
[Reasons](reasons.md) lists the reasons that they give.

| Condition | True when |
|---|---|
| \`Ready\` | The current spec is live, and its job has all its tasks running and no failure in the last minute, or has finished |
| \`Progressing\` | A release, a recovery or a deletion is under way. The message names the step |
| \`Degraded\` | The spec is invalid, a release failed, or the live job is down, failing or cannot be seen. The message gives the cause, as does a Warning event |
| \`Complete\` | The job of the current spec has run to its end. It is absent until then |
| \`Draining\` | A node with one of the job's pods is [to be removed](nodes.md#drains). It is absent otherwise |
| \`ScalingActive\` | The [autoscaler](autoscaler.md) applies its sizes. It is absent while that is off |
| \`ScalingLimited\` | An autoscaled job cannot keep up at any size that it may have. It is absent otherwise |
| \`FieldsHonoured\` | Never. It is present, and False, while the spec holds something that is accepted and will not work as written |

## Deadlines

| Default | For |
|---|---|
${limits.map(([limit, text]) => `| ${defaultLimits[limit] / 1000} s | ${text} |`).join('\n')}

Waiting for a lost job's pods to go has no deadline, since nothing else proves that it has stopped.

## Steps

\`status.machine.state\` holds the current step, and the message of \`Progressing\` describes it.

| Step | What the operator is doing |
|---|---|
${[...steps.values()].map(({ name, description }) => `| \`${name}\` | ${description} |`).join('\n')}

## Every transition

Each reconcile sends one event, and takes the first row for that event whose guard holds. A row with no guard always holds.
A step that is not in the table above, such as \`Next\`, is a choice within one reconcile and is never stored. Actions that only
emit a Kubernetes event are left out.

${transitionTable(root)}
${Object.entries(smallMachines)
  .map(([title, machine]) => `\n### ${title}\n\n${transitionTable(machine.root)}\n`)
  .join('')}`;
}
