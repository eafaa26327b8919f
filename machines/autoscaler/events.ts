import type { MemoryPools, Sizes } from '../model/autoscaling.ts';
import type { MachineContext } from '../model/context.ts';
import type { KubeEvent } from '../model/effect.ts';
import type { Assessment } from './assessment.ts';
import { totalOf } from './memory-tuning.ts';
import { limitOn, type Proposal, proposalFor } from './proposal.ts';
import { verdictOn } from './verdict.ts';
import { type LoadView, loadView } from './view.ts';

/** Kubernetes keeps only the start of a long message, so it names no more vertices than this. */
const maxVertices = 5;

const count = (value: number): string => String(Number(value.toPrecision(3)));

function describeVertex({ rates, model, demand }: Assessment, sizes: Sizes): string {
  const { id, name, parallelism } = rates.vertex;
  const size = sizes.vertices[id] ?? parallelism;
  const [before = Infinity, after = Infinity] = [model?.at(parallelism), model?.at(size)];
  const figures = [
    demand !== undefined && `${count(demand)} records/s arrive`,
    Number.isFinite(before) && `it manages ${count(before)} and should manage ${count(after)}`,
  ].filter(Boolean);
  return `'${name}' ${parallelism} -> ${size}${figures.length > 0 ? ` (${figures.join(', ')})` : ''}`;
}

function describeMemory(pools: MemoryPools): string {
  const [total, heap, managed, network] = [totalOf(pools), pools.heap, pools.managed, pools.network].map(
    (bytes) => bytes / 2 ** 20,
  );
  return `a TaskManager needs ${total} MiB (heap ${heap}, managed ${managed}, network ${network})`;
}

function describe({ present, unit }: LoadView, { sizes, cause, assessments, pools }: Proposal): string {
  const changes = assessments.filter(({ rates: { vertex } }) => sizes.vertices[vertex.id] !== vertex.parallelism);
  const more = changes.length > maxVertices ? [`${changes.length - maxVertices} more vertices`] : [];
  const backlog = assessments.reduce((sum, { rates }) => sum + (rates.backlog ?? 0), 0);
  const lines = [
    ...changes.slice(0, maxVertices).map((each) => describeVertex(each, sizes)),
    ...more,
    `${unit === 'slots' ? 'slots' : 'TaskManagers'} ${present[unit]} -> ${sizes[unit]}`,
    ...(pools ? [describeMemory(pools)] : []),
    `backlog ${backlog} records`,
  ];
  return `since ${cause}: ${lines.join('; ')}`;
}

function report(
  context: MachineContext,
  opening: (view: LoadView, proposal: Proposal) => string,
): KubeEvent | undefined {
  const view = loadView(context);
  const proposal = view && proposalFor(view);
  if (!view || !proposal) return undefined;
  return {
    severity: 'Normal',
    reason: 'ScalingReport',
    message: `${opening(view, proposal)}, ${describe(view, proposal)}`,
  };
}

export const events = {
  decision: (context) =>
    report(context, ({ inPlace }, { purpose }) => `The job ${purpose}s ${inPlace ? 'in place' : 'by a release'}`),
  advice: (context) => report(context, (_, { purpose }) => `Advice only: the job should ${purpose}`),
  reset: () => ({
    severity: 'Normal',
    reason: 'ScalingReport',
    message: "The job goes back to its spec's size, since the autoscaler was turned off or reset",
  }),
  failure: ({ memory: { autoscaler }, now }) => {
    const { message, retryAt = now } = autoscaler?.failure ?? {};
    const pause = `The autoscaler waits ${Math.round((retryAt - now) / 60_000)} min`;
    return { severity: 'Warning', reason: 'ResizeFailed', message: `The job was not resized: ${message}. ${pause}` };
  },
  uselessGrowth: (context) => {
    const view = loadView(context);
    const limit = view && verdictOn(view);
    return typeof limit === 'object'
      ? { severity: 'Warning', reason: 'IneffectiveScaling', message: limit.message }
      : undefined;
  },
  newLimit: (context) => {
    const view = loadView(context);
    const assessments = view?.over(view.timings.longWindowMs);
    const limit = view && assessments && limitOn(view, assessments);
    if (!limit || limit.reason === view.memory.limit?.reason) return undefined;
    return { severity: 'Warning', reason: limit.reason, message: limit.message };
  },
} satisfies Record<string, (context: MachineContext) => KubeEvent | undefined>;
