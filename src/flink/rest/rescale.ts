// Rescaling under Flink's adaptive scheduler, which has had these calls since 1.18.
import { hash } from 'node:crypto';
import { z } from 'zod';
import { requestHold } from '../helper/held-main.ts';
import type { JobLayout, MainName, Program, StateCheck } from '../jobmanager.ts';
import { readJobPlan, requestPlan, type Vertex } from './plan.ts';
import { invocationOf } from './programs.ts';
import { FlinkError, type Rest } from './rest.ts';

const jobReply = z.object({
  state: z.string(),
  vertices: z.array(z.object({ id: z.string(), parallelism: z.number() })),
});
const vertexReply = z.object({ subtasks: z.array(z.object({ status: z.string(), 'taskmanager-id': z.string() })) });

/**
 * Asks the adaptive scheduler for the program's new parallelism. The held job tells which vertices follow it, and which
 * have one of their own.
 */
export async function adapt(
  rest: Rest,
  jobId: string,
  { program, main, state }: { program: Program; main: MainName; state: StateCheck },
): Promise<Record<string, number> | undefined> {
  try {
    const running = await readJobPlan(rest, jobId);
    // The adaptive scheduler shows no plan while it waits for slots.
    if (running.length === 0) throw new Error(`Job ${jobId} has no graph at the moment`);
    const answer = await requestHold(rest, program, main, state);
    if (answer instanceof FlinkError) return undefined;
    const wanted =
      answer.status === 'unable' ? shapeOf(await requestPlan(rest, program.jar, invocationOf(program))) : answer;
    if (wanted.outline !== shapeOf(running).outline) return undefined;
    const parallelism = wanted.parallelism?.split('_').map(Number) ?? [];
    return await ask(
      rest,
      jobId,
      Object.fromEntries(byId(running).map(({ id }, index) => [id, parallelism[index] ?? 1])),
    );
  } catch (error) {
    if (error instanceof FlinkError) return undefined;
    throw error;
  }
}

const requirementsReply = z.record(z.string(), z.object({ parallelism: z.object({ upperBound: z.number() }) }));

export async function adaptVertices(
  rest: Rest,
  jobId: string,
  vertices: Record<string, number>,
): Promise<Record<string, number> | undefined> {
  try {
    const present = await rest.call({ path: ['jobs', jobId, 'resource-requirements'] }, requirementsReply);
    if (Object.keys(vertices).some((id) => !Object.hasOwn(present, id))) return undefined;
    const bounds = Object.entries(present).map(([id, { parallelism }]) => [id, vertices[id] ?? parallelism.upperBound]);
    return await ask(rest, jobId, Object.fromEntries(bounds) as Record<string, number>);
  } catch (error) {
    if (error instanceof FlinkError) return undefined;
    throw error;
  }
}

async function ask(rest: Rest, jobId: string, vertices: Record<string, number>): Promise<Record<string, number>> {
  const bounds = Object.entries(vertices).map(([id, upperBound]) => [
    id,
    { parallelism: { lowerBound: 1, upperBound } },
  ]);
  const json = Object.fromEntries(bounds) as object;
  await rest.call({ method: 'PUT', path: ['jobs', jobId, 'resource-requirements'], json }, z.object({}));
  return vertices;
}

export async function readVertexNames(rest: Rest, jobId: string): Promise<Record<string, string>> {
  const reply = z.object({ vertices: z.array(z.object({ id: z.string(), name: z.string() })) });
  const { vertices } = await rest.call({ path: ['jobs', jobId] }, reply);
  return Object.fromEntries(vertices.map(({ id, name }) => [id, name]));
}

const byId = (vertices: Vertex[]): Vertex[] => vertices.toSorted((a, b) => (a.id < b.id ? -1 : 1));

/** `Outline.java` makes the same of a held job. */
function shapeOf(vertices: Vertex[]): { outline: string; parallelism: string } {
  const edges = ({ inputs }: Vertex): string[] =>
    (inputs ?? []).map(({ id, ship_strategy }) => `${id} ${ship_strategy}`);
  const lines = byId(vertices).map((vertex) => `${vertex.id} < ${edges(vertex).sort().join()}`);
  const parallelism = byId(vertices).map((vertex) => vertex.parallelism);
  return { outline: hash('sha256', lines.join('\n')), parallelism: parallelism.join('_') };
}

export async function readLayout(rest: Rest, jobId: string): Promise<JobLayout | undefined> {
  const { state, vertices } = await rest.call({ path: ['jobs', jobId] }, jobReply);
  if (state !== 'RUNNING') return undefined;
  const hosts = new Set<string>();
  for (const { id } of vertices) {
    const { subtasks } = await rest.call({ path: ['jobs', jobId, 'vertices', id] }, vertexReply);
    if (subtasks.some(({ status }) => status !== 'RUNNING' && status !== 'FINISHED')) return undefined;
    // Unless it is configured, a TaskManager's id is ADDRESS:PORT-RANDOM.
    for (const subtask of subtasks) hosts.add(subtask['taskmanager-id'].replace(/:[^:]*$/, ''));
  }
  return {
    parallelism: Object.fromEntries(vertices.map(({ id, parallelism }) => [id, parallelism])),
    hosts: [...hosts],
  };
}
