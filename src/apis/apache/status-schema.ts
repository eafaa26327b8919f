import { z } from 'zod';
import * as k8s from '../schema/kubernetes.ts';
import { addedStatusFields, number, text } from '../shared/status-schema.ts';

const snapshot = z.looseObject({
  timeStamp: number('When it was taken, in epoch milliseconds.').optional(),
  location: text('Where it is.').optional(),
  triggerType: text('MANUAL, PERIODIC or UPGRADE.').optional(),
  formatType: text('Its format.').optional(),
});

const jobStatus = z
  .strictObject({
    state: text("Flink's state of the job, or RECONCILING while that is not known."),
    jobId: text("Flink's id of the job."),
    jobName: text('Its name.'),
    startTime: text('When it started, in epoch milliseconds.'),
    updateTime: text('When its state last changed, in epoch milliseconds.'),
    upgradeSavepointPath: text('The state that the next job starts from, or that this one did.'),
    savepointInfo: z
      .looseObject({ lastSavepoint: snapshot.optional(), savepointHistory: z.array(snapshot).optional() })
      .describe('Filled only where there are no FlinkStateSnapshots.'),
    checkpointInfo: z
      .looseObject({ lastCheckpoint: snapshot.optional() })
      .describe('Filled only where there are no FlinkStateSnapshots.'),
  })
  .partial();

const common = {
  lifecycleState: text(
    'CREATED, SUSPENDED, UPGRADING, DEPLOYED, STABLE, ROLLING_BACK, ROLLED_BACK, FAILED, DELETING or DELETED.',
  ),
  error: text('What is wrong, as JSON with a type and a message.'),
  jobStatus: jobStatus.describe('The job.'),
  reconciliationStatus: z
    .strictObject({
      state: text('UPGRADING, DEPLOYED, ROLLING_BACK or ROLLED_BACK.'),
      reconciliationTimestamp: number('When that last changed, in epoch milliseconds.'),
      lastReconciledSpec: text('The spec that was last acted on, as JSON.'),
      lastStableSpec: text('The last one that became stable.'),
    })
    .partial()
    .describe('How far the spec has been applied.'),
  ...addedStatusFields,
};

export const sessionJobStatusSchema = z.strictObject(common).partial().describe('What the operator saw last.');

export const deploymentStatusSchema = z
  .strictObject({
    jobManagerDeploymentStatus: text('MISSING, DEPLOYING, DEPLOYED_NOT_READY, READY or ERROR.'),
    clusterInfo: k8s.strings.describe('flink-version, flink-revision, total-cpu, total-memory and state-size.'),
    taskManager: z
      .strictObject({ labelSelector: text('Selects the TaskManagers.'), replicas: number('How many the job needs.') })
      .partial()
      .describe('For the scale subresource.'),
    ...common,
  })
  .partial()
  .describe('What the operator saw last.');

export type Status = z.infer<typeof deploymentStatusSchema>;
