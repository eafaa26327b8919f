import {
  type ClusterFacts,
  type Ending,
  type Memory,
  pathOf,
  type Placement,
  placements,
} from '../../../machines/index.ts';
import { isRefusal, KubeError, type KubeObject, resourceTypes } from '../../kube/api.ts';
import { labels } from '../../workload/labels.ts';
import type { ObjectKind, RenderedObject } from '../../workload/object.ts';
import { children, confirm, isOwn, keepUp, labelOf, nameTaken, ownerReference, type Pass } from '../context/context.ts';
import { isInTheWay, lingering } from '../context/pods.ts';
import { releaseOf } from '../context/revisions.ts';
import { keyOf } from '../runtime/keys.ts';
import { fresh, hasDrifted, isOfAnotherCluster, mustBeReplaced, repaired } from './drift.ts';
import { obstacleTo } from './replace-cluster.ts';

type Problem = NonNullable<ClusterFacts['trouble']>;
/** Whether an object was as it should be, or else what stood in the way of making it so. */
type Outcome = 'in order' | 'changed' | 'waiting' | Problem;

interface Rendering extends Record<'cluster' | 'front', RenderedObject[]> {
  reusesNames: boolean;
}

interface Existing {
  kind: ObjectKind;
  object: KubeObject;
}

/** Makes the application's objects those that its memory calls for: creates, repairs and removes. */
export async function keepObjects(pass: Pass, memory: Memory, atRest: boolean): Promise<void> {
  const wanted = placements(memory);
  const ended = atRest && !memory.candidate ? endingOf(pass, memory) : undefined;
  const existing = pass.ports.kind.children.flatMap((kind) => children(pass, kind).map((object) => ({ kind, object })));
  const inputs = [
    pass.resource.metadata.generation,
    ended,
    pass.ports.caches.Pod.indexed(keyOf(pass.owner)).filter(isInTheWay).length,
    ...wanted.map(({ version, form, job, active }) => [
      version.id,
      version.cluster,
      form,
      version.launch && job?.id,
      active,
    ]),
    ...existing.map(({ object }) => object.metadata.resourceVersion),
  ].join();
  await keepUp(pass, { name: 'objects', inputs }, async () => {
    const rendered = await Promise.all(wanted.map((placement) => render(pass, placement, ended)));
    const standing = wanted.flatMap(({ version, form }) => (form === 'none' ? [] : version.cluster));
    const unwanted = existing.filter(
      (each) => !isWanted(pass, each, standing, rendered) && !each.object.metadata.deletionTimestamp,
    );
    const { trials = [], others = [] } = Object.groupBy(unwanted, ({ object }) =>
      labelOf(object, 'trial') ? 'trials' : 'others',
    );
    await remove(pass, others);

    const harmless = [...standing, ...trials.flatMap(({ object }) => labelOf(object, 'cluster') ?? [])];
    const outcomes: Outcome[] = [];
    for (const [index, placement] of wanted.entries()) {
      const { cluster: objects = [], reusesNames } = rendered[index] ?? {};
      const awaited = reusesNames && objects[0] ? await obstacleTo(pass, placement, objects[0], harmless) : undefined;
      const ofCluster = awaited ? ['waiting' as const] : await ensureAll(pass, objects);
      const known = pass.scratch.cluster(placement.version.cluster);
      known.awaited = awaited && lingering(awaited);
      known.problem = ofCluster.find(isProblem);
      outcomes.push(...ofCluster);
    }
    // A trial is in nobody's way, and its exit would slow that of the pods which the stream is waiting on.
    if (!outcomes.includes('waiting')) await remove(pass, trials);
    const frontsAreInOrder = await ensureAccessories(pass, frontsOf(wanted, rendered));
    return unwanted.length === 0 && frontsAreInOrder && outcomes.every((outcome) => outcome === 'in order');
  });
}

/** A version that moves has two clusters of one colour, and that name leads to the active one. */
function frontsOf(wanted: Placement[], rendered: (Rendering | undefined)[]): RenderedObject[] {
  const moves = wanted.some(({ version }) => version.moves);
  return rendered.flatMap((objects, index) => (moves && !wanted[index]?.active ? [] : (objects?.front ?? [])));
}

function endingOf({ reading }: Pass, { live }: Memory): Ending | undefined {
  const how = live?.blocked ? undefined : live?.job?.end?.how;
  return how && reading.policy.suspended ? 'stopped' : how;
}

function isWanted(
  pass: Pass,
  { kind, object }: Existing,
  standing: string[],
  rendered: (Rendering | undefined)[],
): boolean {
  const named = (part: 'cluster' | 'front'): RenderedObject[] =>
    rendered
      .flatMap((objects) => objects?.[part] ?? [])
      .filter(({ metadata }) => metadata.name === object.metadata.name);
  const isWithdrawn = (each: RenderedObject): boolean => each.kind === kind && each.presence === 'withdrawn';
  const cluster = labelOf(object, 'cluster');
  if (cluster !== undefined) return standing.includes(cluster) && !named('cluster').some(isWithdrawn);
  if (rendered.includes(undefined)) return true;
  const isOfAColour = ['blue', 'green'].some((colour) => object.metadata.name === `${pass.owner.name}-${colour}`);
  if (isOnHold(pass, kind)) return isOfAColour ? named('front').length > 0 : rendered.length > 0;
  return named('front').some((front) => front.kind === kind && !isWithdrawn(front));
}

