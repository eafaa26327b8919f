import {
  decide,
  type Decision,
  firstMemory,
  firstStep,
  isPaused,
  type KubeEvent,
  type MachineContext,
  type MachineMemory,
  releaseIsLimited,
  report,
  shiftTimestamps,
  stepNamed,
  withInitialNonces,
} from '../../machines/index.ts';
import { keepLatest, type ReconcileContext } from './context/context.ts';
import { desiredOf } from './context/desired.ts';
import { addFinalizer, hasFinalizer } from './context/finalizer.ts';
import { reconcileRevisions } from './context/revisions.ts';
import { storedIn, type StoredState } from './context/state-schema.ts';
import { runEffects } from './effects/effects.ts';
import { dropUnwantedMains } from './effects/held-main.ts';
import { markLaunched } from './effects/submit.ts';
import { recordMetrics } from './metrics.ts';
import { observe } from './observe/observe.ts';
import { reconcileBudgets } from './resources/budgets.ts';
import { reconcileHaData } from './resources/ha-data.ts';
import { reconcileNetworkPolicy } from './resources/network-policy.ts';
import { reconcileObjects } from './resources/objects.ts';
import { reconcileSnapshots } from './resources/snapshots.ts';
import { subjectKey } from './runtime/keys.ts';
import { countsAgainstLimit } from './runtime/release-limiter.ts';
import { markUnchanged } from './scheduling/fast-path.ts';
import { hasNewEdit, outageWaitsOn, withPriority } from './scheduling/priority.ts';
import { pollingPausedFor, requeueAfter } from './scheduling/requeue.ts';
import { adoptionEvent } from './status/adoption.ts';
import { loadState, reportUnreadableState } from './status/load-state.ts';
import { refingerprinted } from './status/refingerprint.ts';
import { newFault, record } from './status/status.ts';

/** Observe, decide, record, act. Resolves to the delay before the next pass, if one is needed. */
export async function reconcile(ctx: ReconcileContext): Promise<number | undefined> {
  const { ports, options, cache } = ctx;
  const pauseMs = pollingPausedFor(ctx);
  if (pauseMs > 0) return pauseMs;
  const desired = desiredOf(ctx.resource, ctx.parsed);
  if (desired.deleting && !hasFinalizer(ctx)) return undefined;
  // To adopt a resource is to act on it.
  if (isPaused(desired) && !storedIn(ctx.resource)) return undefined;
  const loaded = await loadState(ctx, desired);
  if ('cause' in loaded) return reportUnreadableState(ctx, loaded.cause).then(() => undefined);
  const { stored, adopted } = loaded;
  const step = stored ? stepNamed(stored.state) : firstStep(desired);
  const now = ports.clock.now();
  const memory = stored
    ? await refingerprinted(ctx, memoryAt(now, stored))
    : withInitialNonces(adopted ?? firstMemory(now), desired);
  const forActs = outageWaitsOn(step, memory) ? withPriority(ports, 'forOutages') : ports;
  ctx.ports = stored && hasNewEdit(ctx.resource) ? withPriority(ports, 'forEdits') : forActs;

  const observed = await observe(ctx, memory);

  const { startMs } = desired.policy;
  const limits = startMs ? { ...options, clusterStartMs: startMs, jobStartMs: startMs, mainMs: 0 } : options;
  const context = withReleaseLimit(ctx, {
    memory,
    desired,
    observed,
    fresh: freshIds(ctx),
    now: ports.clock.now(),
    limits,
  });
  const decision = decide(step, context);
  const summary = report(decision.step, { ...context, memory: decision.memory });

  const fault = newFault(ctx, summary.conditions);
  const before = ctx.resource.status;
  await record(ctx, stored, decision, summary);
  ctx.ports = forActs;
  updateLimiter(ctx, { ...context, memory: decision.memory });
  if (decision.step !== step) ports.log.info('Moved on', { from: step.name, to: decision.step.name });
  if (adopted) ports.emitEvent(ctx.resource, adoptionEvent(adopted));
  emitEvent(ctx, decision, { fault, before });
  ports.monitor.reported(ctx.owner, summary);
  recordMetrics(ctx, context, decision.memory);
  cache.keepOnly(decision.memory);
  markUnchanged(ctx, decision, summary);

  await (isPaused(desired) ? reconcileBudgets(ctx, undefined) : act(ctx, decision));
  return decision.step === step ? requeueAfter(ctx, decision, summary) : 0;
}

