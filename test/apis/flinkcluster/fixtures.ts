import { flinkCluster } from '../../../src/apis/flinkcluster/index.ts';
import { subject } from '../support.ts';

export const cluster = subject(flinkCluster({}), {
  flinkVersion: '1.20',
  image: { name: 'orders:1' },
  job: { jarFile: '/opt/flink/usrlib/orders.jar', savepointsDir: 'gs://s' },
});
