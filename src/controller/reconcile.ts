import {
  type Announcement,
  decide,
  type Decision,
  firstMemory,
  firstStep,
  isPaused,
  type Memory,
  releaseNeedsTurn,
  report,
  setBack,
  type Situation,
  stepNamed,
  withStandingRequests,
} from '../../machines/index.ts';
import { keepLatest, type Pass } from './context/context.ts';
import { desiredOf } from './context/desired.ts';
import { addFinalizer, hasFinalizer } from './context/finalizer.ts';
import { keepRevisions } from './context/revisions.ts';
import { type Stored, storedIn } from './context/state-schema.ts';
import { runEffects } from './effects/effects.ts';
import { dropUnwantedMains } from './effects/held-main.ts';
import { markLaunched } from './effects/submit.ts';
import { measure } from './metrics.ts';
import { observe } from './observe/observe.ts';
import { keepBudgets } from './resources/budgets.ts';
import { keepHaData } from './resources/ha-data.ts';
import { keepNetworkPolicy } from './resources/network-policy.ts';
import { keepObjects } from './resources/objects.ts';
import { keepSnapshots } from './resources/snapshots.ts';
import { subjectKey } from './runtime/keys.ts';
import { needsItsTurn } from './runtime/release-limiter.ts';
import { noteCalm } from './scheduling/fast-path.ts';
import { hasNewEdit, inAHurry, streamWaitsOn } from './scheduling/priority.ts';
import { nextLook, timeLeftAlone } from './scheduling/requeue.ts';
import { adoptionNotice } from './status/adoption.ts';
import { holdStill, recall } from './status/load-state.ts';
import { refingerprinted } from './status/refingerprint.ts';
import { newFault, record } from './status/status.ts';

/** Observe, decide, record, act. Resolves to the delay before the next pass, if one is needed. */
export async function runPass(pass: Pass): Promise<number | undefined> {
  const { ports, tuning, scratch } = pass;
  const pauseMs = timeLeftAlone(pass);
  if (pauseMs > 0) return pauseMs;
  const desired = desiredOf(pass.resource, pass.reading);
  if (desired.deleting && !hasFinalizer(pass)) return undefined;
  // To adopt a resource is to act on it.
  if (isPaused(desired) && !storedIn(pass.resource)) return undefined;
  const recalled = await recall(pass, desired);
  if ('cause' in recalled) return holdStill(pass, recalled.cause).then(() => undefined);
  const { stored, adopted } = recalled;
  const step = stored ? stepNamed(stored.state) : firstStep(desired);
  const now = ports.clock.now();
  const memory = stored
    ? await refingerprinted(pass, memoryAt(now, stored))
    : withStandingRequests(adopted ?? firstMemory(now), desired);
  const forActs = streamWaitsOn(step, memory) ? inAHurry(ports, 'forOutages') : ports;
  pass.ports = stored && hasNewEdit(pass.resource) ? inAHurry(ports, 'forEdits') : forActs;

  const observed = await observe(pass, memory);

  const { startMs } = desired.policy;
  const limits = startMs ? { ...tuning, clusterStartMs: startMs, jobStartMs: startMs, mainMs: 0 } : tuning;
  const situation = withTurn(pass, {
    memory,
    desired,
    observed,
    fresh: freshIds(pass),
    now: ports.clock.now(),
    limits,
  });
  const decision = decide(step, situation);
  const summary = report(decision.step, { ...situation, memory: decision.memory });

  const fault = newFault(pass, summary.conditions);
  const before = pass.resource.status;
  await record(pass, stored, decision, summary);
  pass.ports = forActs;
  settleTurn(pass, { ...situation, memory: decision.memory });
  if (decision.step !== step) ports.log.info('Moved on', { from: step.name, to: decision.step.name });
  if (adopted) ports.announce(pass.resource, adoptionNotice(adopted));
  announce(pass, decision, { fault, before });
  ports.monitor.reported(pass.owner, summary);
  measure(pass, situation, decision.memory);
  scratch.keepOnly(decision.memory);
  noteCalm(pass, decision, summary);

  await (isPaused(desired) ? keepBudgets(pass, undefined) : act(pass, decision));
  return decision.step === step ? nextLook(pass, decision, summary) : 0;
}

