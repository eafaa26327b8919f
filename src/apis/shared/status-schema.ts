import { z } from 'zod';
import { opaque } from '../schema/kubernetes.ts';

export const text = (description: string): z.ZodString => z.string().describe(description);
export const number = (description: string): z.ZodInt => z.int().describe(description);
export const time = (description: string): z.ZodString => z.string().meta({ description, format: 'date-time' });

export const condition = z.looseObject({
  type: text('What the condition is about.'),
  status: text('True or False.'),
  reason: text('The cause, as one word.').optional(),
  message: text('The cause, and what to do.').optional(),
  lastTransitionTime: time('When its status last changed.').optional(),
  observedGeneration: number('The generation that it describes.').optional(),
});

export const gate = z.strictObject({
  name: text('checkpoints, soak, restarts, caughtUp or query.'),
  status: text('Pending, Passed, Failed or Unmeasurable.'),
  message: text('What was measured.').optional(),
});

/** What we add to the status of another operator's kind. */
export const addedStatusFields = {
  phase: text("Where it is in this operator's lifecycle."),
  observedGeneration: number('The generation that was last acted on.'),
  conditions: z.array(condition).describe('Ready, Progressing and Degraded, among others.'),
  jobs: z
    .array(
      z
        .strictObject({
          id: text("Flink's id of the job."),
          health: text('Green, Yellow or Red. What is not known is never Green.'),
          state: text("Flink's state of the job."),
          runningTasks: number('Tasks that run.'),
          totalTasks: number('All tasks.'),
        })
        .partial(),
    )
    .describe('The live job and, during a release, the other one.'),
  gates: z.array(gate).describe("BlueGreen: the candidate's gates."),
  machine: opaque.describe("The operator's own memory. Do not edit it or depend on it."),
};
