import { z } from 'zod';
import { opaque } from '../schema/kubernetes.ts';
import { condition, gate, number, text, time } from '../shared/status-schema.ts';

const health = text('Green, Yellow or Red. What is not known is never Green.');

const clusterStatus = z
  .strictObject({
    health,
    clusterOverviewURL: text("Flink's UI, if the operator creates Ingresses."),
    numberOfTaskManagers: number('TaskManager pods that are available.'),
    healthyTaskManagers: number('TaskManagers that the JobManager hears from.'),
    numberOfTaskSlots: number('All slots.'),
    availableTaskSlots: number('Free slots.'),
  })
  .partial();

const jobStatus = z
  .strictObject({
    health,
    jobID: text("Flink's id of the job."),
    state: text("Flink's state of the job. Absent while it is not known."),
    jobOverviewURL: text("The job in Flink's UI, if the operator creates Ingresses."),
    startTime: time('When the job started.'),
    jarName: text('The jar that it runs.'),
    entryClass: text('Its main class.'),
    programArgs: text('Its arguments.'),
    parallelism: number('Its parallelism.'),
    allowNonRestoredState: z.boolean().describe('It may have dropped saved state.'),
    runningTasks: number('Tasks that run.'),
    totalTasks: number('All tasks.'),
    completedCheckpointCount: number('Checkpoints that completed.'),
    failedCheckpointCount: number('Checkpoints that failed.'),
    jobRestartCount: number('How often it restored state. A start from a savepoint counts as one.'),
    lastCheckpoint: text('The path of the newest checkpoint seen.'),
    lastCheckpointTime: time('When that checkpoint completed.'),
    restorePath: text('The savepoint or checkpoint that it last restored.'),
    restoreTime: time('When it did so.'),
    lastFailingTime: time('When it last failed.').nullable(),
  })
  .partial();

const versionStatus = z
  .strictObject({
    appVersion: text('blue or green.'),
    versionHash: text("The hash of the version's cluster."),
    clusterStatus: clusterStatus.describe('Its cluster.'),
    jobStatus: jobStatus.describe('Its job.'),
  })
  .partial();

const historyEntry = z
  .strictObject({
    id: text("The version's id."),
    number: number("The release's number."),
    image: text('Its image.'),
    outcome: text('Deployed, Failed, RolledBack, Aborted or Superseded.'),
    time: time('When the release ended.'),
    message: text('Why it did not go live.'),
    startedFrom: text('The state that its job started from.'),
    stoppedWith: text('The savepoint that its job was stopped with.'),
  })
  .partial();

const savepoints = z
  .strictObject({
    history: z
      .array(
        z
          .strictObject({
            path: text('Where it is.'),
            time: time('When it was seen complete.'),
            cause: text('Request, Schedule, Stop (it ended its job) or Copy (for a BlueGreen candidate).'),
            jobID: text('The job that it is of.'),
          })
          .partial(),
      )
      .describe('Those that have not been pruned, newest first.'),
    inProgress: z.boolean().describe('One is being taken on request or by the schedule.'),
    lastError: text('Why the latest of those failed.'),
    lastRequest: z
      .strictObject({
        id: text("The annotation's value."),
        path: text('Its savepoint.'),
        error: text('Why it has none.'),
      })
      .partial()
      .describe('The latest request that was dealt with.'),
  })
  .partial();

const inherited = "Written by Lyft's operator only.";

export const statusSchema = z
  .strictObject({
    phase: text('Where the application is in its lifecycle. Empty when it is new.'),
    reason: text('Why the latest release failed.'),
    observedGeneration: number('The generation that this status describes.'),
    conditions: z.array(condition).describe('Ready, Progressing and Degraded, among others.'),
    lastUpdatedAt: time('When the phase began.'),
    deploymentMode: text('The mode, if the spec names one.'),
    deployHash: text('The hash of the live cluster. Empty until the first job is stable.'),
    failedDeployHash: text('The id of the latest release, if it failed.'),
    rollbackHash: text('The hash of the cluster that stayed live after that failure.'),
    savepointTriggerId: text('The savepoint being taken.'),
    savepointPath: text('The state that the next job starts from or, on deletion, the final savepoint.'),
    clusterStatus: clusterStatus.describe("The live version's cluster, or the candidate's once it alone has a job."),
    jobStatus: jobStatus.describe("That version's job."),
    deployVersion: text('BlueGreen: the colour of the live version.'),
    updatingVersion: text('BlueGreen: the colour of the candidate.'),
    updatingHash: text("BlueGreen: the hash of the candidate's cluster."),
    versionStatuses: z
      .array(versionStatus)
      .describe('BlueGreen: the live version, then the candidate or a blank entry.'),
    gates: z.array(gate).describe("BlueGreen: the candidate's gates."),
    history: z.array(historyEntry).describe('Ended releases, newest first.'),
    savepoints: savepoints.describe('The savepoints that the operator took.'),
    restoredSequence: number('The sequence of the last spec.restore that went live.'),
    parallelism: number("The live version's parallelism, for the scale subresource."),
    labelSelector: text('Selects the TaskManagers, for the scale subresource.'),
    machine: opaque.describe("The operator's own memory. Do not edit it or depend on it."),
    startedAt: z.string().describe(inherited),
    teardownHash: z.string().describe(inherited),
    inPlaceUpdatedFromHash: z.string().describe(inherited),
    retryCount: z.int().describe(inherited),
    lastSeenError: opaque.describe(inherited),
  })
  .partial()
  .describe('What the operator saw last.');

export type Status = z.infer<typeof statusSchema>;
export type VersionStatus = z.infer<typeof versionStatus>;
