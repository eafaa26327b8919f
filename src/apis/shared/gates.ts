import { z } from 'zod';
import type { Gates } from '../../../machines/index.ts';
import { compact } from '../../util/compact.ts';
import { count } from '../schema/kubernetes.ts';
import { withRule } from '../schema/openapi.ts';

const query = withRule(
  z
    .strictObject({
      promql: z.string().min(1).max(4096).describe('A query that gives one number.'),
      min: z.number().optional().describe('The lowest value that passes.'),
      max: z.number().optional().describe('The highest value that passes.'),
    })
    .describe("A PromQL query, sent to the Prometheus in the operator's configuration."),
  {
    holds: ({ min, max }) => (min === undefined ? max !== undefined : min <= (max ?? min)),
    cel: 'has(self.min) ? !has(self.max) || double(self.min) <= double(self.max) : has(self.max)',
    message: 'needs min, max or both, with min no greater than max',
  },
);

const gates = z.strictObject({
  checkpoints: count.describe('How many checkpoints the candidate must complete.'),
  soakSeconds: count.describe('How long the candidate must run.'),
  maxRestarts: z.int().min(0).describe('How often the candidate may restart.'),
  maxBacklog: z.int().min(0).describe("How many records may wait at the candidate's sources."),
  query,
});

export const blueGreen = z.strictObject({
  autoPromote: z.boolean().describe('Retire the live version once every gate has passed. Default false.'),
  deadlineSeconds: count.describe(
    'Abort a candidate whose gates have not passed after this long. Default: no deadline.',
  ),
  gates: gates.partial().describe('What the candidate must show. An absent gate is not checked.'),
});

export function gatesOf({
  autoPromote = false,
  deadlineSeconds,
  gates = {},
}: Partial<z.infer<typeof blueGreen>> = {}): Gates {
  const { soakSeconds, query, ...counts } = gates;
  return {
    autoPromote,
    ...counts,
    ...compact({
      deadlineMs: inMs(deadlineSeconds),
      soakMs: inMs(soakSeconds),
      query: query && { text: query.promql, ...compact({ min: query.min, max: query.max }) },
    }),
  };
}

export const inMs = (seconds: number | undefined): number | undefined => seconds && seconds * 1000;
