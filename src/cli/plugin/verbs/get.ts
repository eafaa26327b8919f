import type { GateReport, VertexFigures } from '../../../../machines/index.ts';
import { hasStatusCode } from '../../../kube/api.ts';
import type { Application } from '../application.ts';
import { find, follow, isTransient, podsOf } from '../lookup.ts';
import {
  type AutoscalerOverview,
  type Overview,
  overviewOf,
  type PodOverview,
  type VersionOverview,
} from '../overview.ts';
import { markedResult } from '../progress.ts';
import type { Session } from '../session.ts';
import type { Node, Text } from '../terminal.ts';
import { age, healthSeverities, marked, revisionOf, type Severity, toned } from '../wording.ts';

export async function get(session: Session, name: string, { watch }: { watch?: boolean }): Promise<number> {
  const { terminal } = session;
  let shown = '';
  for await (const [app, outage] of follow(session, await find(session, name))) {
    const { overview, lines } = await look(session, app, outage);
    const content = JSON.stringify(overview);
    if (watch && terminal.isLive) terminal.redraw(lines);
    else if (content !== shown) terminal.show(overview, shown ? ['', ...lines] : lines);
    if (!watch) break;
    shown = content;
  }
  return 0;
}

async function look(
  session: Session,
  app: Application,
  outage?: Error,
): Promise<{ overview: Overview; lines: string[] }> {
  const { terminal, time } = session;
  const notes = outage ? [`This is stale: ${outage.message}`] : [];
  const pods = await podsOf(session, app).catch((error: unknown) => {
    if (!hasStatusCode(error, 403) && !isTransient(error)) throw error;
    notes.push(`Pods are not shown: ${error.message}`);
    return undefined;
  });
  const overview = overviewOf(app, pods);
  const blocks = [
    heading(overview, notes, time.now()),
    ...overview.versions.map((version) => [versionNode(version, time.now())]),
    ...(overview.autoscaler ? [[autoscalerNode(overview.autoscaler)]] : []),
    ...(overview.gates.length > 0 ? [[gatesNode(overview)]] : []),
  ];
  return { overview, lines: blocks.flatMap((block) => ['', ...terminal.tree(block)]).slice(1) };
}

function heading(overview: Overview, notes: string[], now: number): Node[] {
  const { name, kind, namespace, mode, phase, since, release, fault, warnings, drain, paused } = overview;
  return [
    { label: 'Name', text: [toned('strong', name), toned('faint', ` (${kind} in ${namespace})`)] },
    { label: 'Mode', text: mode },
    { label: 'Phase', text: [phase, toned('faint', ` for ${age(since, now)}`)] },
    { label: 'Release', text: [markedResult(release), `: ${release.message}`] },
    ...(paused ? [{ label: 'Paused', text: toned('busy', 'the operator only keeps its status') }] : []),
    ...(drain ? [{ label: 'Drain', text: toned('busy', drain) }] : []),
    ...(fault ? [{ label: 'Fault', text: toned('bad', fault) }] : []),
    ...[...(warnings ? [warnings] : []), ...notes].map((note) => ({ label: 'Warning', text: toned('busy', note) })),
  ];
}

function versionNode(version: VersionOverview, now: number): Node {
  const { side, revision, image, parallelism, job, pods = [] } = version;
  const children: (Node | false | undefined)[] = [
    { label: 'image', text: image },
    { label: 'job', text: job?.id ?? toned('faint', 'not submitted yet') },
    job && { label: 'health', text: healthText(job, parallelism) },
    job && { label: 'from', text: job.startedFrom ?? 'empty state' },
    job && {
      label: 'checkpoint',
      text: job.checkpoint ? `${job.checkpoint.id}, ${age(job.checkpoint.time, now)} ago` : toned('faint', 'none yet'),
    },
    pods.length > 0 && { label: 'pods', children: pods.map((pod) => podNode(pod, now)) },
  ];
  return {
    text: [toned('strong', side), `: ${revisionOf({ ...version, number: revision })}`],
    children: children.filter((child) => typeof child === 'object'),
  };
}

function healthText(job: NonNullable<VersionOverview['job']>, parallelism: number): Text {
  const { health, state, runningTasks = 0, totalTasks } = job;
  const facts = [state, totalTasks && `${runningTasks}/${totalTasks} tasks`, `parallelism ${parallelism}`];
  const verdict = health ? [marked(healthSeverities[health], health), ', '] : [];
  return [...verdict, facts.filter(Boolean).join(', ')];
}

function autoscalerNode({ activity, limit, vertices }: AutoscalerOverview): Node {
  return {
    text: [toned('strong', 'autoscaler'), `: ${activity}`],
    children: [...(limit ? [{ text: marked('bad', limit) }] : []), ...vertices.map(vertexNode)],
  };
}

function vertexNode({ name, parallelism, recommended, load, demand, capacity, backlog }: VertexFigures): Node {
  const facts = [
    `parallelism ${parallelism}${recommended === parallelism ? '' : ` (needs ${recommended})`}`,
    load !== undefined && `${Math.round(100 * load)}% busy`,
    demand !== undefined && `${demand}${capacity === undefined ? '' : ` of ${capacity}`} records/s`,
    backlog !== undefined && `backlog ${backlog}`,
  ];
  return { text: [name, toned('faint', ': '), facts.filter(Boolean).join(', ')] };
}

const gateSeverities: Record<GateReport['status'], Severity> = {
  Passed: 'good',
  Pending: 'busy',
  Unmeasurable: 'busy',
  Failed: 'bad',
};

function gatesNode({ gates, versions }: Overview): Node {
  const whose = versions.some(({ side }) => side === 'candidate') ? 'the candidate' : 'the release that was given up';
  return {
    text: [toned('strong', 'gates'), ` of ${whose}`],
    children: gates.map(({ name, status, message }) => ({
      label: name,
      text: [marked(gateSeverities[status], status), `: ${message}`],
    })),
  };
}

const passingStates = new Set(['Running', 'Pending', 'ContainerCreating', 'PodInitializing', 'Terminating']);

function podNode({ name, state, ready, restarts, createdAt }: PodOverview, now: number): Node {
  const unready = passingStates.has(state) ? 'busy' : 'bad';
  const verdict =
    ready || state === 'Completed' ? marked('good', state) : marked(unready, state === 'Running' ? 'NotReady' : state);
  const restarted = restarts > 0 ? `, ${restarts} restart${restarts === 1 ? '' : 's'}` : '';
  return { text: [verdict, ` ${name} `, toned('faint', age(createdAt, now) + restarted)] };
}
