import { flinkDeployment } from '../../../src/apis/apache/deployment/index.ts';
import { flinkSessionJob } from '../../../src/apis/apache/session-job.ts';
import { subject } from '../support.ts';

const flinkConfiguration = { 'state.checkpoints.dir': 's3://c', 'state.savepoints.dir': 's3://s' };
const job = { jarURI: 'local:///opt/flink/usrlib/orders.jar', parallelism: 2, upgradeMode: 'savepoint' };

export const deployment = subject(flinkDeployment({}), {
  image: 'orders:1',
  flinkVersion: 'v1_20',
  serviceAccount: 'flink',
  flinkConfiguration,
  jobManager: { resource: { memory: '2048m' } },
  taskManager: { resource: { memory: '2048m' } },
  job,
});

export const sessionJob = subject(flinkSessionJob({}), { deploymentName: 'shared', flinkConfiguration, job });

export const withKeys = (keys) => ({
  flinkConfiguration: Object.fromEntries(
    Object.entries(keys).map(([key, value]) => [`kubernetes.operator.${key}`, value]),
  ),
});
