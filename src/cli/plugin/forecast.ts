import {
  abortIsAsked,
  candidateIsOutdated,
  candidateIsStarting,
  candidateRuns,
  candidateTearDownIsAsked,
  openJobOf,
  pendingRestore,
  pointAt,
  policyKeepsCluster,
  promotionIsAsked,
  releaseIsWanted,
  type RestorePoint,
  type Situation,
  specHasFailed,
  specIsLive,
  type Version,
  wayOutOfBlock,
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

export function forecastCreation({ situation }: Application): Forecast {
  if (situation.desired.policy.suspended)
    return { action: 'Create', message: 'It is suspended, so nothing starts.', changes: [] };
  return { action: 'Create', message: 'A first cluster starts.', state: startingState(situation), changes: [] };
}

export function forecast(before: Application, after: Application): Forecast {
  const { situation } = after;
  const changes = changesBetween(before.resource, after.resource);
  const noRelease = (message: string): Forecast => ({
    action: changes.length ? 'InPlace' : 'Nothing',
    message,
    changes,
  });
  if (situation.desired.deleting) return noRelease('It is being deleted, so no release starts.');
  if (situation.desired.requests.pause) return noRelease('The operator is paused for it, so nothing happens yet.');
  const [was, is] = [before, after].map((app) => app.situation.desired.policy.suspended);
  if (is && was) return noRelease('It stays suspended.');
  if (is) return { action: 'Suspend', message: 'The job stops with a savepoint, and its pods go.', changes };
  if (was && !releaseIsWanted(situation)) {
    return {
      action: 'Resume',
      message: 'The same version starts on a new cluster.',
      state: startingState(situation),
      changes,
    };
  }

  const inFlight = candidateIsStarting(situation) || candidateRuns(situation) ? situation.memory.candidate : undefined;
  const fate = inFlight && fateOf(inFlight, after);
  if (fate && !fate.overtaken) return noRelease(fate.message);
  const next = fate?.overtaken ?? situation;
  const sentences = (last: string): string => (fate ? `${fate.message} ${last}` : last);
  if (!releaseIsWanted(next)) return noRelease(sentences(whyNoRelease(next)));
  const action = onlyRescales(after) ? 'Rescale' : 'Redeploy';
  const { message, state } = (action === 'Rescale' && inPlace(next)) || {
    message: howReleased(next),
    state: startingState(next),
  };
  return { action, message: sentences(message), state, changes };
}

function inPlace(situation: Situation): Pick<Forecast, 'message' | 'state'> | undefined {
  const { live } = situation.memory;
  if (!openJobOf(live) || !policyKeepsCluster(situation)) return undefined;
  return live?.adaptive && situation.desired.policy.preflight
    ? { message: 'The job adapts on its cluster, with no savepoint.' }
    : { message: 'The job is stopped and started again on its cluster.', state: startingState(situation) };
}

/** `overtaken` is the situation once a candidate of another spec is out of the way. */
function fateOf(candidate: Version, { situation, step }: Application): { message: string; overtaken?: Situation } {
  const release = `The ${candidate.moves ? 'move' : 'release'} of ${revisionOf(candidate)}`;
  const outdated = candidateIsOutdated(situation);
  const ends = (how: string, live: Version | undefined) => ({
    message: `${release} ${how}.`,
    overtaken: outdated ? { ...situation, memory: { ...situation.memory, live, candidate: undefined } } : undefined,
  });
  const { live } = situation.memory;
  const deployed = { ...candidate, job: candidate.job ?? live?.job, proven: true };
  const gating = step.name === 'DualRunning.gating';
  if (abortIsAsked(situation)) return ends('is aborted', live);
  if (gating && candidateTearDownIsAsked(situation)) return ends('is torn down', live);
  if (gating && promotionIsAsked(situation)) return ends('is promoted', deployed);
  if (!outdated) return { message: `${release} goes on.` };
  const pastRecall =
    !candidate.overlaps && /^(Rescaling\.adapting|Savepointing\.stopping|Cancelling|Submitting)/.test(step.name);
  return pastRecall ? ends('finishes first', deployed) : ends('is dropped', live);
}

function whyNoRelease(situation: Situation): string {
  const { failure } = situation.memory;
  if (specIsLive(situation)) return 'The job is not restarted.';
  if (!specHasFailed(situation)) return 'The spec holds releases back, so none starts.';
  return `This spec did not go live (${failure?.reason}), and waits for \`kubectl flink retry\`.`;
}

function howReleased({ memory: { live }, desired: { policy } }: Situation): string {
  if (!openJobOf(live)) return 'A new cluster starts; no job is running now.';
  if (policy.mode === 'Dual') return 'A new cluster starts, and the job moves to it with a short pause.';
  if (policy.mode === 'Single') return 'The job stops, and a new cluster takes the place of the old.';
  const promotion = policy.gates.autoPromote ? 'its gates pass' : 'it is promoted';
  return `A new version runs beside the live one until ${promotion}.`;
}

function onlyRescales(after: Application): boolean {
  const { live } = after.situation.memory;
  if (!live || live.parallelism === after.situation.desired.target?.parallelism) return false;
  return specIsLive(afterPatch(after, after.kind.edits.rescale(live.parallelism)).situation);
}

function startingState(situation: Situation): StartingState {
  const { live } = situation.memory;
  const { stateless, initialState, updateFrom, mode } = situation.desired.policy;
  const job = openJobOf(live);
  const restore = pendingRestore(situation);
  if (restore) return pointAt(restore.path);
  if (stateless && releaseIsWanted(situation) && (job ?? live?.resume ?? live?.blocked)) return { kind: 'empty' };
  if (job)
    return {
      kind: updateFrom === 'checkpoint' && mode !== 'BlueGreen' ? 'newCheckpoint' : 'newSavepoint',
      job: job.id,
    };
  if (live?.blocked) {
    const wayOut = wayOutOfBlock(situation);
    return wayOut?.kind === 'state' ? wayOut.point : { kind: 'unsafe', message: live.blocked.message };
  }
  return live?.resume ?? pointAt(initialState);
}
