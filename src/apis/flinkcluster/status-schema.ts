import { z } from 'zod';
import type { Resource } from '../kind.ts';
import * as k8s from '../schema/kubernetes.ts';
import { addedStatusFields, number, text } from '../shared/status-schema.ts';

const named = { name: text('Its name.'), state: text('NotReady, Ready, Updating or Deleted.') };
const sized = {
  ...named,
  replicas: number('Its pods.'),
  readyReplicas: number('Those that are ready.'),
  ready: text('Both, as in 1/1.'),
};
const part = <Shape extends z.ZodRawShape>(description: string, shape: Shape) =>
  z.strictObject(shape).partial().describe(description);

const job = part('The job.', {
  id: text("Flink's id of it."),
  name: text('Its name.'),
  state: text(
    'Pending, Deploying, Running, Updating, Restarting, Succeeded, Cancelled, Failed, DeployFailed, Lost or Unknown.',
  ),
  submitterName: text('The Kubernetes Job that submitted it.'),
  submitterExitCode: number('-1 while that has not ended.'),
  fromSavepoint: text('The state that it started from.'),
  savepointGeneration: number('How many savepoints there have been.'),
  savepointLocation: text('Where the newest is.'),
  savepointTime: text('When it was taken.'),
  lastSavepointTime: text('When the last savepoint was taken; another spelling of savepointTime.'),
  lastSavepointTriggerID: text('The id of the latest request for one.'),
  finalSavepoint: z.boolean().describe('That savepoint ended the job.'),
  deployTime: text('When it was submitted.'),
  startTime: text('When it started.'),
  completionTime: text('When it was seen to be over.'),
  restartCount: number('How often the operator has restarted this release.'),
  failureReasons: z.array(z.string()).describe('Why it failed.'),
});

const revisionFields = {
  currentRevision: text('The release that runs.'),
  nextRevision: text('The one that is asked for.'),
  collisionCount: number('Written by the original operator only.'),
};

export const statusSchema = part('What the operator saw last.', {
  state: text('Creating, Running, Reconciling, Updating, Stopping, PartiallyStopped or Stopped.'),
  lastUpdateTime: text('When the phase began.'),
  components: part('Its objects and its job.', {
    configMap: part("Flink's configuration.", named),
    jobManager: part('The JobManager, except in Application mode.', sized),
    taskManager: part('The TaskManagers.', { ...sized, selector: text('Selects them.') }),
    jobManagerStatefulSet: part('The same as jobManager.', named),
    taskManagerStatefulSet: part('The same as taskManager.', named),
    jobManagerService: part("The JobManager's Service.", {
      ...named,
      nodePort: number("The UI's port on each node."),
      loadBalancerIngress: z.array(k8s.opaque).describe("The balancer's addresses."),
    }),
    jobManagerIngress: part('Its Ingress.', { ...named, urls: z.array(z.string()).describe("Where Flink's UI is.") }),
    job,
  }),
  control: part('The latest user control.', {
    name: text('savepoint or job-cancel.'),
    state: text('InProgress, Succeeded or Failed.'),
    message: text('Why it failed.'),
    details: k8s.strings.describe("For the operator's own use."),
    updateTime: text('When its state last changed.'),
  }),
  savepoint: part('The latest try at a savepoint.', {
    jobID: text('The job that it is of.'),
    triggerID: text("Flink's id of the request."),
    triggerTime: text('When it was asked for.'),
    triggerReason: text('user requested, scheduled, update or job cancel.'),
    requestTime: text('When its state last changed.'),
    formatType: text('Its format.'),
    state: text('InProgress, Succeeded or Failed.'),
    message: text('Why it failed.'),
  }),
  revision: part('Its releases.', revisionFields),
  ...revisionFields,
  ...addedStatusFields,
});

export type Status = z.infer<typeof statusSchema>;
export type Components = NonNullable<Status['components']>;

/** The cast is safe, since the API server has checked status against the schema. */
export const statusIn = ({ status }: Pick<Resource, 'status'>): Status => (status ?? {}) as Status;