function withReleaseLimit(
  { ports: { releaseLimiter, kind }, owner, cache }: ReconcileContext,
  context: MachineContext,
): MachineContext {
  if (!releaseLimiter || !releaseIsLimited(context)) return context;
  const queued = !releaseLimiter.tryAcquire(subjectKey(kind.type.kind, owner), () => cache.deps.wake());
  return { ...context, observed: { ...context.observed, queued } };
}

function updateLimiter({ ports: { releaseLimiter, kind }, owner }: ReconcileContext, context: MachineContext): void {
  if (!releaseLimiter) return;
  const key = subjectKey(kind.type.kind, owner);
  if (countsAgainstLimit(context.memory)) releaseLimiter.hold(key);
  else if (!context.observed.queued || !releaseIsLimited(context)) releaseLimiter.free(key);
}

function freshIds({ ports: { random } }: ReconcileContext): MachineContext['fresh'] {
  const [clusters, others] = [random.hex(16), random.hex(96)];
  return {
    cluster: clusters.slice(0, 8),
    recreatedCluster: clusters.slice(8),
    job: others.slice(0, 32),
    trigger: others.slice(32, 64),
    extraTrigger: others.slice(64),
  };
}

/** A new leader's clock may differ a little from the last one's, which is not worth a write. */
const skewMs = 5_000;

function memoryAt(now: number, stored: StoredState): MachineMemory {
  return stored.reportedAt - now > skewMs ? shiftTimestamps(stored.memory, stored.reportedAt - now) : stored.memory;
}

function emitEvent(
  { ports, resource, confirmed }: ReconcileContext,
  { effects }: Decision,
  { fault, before }: { fault?: KubeEvent; before: unknown },
): void {
  // A pass that wrote nothing has nothing new to say.
  if (!confirmed) return;
  const events = effects.flatMap((effect) => (effect.type === 'emitEvent' ? [effect.event] : []));
  if (fault && !events.some(({ message }) => message.includes(fault.message))) events.push(fault);
  for (const event of ports.kind.mapEvents?.(events, { before, after: resource.status }) ?? events) {
    const { severity, reason, message } = event;
    ports.log[severity === 'Warning' ? 'warn' : 'info']('Event', { reason, detail: message });
    ports.emitEvent(resource, event);
  }
}

/** Calls to Flink start first, since the stream may be waiting on one. */
async function act(ctx: ReconcileContext, { step, memory, effects }: Decision): Promise<void> {
  dropUnwantedMains(ctx, memory);
  if (step.phase === 'Deleting') return runEffects(ctx, memory, effects).then(() => reconcileBudgets(ctx, undefined));
  await addFinalizer(ctx);
  await runEffects(ctx, memory, effects);
  if (pollingPausedFor(ctx) > 0) return;
  const atRest = step.tags.includes('resting');
  // A new leader checks these for every application, and a pass that waits on a check cannot answer an edit.
  const checksCanWait = atRest && !ctx.confirmed && ctx.ports.priorityClients.isBackedUp();
  if (!checksCanWait || memory.drain) await reconcileBudgets(ctx, memory);
  if (!checksCanWait) await reconcileRevisions(ctx, memory);
  if (!checksCanWait) await reconcileNetworkPolicy(ctx, memory.releases);
  await reconcileObjects(ctx, memory, atRest);
  if (!checksCanWait) await reconcileHaData(ctx, memory);
  await reconcileSnapshots(ctx, memory);
  await markLaunched(ctx, memory);
  await metadataPatch(ctx);
}

async function metadataPatch(ctx: ReconcileContext): Promise<void> {
  const { kube, kind } = ctx.ports;
  const changes = kind.metadataPatch?.(ctx.resource);
  if (!changes) return;
  const { resourceVersion } = ctx.resource.metadata;
  keepLatest(ctx, await kube.patch(kind.type, ctx.owner, { metadata: { ...changes, resourceVersion } }));
  ctx.cache.deps.wake();
}
