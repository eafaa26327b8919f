// The autoscaler's part of `status.machine`.
import { z } from 'zod';
import type { Autoscaling, Sizes } from '../../../machines/index.ts';

// These end up in Flink's configuration, and anyone who may edit status can write them.
const vertexId = z.string().regex(/^[0-9a-f]{32}$/);
const count = z.int().min(1);
const vertices = z.record(vertexId, count);
const number = z.number().optional();

export const sizes: z.ZodType<Sizes> = z.object({
  vertices,
  slots: count,
  taskManagers: count,
  memory: z.record(z.string().regex(/^taskmanager\.memory\.[a-z.-]+$/), z.string().regex(/^[\w. -]+$/)).optional(),
});

const limit = z.object({ reason: z.string(), message: z.string(), vertex: vertexId.optional() });

export const autoscaling: z.ZodType<Autoscaling> = z.object({
  state: z.enum(['measuring', 'resizing', 'verifying']),
  resize: z
    .object({
      purpose: z.enum(['grow', 'shrink', 'undo', 'reset']),
      version: z.string(),
      to: sizes.optional(),
      from: sizes.optional(),
      inPlace: z.boolean(),
      decidedAt: z.number(),
      stoppedAt: number,
      expected: z.record(vertexId, z.object({ before: z.number(), after: z.number() })).optional(),
      fault: z.string().optional(),
    })
    .optional(),
  capacities: z
    .record(vertexId, z.array(z.object({ parallelism: count, rate: z.number(), at: z.number() })))
    .optional(),
  cost: z.object({ inPlace: z.boolean(), downtimeMs: z.number(), leadMs: z.number() }).optional(),
  ceiling: limit.extend({ until: z.number(), count }).optional(),
  failure: z.object({ message: z.string(), count, retryAt: z.number() }).optional(),
  refusedBy: z.string().optional(),
  shrunk: z.object({ at: z.number(), regrets: z.number() }).optional(),
  advice: z.object({ at: z.number(), vertices }).optional(),
  resetNonce: number,
  ignoredIn: number,
  resizes: number,
  limit: limit.optional(),
  figures: z
    .array(
      z.object({
        id: vertexId,
        name: z.string(),
        parallelism: count,
        recommended: count,
        load: number,
        demand: number,
        capacity: number,
        backlog: number,
      }),
    )
    .optional(),
});
