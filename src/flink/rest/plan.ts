import { z } from 'zod';
import { FlinkError, type Rest } from './rest.ts';

const edge = z.object({ id: z.string(), ship_strategy: z.string().optional() });
const vertex = z.object({
  id: z.string(),
  parallelism: z.coerce.number(),
  description: z.string().optional(),
  inputs: z.array(edge).nullish(),
});

export type Vertex = z.infer<typeof vertex>;

/** A plan that cannot be read in detail is still a plan. */
export const planReply = z.object({ plan: z.object({ nodes: z.array(vertex).catch([]) }) });

export interface Invocation {
  entryClass?: string;
  /** Flink 2 ignores the one-string form, `programArgs`. */
  programArgsList: string[];
  parallelism?: number;
  /** From Flink 1.17 on. */
  flinkConfiguration?: Record<string, string>;
}

/** Runs a jar's `main` as far as `execute`. */
export async function requestPlan(rest: Rest, jar: string, json: Invocation): Promise<Vertex[]> {
  const call = { path: ['jars', jar, 'plan'], slow: true };
  const { plan } = await rest.call({ ...call, method: 'POST', json }, planReply).catch(async (error: unknown) => {
    if (!(error instanceof FlinkError) || error.status !== 404 || !(await takesJars(rest))) throw error;
    // Before 1.9 a plan is a GET, whose arguments are split at commas.
    if (json.programArgsList.some((argument) => /,|^$/.test(argument))) return { plan: { nodes: [] } };
    const query = {
      'entry-class': json.entryClass,
      parallelism: json.parallelism,
      programArg: json.programArgsList.join(),
    };
    const given = Object.entries(query).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
    return rest.call({ ...call, query: Object.fromEntries(given), hidden: json.programArgsList }, planReply);
  });
  return plan.nodes;
}

/** The SQL planner describes its operators in these ways, with and without its numbers. */
export function isSql(vertices: Vertex[]): boolean {
  return vertices.some(({ description = '' }) => /\[\d+\]:|\(table=\[/.test(description));
}

export async function readJobPlan(rest: Rest, jobId: string): Promise<Vertex[]> {
  return (await rest.call({ path: ['jobs', jobId, 'plan'] }, planReply)).plan.nodes;
}

function takesJars(rest: Rest): Promise<boolean> {
  return rest.call({ path: ['jars'] }, z.object({ files: z.array(z.unknown()) })).then(
    () => true,
    (error: unknown) => (error instanceof FlinkError ? false : Promise.reject(error)),
  );
}
