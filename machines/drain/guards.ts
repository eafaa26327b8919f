import { activeJobView, type MachineContext } from '../model/context.ts';
import { drainedCluster, whyItCannotMove } from './nodes.ts';

export function nodeIsDraining(context: MachineContext): boolean {
  return drainedCluster(context) !== undefined;
}

export function drainIsOver(context: MachineContext): boolean {
  return drainedCluster(context)?.cluster !== context.memory.drain?.cluster;
}

/**
 * A failed move is forgotten once its cluster is replaced or its node is no longer drained. A job that stops for a
 * moment is still on that node.
 */
export function failedMoveIsPast({ memory: { moves, live }, observed }: MachineContext): boolean {
  const cluster = moves?.failure?.cluster;
  return cluster !== undefined && (cluster !== live?.cluster || !observed.clusters[cluster]?.drainingNodes);
}

export function holdIsOver(context: MachineContext): boolean {
  const { memory, now, limits } = context;
  return whyItCannotMove(context) !== undefined || now - (memory.drain?.since ?? now) >= limits.drainMs;
}

/** The last checkpoint before an eviction has completed, or cannot be had in time. */
export function checkpointIsNotAwaited(context: MachineContext): boolean {
  const { memory, now, limits } = context;
  const { checkpointToBeat = Infinity, since = now } = memory.drain ?? {};
  const { job, listing, facts } = activeJobView(context, drainedCluster(context)?.side ?? 'live') ?? {};
  const mayCome = listing?.steadyForMs !== undefined && facts?.checkpoints?.periodic === true;
  return !mayCome || (job?.checkpoint?.id ?? -1) > checkpointToBeat || now - since >= limits.cancelTimeoutMs;
}
