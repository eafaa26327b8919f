// What two samples say of each vertex: how fast it works, how busy it is, and how much of each source's input reaches it.
import type { Counters, Vertex } from '../model/autoscaling.ts';
import type { Span } from './samples.ts';
import { clamp } from './timings.ts';

export interface Rates {
  vertex: Vertex;
  seconds: number;
  input: number;
  output: number;
  /** Shares of the time, as means over the subtasks. */
  busy?: number;
  backPressured: number;
  /** The share of the time in which this vertex, and none after it, held back a sender that has no other output. */
  holdsBack?: number;
  skew?: Counters['skew'];
  backlog?: number;
  /** For a source: the rate at which records come into being, which is its input plus the growth of its backlog. */
  arrival: number;
  /**
   * By source, how many records reach this vertex for each that the source reads. Absent where that cannot be told,
   * since nothing passed some vertex on the way.
   */
  perSourceRecord?: Record<string, number>;
}

export const isSource = ({ inputs }: Vertex): boolean => inputs.length === 0;

/** Returns the rates of each vertex that has not finished, in the graph's order. */
export function ratesOver(graph: Vertex[], [from, to]: Span): Rates[] {
  const known = new Map<string, Rates>();
  for (const vertex of graph) {
    const [was, now] = [from[vertex.id], to[vertex.id]];
    if (was && now && !vertex.finished) known.set(vertex.id, ownRates(vertex, was, now));
  }
  for (const rates of known.values()) {
    const edges = edgesTo(rates.vertex, known, graph);
    const held = edges.map(({ sender, carriesAll }) => (carriesAll ? sender.backPressured : 0));
    rates.holdsBack = rates.backPressured < 0.1 ? Math.max(0, ...held) : 0;
    rates.perSourceRecord = perSourceRecord(rates, edges);
  }
  return [...known.values()];
}

function ownRates(vertex: Vertex, was: Counters, now: Counters): Rates {
  const ms = now.clockMs - was.clockMs;
  const perSecond = (count: number): number => (1000 * count) / ms;
  const input = perSecond(now.recordsIn - was.recordsIn);
  const growth = now.backlog === undefined || was.backlog === undefined ? 0 : perSecond(now.backlog - was.backlog);
  return {
    vertex,
    seconds: ms / 1000,
    input,
    output: perSecond(now.recordsOut - was.recordsOut),
    busy:
      now.busyMs === undefined || was.busyMs === undefined ? undefined : clamp((now.busyMs - was.busyMs) / ms, 0, 1),
    backPressured: clamp((now.backPressuredMs - was.backPressuredMs) / ms, 0, 1),
    skew: now.skew,
    backlog: now.backlog,
    arrival: Math.max(0, input + growth),
  };
}

interface Edge {
  sender: Rates;
  /** All of the sender's output takes this edge, once. */
  carriesAll: boolean;
}

function edgesTo(vertex: Vertex, known: Map<string, Rates>, graph: Vertex[]): Edge[] {
  return vertex.inputs.flatMap(({ id, strategy }) => {
    const sender = known.get(id);
    const consumers = graph.flatMap(({ inputs }) => inputs).filter((input) => input.id === id).length;
    return sender ? [{ sender, carriesAll: consumers === 1 && strategy !== 'BROADCAST' }] : [];
  });
}

function perSourceRecord(own: Rates, edges: Edge[]): Rates['perSourceRecord'] {
  if (isSource(own.vertex)) return { [own.vertex.id]: 1 };
  // An edge that carries all of its sender's output is measured there, since filling buffers delay the receiver's count.
  // The other edges share the rest of the receiver's input.
  const sent = (carryAll: boolean): number =>
    edges.reduce((sum, { sender, carriesAll }) => sum + (carriesAll === carryAll ? sender.output : 0), 0);
  const share = Math.max(0, own.input - sent(true)) / (sent(false) || 1);
  const result: Record<string, number> = {};
  for (const { sender, carriesAll } of edges) {
    if (!sender.perSourceRecord || (sender.input === 0 && (sender.backPressured > 0.5 || (sender.busy ?? 0) > 0.5)))
      return undefined;
    const ratio = sender.input === 0 ? 0 : (sender.output * (carriesAll ? 1 : share)) / sender.input;
    for (const [source, count] of Object.entries(sender.perSourceRecord))
      result[source] = (result[source] ?? 0) + count * ratio;
  }
  return result;
}

/** Returns the rate at a vertex, given that of each source. */
export function rateAt({ perSourceRecord }: Rates, sources: Record<string, number>): number | undefined {
  return (
    perSourceRecord && Object.entries(perSourceRecord).reduce((sum, [id, count]) => sum + count * (sources[id] ?? 0), 0)
  );
}

/** For how long the oldest waiting record of a source has waited, roughly. */
export function backlogAgeMs({ backlog = 0, arrival, input }: Rates): number {
  return backlog === 0 ? 0 : (1000 * backlog) / (arrival || input);
}
