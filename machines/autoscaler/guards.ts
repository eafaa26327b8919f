import { activeJobOf, activeJobView, isSuspended, type MachineContext } from '../model/context.ts';
import { sameSizes, sameVertices, sizesAreVoid } from '../model/sizes.ts';
import { proposalFor } from './proposal.ts';
import { verdictOn } from './verdict.ts';
import { loadView } from './view.ts';

const usualEventIntervalMs = 1_800_000;
const leastEventIntervalMs = 60_000;

/** The live job runs alone and steadily, and neither a drain nor a failed resize holds the next one back. */
function mayResize(context: MachineContext): boolean {
  const { live, candidate, outgoing, drain, autoscaler } = context.memory;
  const isSteady = live?.proven === true && activeJobView(context, 'live')?.listing?.steadyForMs !== undefined;
  const isHeldBack = context.now < (autoscaler?.failure?.retryAt ?? 0) || isSuspended(context);
  return isSteady && !candidate && !outgoing && !drain && !isHeldBack;
}

/** The autoscaler is off or reset, and no version has its sizes any more. */
export function nothingIsLeftToUndo(context: MachineContext): boolean {
  const { live, candidate } = context.memory;
  return sizesAreVoid(context) && !live?.sizes && !candidate?.sizes;
}

export function specSizeIsDue(context: MachineContext): boolean {
  return sizesAreVoid(context) && context.memory.live?.sizes !== undefined && mayResize(context);
}

/** Sizes are recommended and not applied. */
export function onlyAdvises({ desired, memory, observed, now }: MachineContext): boolean {
  const policy = desired.policy.autoscaler;
  const wasIgnored = memory.autoscaler?.ignoredIn === desired.generation;
  return (
    !policy ||
    policy.adviceOnly ||
    wasIgnored ||
    observed.otherAutoscaler !== undefined ||
    policy.isExcluded?.(now) === true
  );
}

export function resizeIsDue(context: MachineContext): boolean {
  if (onlyAdvises(context) || sizesAreVoid(context) || !mayResize(context)) return false;
  const view = loadView(context);
  return view !== undefined && proposalFor(view) !== undefined;
}

export function adviceIsDue(context: MachineContext): boolean {
  const view = onlyAdvises(context) ? loadView(context) : undefined;
  const proposal = view && proposalFor(view);
  if (!view || !proposal) return false;
  const { at = -Infinity, vertices = {} } = view.memory.advice ?? {};
  const isRepeat = sameVertices(vertices, proposal.sizes.vertices);
  return context.now - at >= (isRepeat ? (view.policy.eventIntervalMs ?? usualEventIntervalMs) : leastEventIntervalMs);
}

export function jobIsMeasured(context: MachineContext): boolean {
  return loadView(context) !== undefined;
}

export function resizeIsLive({ memory: { live, candidate, autoscaler } }: MachineContext): boolean {
  return !candidate && live?.id === autoscaler?.resize?.version && sameSizes(live?.sizes, autoscaler?.resize?.to);
}

export function resizeHasFailed({ memory: { candidate, autoscaler } }: MachineContext): boolean {
  return autoscaler?.resize?.fault !== undefined && !candidate;
}

/** Flink was told the new sizes and did not reach them, so it must be told the old ones. */
export function failedResizeNeedsUndoing(context: MachineContext): boolean {
  const { purpose, from } = context.memory.autoscaler?.resize ?? {};
  return resizeHasFailed(context) && resizeIsLive(context) && purpose !== 'undo' && from !== undefined;
}

export function growthIsDone(context: MachineContext): boolean {
  return resizeIsLive(context) && context.memory.autoscaler?.resize?.purpose === 'grow';
}

/** A resize that could not begin in this time was decided on figures that are too old. */
const staleAfterMs = 600_000;

/** A release, a recovery or an edit of the policy has come between. The next decision is made on fresh figures. */
export function resizeIsOvertaken(context: MachineContext): boolean {
  const { live, candidate, autoscaler, drain } = context.memory;
  const { version, purpose, decidedAt = 0 } = autoscaler?.resize ?? {};
  if (candidate) return !candidate.resizes;
  const isUnwanted = purpose === 'reset' ? !sizesAreVoid(context) : sizesAreVoid(context) || onlyAdvises(context);
  const isStale = context.now - decidedAt > staleAfterMs;
  return live?.id !== version || !activeJobOf(live) || isUnwanted || isStale || drain !== undefined;
}

/** The stream has stopped, and that has not been noted yet. A savepoint does not count, since it works off the buffers. */
export function downtimeHasBegun(context: MachineContext): boolean {
  const { live, candidate, autoscaler } = context.memory;

  const listing = activeJobView(context, 'live')?.listing;
  const isDown = live?.job?.end !== undefined || (listing !== undefined && listing.steadyForMs === undefined);
  return candidate?.resizes === true && isDown && autoscaler?.resize?.stoppedAt === undefined;
}

export function verdictIsMoot(context: MachineContext): boolean {
  return !resizeIsLive(context) || sizesAreVoid(context) || !activeJobOf(context.memory.live);
}

/** The job runs at other sizes than it was given, as on a Flink that ignores the overrides. */
export function sizesWereIgnored(context: MachineContext): boolean {
  const view = loadView(context);
  const wanted = view?.memory.resize?.to?.vertices ?? {};
  const isSettled = view?.over(view.timings.longWindowMs) !== undefined;
  return isSettled && view.graph.some(({ id, parallelism }) => (wanted[id] ?? parallelism) !== parallelism);
}

export function growthHelped(context: MachineContext): boolean {
  const view = loadView(context);
  const runsAsTold = view !== undefined && sameVertices(view.present.vertices, view.memory.resize?.to?.vertices ?? {});
  return runsAsTold && verdictOn(view) === 'helped';
}

export function growthWasUseless(context: MachineContext): boolean {
  const view = loadView(context);
  return typeof (view && verdictOn(view)) === 'object';
}

export function uselessGrowthIsToBeUndone(context: MachineContext): boolean {
  const isEnforced = context.desired.policy.autoscaler?.effectiveness?.isEnforced ?? true;
  return isEnforced && !onlyAdvises(context) && growthWasUseless(context);
}