/** These follow the spec as it is now. No job depends on them. */
const accessories: ObjectKind[] = ['Ingress', 'PodDisruptionBudget', 'HorizontalPodAutoscaler', 'NetworkPolicy'];
const isAccessory = (kind: ObjectKind): boolean => accessories.includes(kind);

/** An invalid spec must not take the TLS off an Ingress. */
const isOnHold = ({ reading }: Pass, kind: ObjectKind): boolean => isAccessory(kind) && !reading.valid;

/** Nothing of the spec goes into it. */
const isOperatorsOwn = (object: RenderedObject): boolean =>
  object.kind === 'NetworkPolicy' || Boolean(labelOf(object, 'drain'));

const isProblem = (outcome: Outcome): outcome is Problem => typeof outcome === 'object';

async function render(
  pass: Pass,
  { version, active, form, job }: Placement,
  ended?: Ending,
): Promise<Rendering | undefined> {
  const release = await releaseOf(pass, version);
  if (!release) return undefined;
  const { cluster, colour, mode, launch, allowNonRestoredState } = version;
  const restorePath = pathOf(job?.from);
  const started = job && {
    jobId: job.id,
    restorePath,
    allowNonRestoredState,
    accepted: job.accepted ?? job.end !== undefined,
  };
  const placement = { cluster, colour, mode, launch, ended, trial: form === 'trial', job: started };
  const current = pass.reading.valid?.pinned;
  const objects = form === 'none' ? [] : release.clusterObjects(placement, current);
  return {
    cluster: form === 'trial' ? objects.map(markedAsTrial) : objects,
    front: release.frontObjects(placement, active, current),
    reusesNames: release.reusesNames === true && mode === 'Single' && form === 'whole',
  };
}

function markedAsTrial({ metadata, ...object }: RenderedObject): RenderedObject {
  return { ...object, metadata: { ...metadata, labels: { ...metadata.labels, [labels.trial]: 'true' } } };
}

/** JobManagers go first: one that outlives its TaskManagers may fail the job and clear its high-availability data. */
async function remove(pass: Pass, objects: Existing[]): Promise<void> {
  const rank = ({ object }: Existing): number => Number(labelOf(object, 'role') !== 'jobmanager');
  for (const { kind, object } of objects.sort((a, b) => rank(a) - rank(b))) {
    await confirm(pass);
    const { name, namespace, uid = '' } = object.metadata;
    await pass.ports.kube.delete(resourceTypes[kind], { name, namespace, uid });
    pass.ports.log.debug('Deleted an object', { kind, name });
  }
}

async function ensureAll(pass: Pass, objects: RenderedObject[]): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  for (const wanted of objects.filter(({ presence }) => presence !== 'withdrawn')) {
    const outcome = await ensure(pass, wanted).catch((error: unknown): Outcome => {
      if (isRefusal(error, 409)) return 'changed';
      // An admission webhook that is down refuses with a 500.
      const refused = error instanceof KubeError && (isAccessory(wanted.kind) || isRefusal(error, 400, 403, 404, 422));
      if (!refused) throw error;
      const message = `${wanted.kind} ${wanted.metadata.name} was refused: ${error.message}`;
      const reason = isAccessory(wanted.kind) ? `${wanted.kind}Refused` : 'CreateClusterFailed';
      return { reason, message, definite: error.code === 400 || error.code === 422 };
    });
    outcomes.push(outcome);
  }
  return outcomes;
}

async function ensure(pass: Pass, wanted: RenderedObject): Promise<Outcome> {
  const { kube, caches, log } = pass.ports;
  const { kind, metadata } = wanted;
  const cached = caches[kind].get(metadata);
  const needsRepair = (object: KubeObject): boolean =>
    (!isOnHold(pass, kind) || isOperatorsOwn(wanted)) && hasDrifted(object, wanted);
  if (cached ? labelOf(cached, 'owner') === pass.owner.uid && !needsRepair(cached) : wanted.presence === 'spent')
    return 'in order';

  await confirm(pass);
  const actual = await kube.get(resourceTypes[kind], metadata);
  if (!actual) {
    if (wanted.presence === 'spent') return 'in order';
    await kube.create(resourceTypes[kind], fresh(wanted, ownerReference(pass)));
    log.debug('Created an object', { kind, name: metadata.name });
  } else if (!isOwn(pass, actual)) {
    return { ...nameTaken(wanted), definite: false };
  } else if (!needsRepair(actual)) {
    // These may not be watched.
    if (kind === 'PodGroup' || kind === 'NetworkPolicy') return 'in order';
  } else if (actual.metadata.deletionTimestamp || isOfAnotherCluster(actual, wanted)) {
    log.debug('Waiting for an object to go', { kind, name: metadata.name });
  } else if (mustBeReplaced(actual, wanted)) {
    await remove(pass, [{ kind, object: actual }]);
  } else {
    await kube.replace(resourceTypes[kind], repaired(actual, wanted));
    log.info('Updated an object', { kind, name: metadata.name });
  }
  return 'changed';
}

/** No job depends on these, so a problem with one blocks nothing. Resolves to whether all were in order. */
export async function ensureAccessories(pass: Pass, objects: RenderedObject[], topic = 'fronts'): Promise<boolean> {
  const { scratch, ports, resource } = pass;
  const outcomes = await ensureAll(pass, objects);
  const problem = outcomes.find(isProblem);
  if (problem && problem.message !== scratch.problems[topic]) {
    ports.announce(resource, { severity: 'Warning', reason: problem.reason, message: problem.message });
  }
  scratch.problems[topic] = problem?.message;
  return outcomes.every((outcome) => outcome === 'in order');
}