function withTurn({ ports: { turns, kind }, owner, scratch }: Pass, situation: Situation): Situation {
  if (!turns || !releaseNeedsTurn(situation)) return situation;
  const queued = !turns.ask(subjectKey(kind.type.kind, owner), () => scratch.site.wake());
  return { ...situation, observed: { ...situation.observed, queued } };
}

function settleTurn({ ports: { turns, kind }, owner }: Pass, situation: Situation): void {
  if (!turns) return;
  const key = subjectKey(kind.type.kind, owner);
  if (needsItsTurn(situation.memory)) turns.hold(key);
  else if (!situation.observed.queued || !releaseNeedsTurn(situation)) turns.giveUp(key);
}

function freshIds({ ports: { random } }: Pass): Situation['fresh'] {
  const [clusters, others] = [random.hex(16), random.hex(96)];
  return {
    cluster: clusters.slice(0, 8),
    revivedCluster: clusters.slice(8),
    job: others.slice(0, 32),
    trigger: others.slice(32, 64),
    extraTrigger: others.slice(64),
  };
}

/** A new leader's clock may differ a little from the last one's, which is not worth a write. */
const skewMs = 5_000;

function memoryAt(now: number, stored: Stored): Memory {
  return stored.reportedAt - now > skewMs ? setBack(stored.memory, stored.reportedAt - now) : stored.memory;
}

function announce(
  { ports, resource, confirmed }: Pass,
  { effects }: Decision,
  { fault, before }: { fault?: Announcement; before: unknown },
): void {
  // A pass that wrote nothing has nothing new to say.
  if (!confirmed) return;
  const announcements = effects.flatMap((effect) => (effect.type === 'announce' ? [effect.announcement] : []));
  if (fault && !announcements.some(({ message }) => message.includes(fault.message))) announcements.push(fault);
  for (const announcement of ports.kind.word?.(announcements, { before, after: resource.status }) ?? announcements) {
    const { severity, reason, message } = announcement;
    ports.log[severity === 'Warning' ? 'warn' : 'info']('Event', { reason, detail: message });
    ports.announce(resource, announcement);
  }
}

/** Calls to Flink start first, since the stream may be waiting on one. */
async function act(pass: Pass, { step, memory, effects }: Decision): Promise<void> {
  dropUnwantedMains(pass, memory);
  if (step.phase === 'Deleting') return runEffects(pass, memory, effects).then(() => keepBudgets(pass, undefined));
  await addFinalizer(pass);
  await runEffects(pass, memory, effects);
  if (timeLeftAlone(pass) > 0) return;
  const atRest = step.tags.includes('resting');
  // A new leader checks these for every application, and a pass that waits on a check cannot answer an edit.
  const checksCanWait = atRest && !pass.confirmed && pass.ports.traffic.isBackedUp();
  if (!checksCanWait || memory.drain) await keepBudgets(pass, memory);
  if (!checksCanWait) await keepRevisions(pass, memory);
  if (!checksCanWait) await keepNetworkPolicy(pass, memory.releases);
  await keepObjects(pass, memory, atRest);
  if (!checksCanWait) await keepHaData(pass, memory);
  await keepSnapshots(pass, memory);
  await markLaunched(pass, memory);
  await tidy(pass);
}

async function tidy(pass: Pass): Promise<void> {
  const { kube, kind } = pass.ports;
  const changes = kind.tidy?.(pass.resource);
  if (!changes) return;
  const { resourceVersion } = pass.resource.metadata;
  keepLatest(pass, await kube.patch(kind.type, pass.owner, { metadata: { ...changes, resourceVersion } }));
  pass.scratch.site.wake();
}
