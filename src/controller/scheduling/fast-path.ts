// Most reconciles find an application as the last one left it. Those take a fast path, with one call to Flink in place
// of four.
import type { Decision, Report } from '../../../machines/index.ts';
import { children, type ReconcileContext } from '../context/context.ts';
import { awaitsJobManager } from './requeue.ts';

function resourceVersions(ctx: ReconcileContext): string {
  const objects = [ctx.resource, ...children(ctx, 'Pod')];
  return objects.map(({ metadata }) => metadata.resourceVersion).join();
}

export function markUnchanged(ctx: ReconcileContext, { step, memory }: Decision, { live, candidate }: Report): void {
  const { policy } = ctx.parsed;
  // A release that waits for its JobManager can go no further until a pod changes. One with a pre-flight pod can, if a
  // quota rejects that pod.
  const awaitsPods = awaitsJobManager(step, candidate) && !memory.candidate?.trial;
  const isStill = awaitsPods || (step.tags.includes('resting') && !memory.candidate);
  const isIdle = isStill && !memory.savepoints?.taking && !memory.drain && !policy.health && !ctx.host;
  const isWell = live?.cluster.health === 'Green' && live.job?.health === 'Green';
  ctx.cache.unchangedAt = isIdle && isWell ? resourceVersions(ctx) : undefined;
}

export function isUnchanged(ctx: ReconcileContext): boolean {
  return ctx.cache.unchangedAt === resourceVersions(ctx);
}
