import {
  abortIsAsked,
  activeJobOf,
  candidateIsOutdated,
  candidateIsStarting,
  candidateRuns,
  candidateTearDownIsAsked,
  findRestorePoint,
  type MachineContext,
  pendingRestore,
  pointAt,
  policyKeepsCluster,
  promotionIsAsked,
  releaseIsWanted,
  type RestorePoint,
  specHasFailed,
  specIsLive,
  type Version,
} from '../../../machines/index.ts';
import { afterPatch, type Application } from './application.ts';
import { type Change, changesBetween } from './changes.ts';
import { revisionOf } from './wording.ts';

/** What the operator would do about an edit. */
export interface Forecast {
  action: 'Nothing' | 'InPlace' | 'Create' | 'Rescale' | 'Redeploy' | 'Suspend' | 'Resume';
  message: string;
  /** Where the new job would start. */
  state?: StartingState;
  changes: Change[];
}

export type StartingState =
  | RestorePoint
  | { kind: 'newSavepoint'; job: string }
  | { kind: 'newCheckpoint'; job: string }
  | { kind: 'unsafe'; message: string };

export function describeState(state: StartingState): string {
  if (state.kind === 'newSavepoint') return `a new savepoint of job ${state.job}`;
  if (state.kind === 'newCheckpoint') return `a last checkpoint of job ${state.job}`;
  if (state.kind === 'unsafe') return `none is safe, so the release would wait: ${state.message}`;
  return state.kind === 'empty' ? 'empty' : `${state.kind} ${state.path}`;
}

export function forecastCreation({ context }: Application): Forecast {
  if (context.desired.policy.suspended)
    return { action: 'Create', message: 'It is suspended, so nothing starts.', changes: [] };
  return { action: 'Create', message: 'A first cluster starts.', state: startingState(context), changes: [] };
}

export function forecast(before: Application, after: Application): Forecast {
  const { context } = after;
  const changes = changesBetween(before.resource, after.resource);
  const noRelease = (message: string): Forecast => ({
    action: changes.length ? 'InPlace' : 'Nothing',
    message,
    changes,
  });
  if (context.desired.deleting) return noRelease('It is being deleted, so no release starts.');
  if (context.desired.requests.pause) return noRelease('The operator is paused for it, so nothing happens yet.');
  const [was, is] = [before, after].map((app) => app.context.desired.policy.suspended);
  if (is && was) return noRelease('It stays suspended.');
  if (is) return { action: 'Suspend', message: 'The job stops with a savepoint, and its pods go.', changes };
  if (was && !releaseIsWanted(context)) {
    return {
      action: 'Resume',
      message: 'The same version starts on a new cluster.',
      state: startingState(context),
      changes,
    };
  }

  const inFlight = candidateIsStarting(context) || candidateRuns(context) ? context.memory.candidate : undefined;
  const fate = inFlight && fateOf(inFlight, after);
  if (fate && !fate.overtaken) return noRelease(fate.message);
  const next = fate?.overtaken ?? context;
  const sentences = (last: string): string => (fate ? `${fate.message} ${last}` : last);
  if (!releaseIsWanted(next)) return noRelease(sentences(whyNoRelease(next)));
  const action = onlyRescales(after) ? 'Rescale' : 'Redeploy';
  const { message, state } = (action === 'Rescale' && inPlace(next)) || {
    message: howReleased(next),
    state: startingState(next),
  };
  return { action, message: sentences(message), state, changes };
}

function inPlace(context: MachineContext): Pick<Forecast, 'message' | 'state'> | undefined {
  const { live } = context.memory;
  if (!activeJobOf(live) || !policyKeepsCluster(context)) return undefined;
  return live?.adaptive && context.desired.policy.preflight
    ? { message: 'The job adapts on its cluster, with no savepoint.' }
    : { message: 'The job is stopped and started again on its cluster.', state: startingState(context) };
}

/** `overtaken` is the situation once a candidate of another spec is out of the way. */
function fateOf(candidate: Version, { context, step }: Application): { message: string; overtaken?: MachineContext } {
  const release = `The ${candidate.moves ? 'move' : 'release'} of ${revisionOf(candidate)}`;
  const outdated = candidateIsOutdated(context);
  const ends = (how: string, live: Version | undefined) => ({
    message: `${release} ${how}.`,
    overtaken: outdated ? { ...context, memory: { ...context.memory, live, candidate: undefined } } : undefined,
  });
  const { live } = context.memory;
  const deployed = { ...candidate, job: candidate.job ?? live?.job, proven: true };
  const gating = step.name === 'DualRunning.gating';
  if (abortIsAsked(context)) return ends('is aborted', live);
  if (gating && candidateTearDownIsAsked(context)) return ends('is torn down', live);
  if (gating && promotionIsAsked(context)) return ends('is promoted', deployed);
  if (!outdated) return { message: `${release} goes on.` };
  const pastRecall =
    !candidate.overlaps && /^(Rescaling\.adapting|Savepointing\.stopping|Cancelling|Submitting)/.test(step.name);
  return pastRecall ? ends('finishes first', deployed) : ends('is dropped', live);
}

function whyNoRelease(context: MachineContext): string {
  const { failure } = context.memory;
  if (specIsLive(context)) return 'The job is not restarted.';
  if (!specHasFailed(context)) return 'The spec holds releases back, so none starts.';
  return `This spec did not go live (${failure?.reason}), and waits for \`kubectl flink retry\`.`;
}

function howReleased({ memory: { live }, desired: { policy } }: MachineContext): string {
  if (!activeJobOf(live)) return 'A new cluster starts; no job is running now.';
  if (policy.mode === 'Dual') return 'A new cluster starts, and the job moves to it with a short pause.';
  if (policy.mode === 'Single') return 'The job stops, and a new cluster takes the place of the old.';
  const promotion = policy.gates.autoPromote ? 'its gates pass' : 'it is promoted';
  return `A new version runs beside the live one until ${promotion}.`;
}

function onlyRescales(after: Application): boolean {
  const { live } = after.context.memory;
  if (!live || live.parallelism === after.context.desired.target?.parallelism) return false;
  return specIsLive(afterPatch(after, after.kind.edits.rescale(live.parallelism)).context);
}

function startingState(context: MachineContext): StartingState {
  const { live } = context.memory;
  const { stateless, initialState, updateFrom, mode } = context.desired.policy;
  const job = activeJobOf(live);
  const restore = pendingRestore(context);
  if (restore) return pointAt(restore.path);
  if (stateless && releaseIsWanted(context) && (job ?? live?.resume ?? live?.blocked)) return { kind: 'empty' };
  if (job)
    return {
      kind: updateFrom === 'checkpoint' && mode !== 'BlueGreen' ? 'newCheckpoint' : 'newSavepoint',
      job: job.id,
    };
  if (live?.blocked) {
    const wayOut = findRestorePoint(context);
    return wayOut?.kind === 'state' ? wayOut.point : { kind: 'unsafe', message: live.blocked.message };
  }
  return live?.resume ?? pointAt(initialState);
}
