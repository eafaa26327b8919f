/** A safety guard, and how to take it out of the source. */
export interface Mutant {
  guard: string;
  /** The promise that must be seen broken without it. */
  promise: string;
  file: string;
  find: string;
  replace: string;
}

const machine = 'machines/application';
const controller = 'src/controller';

export const mutants: Mutant[] = [
  {
    guard: "a lost job's pods are seen gone before the next job starts",
    promise: 'P2',
    file: `${machine}/guards/job.ts`,
    find: ': view.cluster?.gone,',
    replace: ': true,',
  },
  {
    guard: 'the main of a release that is given up is dropped',
    promise: 'P5',
    file: `${controller}/pass.ts`,
    find: 'dropUnwantedMains(pass, memory);',
    replace: '',
  },
  {
    guard: 'a new resource waits for the pods of its predecessor',
    promise: 'P2',
    file: `${machine}/guards/recovery.ts`,
    find: ' || situation.observed.predecessorPods',
    replace: '',
  },
  {
    guard: 'a job that is being cancelled is not taken for over',
    promise: 'P2',
    file: `${machine}/states/shared.ts`,
    find: "{ guard: 'deadlinePassed', target: 'fencing' }",
    replace: "{ guard: 'deadlinePassed', target: 'over' }",
  },
  {
    guard: "an ended job's checkpoints are read only after Flink's cache has expired",
    promise: 'P1',
    file: `${controller}/observe/job.ts`,
    find: 'return ports.clock.elapsed() >= scratch.finalFrom',
    replace: 'return true',
  },
  {
    guard: 'a new job that committed output is not rolled back',
    promise: 'P1',
    file: `${machine}/guards/release.ts`,
    find: 'memory.candidate?.job?.end?.advanced === true',
    replace: 'false',
  },
  {
    guard: 'a new job that may have committed output is not rolled back',
    promise: 'P1',
    file: `${machine}/guards/release.ts`,
    find: 'memory.candidate?.blocked !== undefined',
    replace: 'false',
  },
  {
    guard: 'an empty store is no licence to go back once a checkpoint was seen',
    promise: 'P1',
    file: `${machine}/remains.ts`,
    find: 'if (seen || job.finished) return',
    replace: 'if (false) return',
  },
  {
    guard: 'a JobManager that took a job over is not believed that it has no checkpoint',
    promise: 'P1',
    file: `${machine}/remains.ts`,
    find: 'if (!complete) return undefined;',
    replace: '',
  },
  {
    guard: 'a job is sent only to the JobManager process that it was meant for',
    promise: 'P1',
    file: `${controller}/act/submit.ts`,
    find: 'await listPodsIn(pass, job.cluster)',
    replace: 'undefined',
  },
  {
    guard: 'a BlueGreen candidate waits until its savepoint is committed',
    promise: 'P1',
    file: `${machine}/guards/savepoint.ts`,
    find: 'return !periodic || (',
    replace: 'return true || (',
  },
  {
    guard: 'a finalizer holds the resource until its job is saved',
    promise: 'P1',
    file: `${controller}/pass.ts`,
    find: 'await addFinalizer(pass);',
    replace: '',
  },
  {
    guard: 'a savepoint that a job may start from is never pruned',
    promise: 'P1',
    file: 'machines/savepoints/catalogue.ts',
    find: '!isNeeded(situation, path)',
    replace: 'true',
  },
  {
    guard: 'a restore is made once',
    promise: 'P1',
    file: `${machine}/restore.ts`,
    find: 'restore.sequence > (memory.restored ?? 0)',
    replace: 'restore.sequence !== memory.restored',
  },
  {
    guard: 'the new job is planned before the old one is stopped',
    promise: 'P3',
    file: `${machine}/guards/release.ts`,
    find: ' && !candidateNeedsPlan(situation)',
    replace: '',
  },
  {
    guard: 'status is written under the version that was read',
    promise: 'P2',
    file: `${controller}/status.ts`,
    find: '{ ...pass.resource, status }',
    replace: "{ metadata: { ...pass.resource.metadata, resourceVersion: '' }, status }",
  },
  {
    guard: 'a job that is not listed is never Green',
    promise: 'P6',
    file: `${machine}/report/health.ts`,
    find: "job.accepted || job.refused ? 'Red' : 'Yellow'",
    replace: "job.accepted ? 'Green' : 'Yellow'",
  },
  {
    guard: 'figures are written at most once a minute',
    promise: 'P5',
    file: `${controller}/tuning.ts`,
    find: '60_000 * Math.max(1, stretch)',
    replace: '0',
  },
  {
    guard: 'a cluster takes the names of another only once its pods have ended',
    promise: 'P2',
    file: `${controller}/act/succession.ts`,
    find: 'return !pod.metadata.deletionTimestamp || !hasEnded(pod) ||',
    replace: 'return',
  },
  {
    guard: 'a job that checkpoints does not go on from a savepoint that its JobManager names',
    promise: 'P1',
    file: `${machine}/remains.ts`,
    find: 'stoppedJob || mayStandIn',
    replace: 'true',
  },
  {
    guard: 'nor from one in the store',
    promise: 'P1',
    file: `${machine}/remains.ts`,
    find: 'found.stoppedJob ?? looksStopped',
    replace: 'true',
  },
  {
    guard: 'a job is not cancelled while it owns the only state and retains none',
    promise: 'P1',
    file: `${machine}/guards/job.ts`,
    find: "job?.claimed === 'unretained' &&",
    replace: 'false &&',
  },
  {
    guard: 'a restore counts as progress',
    promise: 'P3',
    file: `${machine}/guards/proof.ts`,
    find: ' ?? listing?.restoringForMs)',
    replace: ')',
  },
  {
    guard: 'a passing failure is tolerated',
    promise: 'P3',
    file: `${machine}/guards/proof.ts`,
    find: '? 0 : tolerated(situation)',
    replace: '? 0 : 0',
  },
  {
    guard: 'a rollback waits for the store through an edit',
    promise: 'P5',
    file: `${machine}/guards/job.ts`,
    find: '!specEndsTheWait(view, situation)',
    replace: 'version.generation === situation.desired.generation',
  },
  {
    guard: 'a new job that takes checkpoints must complete one',
    promise: 'P6',
    file: `${machine}/guards/proof.ts`,
    find: 'return !version.proven && facts',
    replace: 'return false && facts',
  },
  {
    guard: 'a decision is recorded before it is acted on',
    promise: 'P4',
    file: `${controller}/pass.ts`,
    find: 'await record(pass, stored, decision, summary);',
    replace:
      'await runEffects(pass, decision.memory, decision.effects); await record(pass, stored, decision, summary);',
  },
  {
    guard: 'no pass waits for a slow call',
    promise: 'P7',
    file: `${controller}/act/effects.ts`,
    find: 'call.start(send);',
    replace: 'call.result = await send();',
  },
  {
    guard: "Single mode's pre-flight check is skipped only for a quota",
    promise: 'P3',
    file: `${machine}/guards/release.ts`,
    find: "candidateIsOnTrial(situation) && clusterOf(situation, 'candidate')?.trouble?.overQuota === true",
    replace: 'candidateIsOnTrial(situation)',
  },
  {
    guard: 'a suspended application can be deleted',
    promise: 'P5',
    file: `${machine}/decide.ts`,
    find: "step.phase !== 'Deleting' ?",
    replace: "step.phase !== 'Deleting' && step.phase !== 'Suspended' ?",
  },
  {
    guard: 'clusters that are no longer wanted are removed',
    promise: 'P5',
    file: `${controller}/act/objects.ts`,
    find: 'await remove(pass, others);',
    replace: '',
  },
];
