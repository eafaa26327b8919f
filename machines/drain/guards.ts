import { openJobView, type Situation } from '../model/context.ts';
import { leaving, whyItCannotMove } from './nodes.ts';

export function nodeIsLeaving(situation: Situation): boolean {
  return leaving(situation) !== undefined;
}

export function drainIsOver(situation: Situation): boolean {
  return leaving(situation)?.cluster !== situation.memory.drain?.cluster;
}

/** A job that is stopped for a moment is still on its node, so only the node's return counts. */
export function failedMoveIsPast({ memory: { moves, live }, observed }: Situation): boolean {
  const cluster = moves?.failure?.cluster;
  return cluster !== undefined && (cluster !== live?.cluster || !observed.clusters[cluster]?.leavingNodes);
}

export function holdIsOver(situation: Situation): boolean {
  const { memory, now, limits } = situation;
  return whyItCannotMove(situation) !== undefined || now - (memory.drain?.since ?? now) >= limits.drainMs;
}

/** It has come, or it cannot be had in time. */
export function checkpointIsNotAwaited(situation: Situation): boolean {
  const { memory, now, limits } = situation;
  const { checkpointToBeat = Infinity, since = now } = memory.drain ?? {};
  const { job, listing, facts } = openJobView(situation, leaving(situation)?.side ?? 'live') ?? {};
  const mayCome = listing?.steadyForMs !== undefined && facts?.checkpoints?.periodic === true;
  return !mayCome || (job?.checkpoint?.id ?? -1) > checkpointToBeat || now - since >= limits.cancelMs;
}
