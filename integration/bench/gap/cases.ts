import { crash, runningContainers } from '../../chaos/containers.ts';
import { ledgerImage } from '../../cluster/build/images.ts';
import { until } from '../../cluster/wait.ts';
import type { Application } from '../../harness/application.ts';
import { applicationDeployment, jobCluster, ledgerArgv } from '../../harness/kinds.ts';
import { ledgerArgs, type Spec } from '../../harness/manifest.ts';
import type { Stage } from '../../harness/stage.ts';
import type { PeerName } from '../peers.ts';
import { type Row, summaryOf } from '../results.ts';
import { bareStarts, floorGaps, startsBesideJob } from './by-hand.ts';
import { committed, gapsIn, warmUpMs } from './runs.ts';
import { isSettled, jobManagerStart, updates } from './updates.ts';

export interface Case {
  name: string;
  /** Ours, unless it is a peer or none. */
  operator?: PeerName | 'none';
  /** For Lyft's operator. */
  settings?: object;
  against?: string;
  /** It is not the gap of an update with small state. */
  uncharted?: true;
  /** Resolves to times in milliseconds. A case may add rows of its own. */
  measure(stage: Stage, count: number, more: Row[]): Promise<number[]>;
}

const floor = 'By hand, on one warm cluster: the floor';
const bareStart = 'By hand, start of a bare cluster';
const largeSavepoint = 'Dual, 1 GiB of state, by canonical savepoint';
const spotify = 'Spotify, Application mode';
const apache = (mode: string): string => `Apache, ${mode} mode`;

const programArgs =
  (...more: string[]) =>
  (label: string) => ({ programArgs: ledgerArgs('--label', label, ...more) });
const jobArgs = (label: string): Spec => ({ job: { args: ledgerArgv('--label', label) } });

const dual = (name: string, spec: Spec): Case => ({
  name,
  against: floor,
  async measure(stage, count, more) {
    const app = stage.application(spec);
    const releases = await updates(app, count, programArgs(), { restMs: warmUpMs });
    const rowOf = (end: string, time: 'firstRecordAt' | 'settledAt'): Row =>
      summaryOf(
        `${name}, from the edit to ${end}`,
        releases.map((release) => release[time] - release.editedAt),
        bareStart,
      );
    more.push(rowOf('the first record', 'firstRecordAt'), rowOf('Running', 'settledAt'));
    return gapsIn(app);
  },
});

async function gapsOf(app: Application, count: number, edit: (label: string) => Spec): Promise<number[]> {
  await updates(app, count, edit);
  return gapsIn(app);
}

/** For an update that starts its JobManager while the stream is down. From that start on, the time is Flink's. */
const replacing = (name: string, rival: string | undefined, applicationOn: (stage: Stage) => Application): Case => ({
  name,
  against: rival,
  async measure(stage, count, more) {
    const app = applicationOn(stage);
    const starts: number[] = [];
    await updates(app, count, jobArgs, { afterEach: async () => starts.push(await jobManagerStart(app)) });
    const runs = app.ledger.runs();
    const waits = starts.map((at, index) => at - (runs[index]?.lastAt ?? Number.NaN));
    const part = ', until the new JobManager starts';
    more.push(summaryOf(name + part, waits, rival && rival + part));
    return gapsIn(app);
  },
});

const large =
  (updateFrom: string): Case['measure'] =>
  (stage, count) => {
    const flinkConfig = { 'state.backend.type': 'rocksdb', 'execution.checkpointing.incremental': true };
    return gapsOf(stage.application({ updateFrom, flinkConfig }), count, programArgs('--ballast-mib', '1024'));
  };

const deployment =
  (mode: string, annotations = {}) =>
  (stage: Stage): Application => {
    const app = stage.of(applicationDeployment, {
      mode,
      serviceAccount: 'default',
      // In standalone mode Apache's operator hides usrlib with a mount.
      job: { entryClass: 'ledger.Ledger', jarURI: 'local:///opt/flink/flink-web-upload/ledger.jar' },
    });
    app.manifest.metadata.annotations = annotations;
    return app;
  };

const besideApache = (mode: string): Case[] => [
  replacing(`FlinkDeployment, ${mode} mode`, apache(mode), deployment(mode)),
  { ...replacing(apache(mode), undefined, deployment(mode)), operator: 'apache' },
];

function cluster(stage: Stage): Application {
  // Spotify's operator hides these with its mount, and Flink needs them on Java 17.
  const opened = ['java.lang', 'java.util', 'java.util.concurrent.atomic'].map(
    (name) => `--add-opens=java.base/${name}=ALL-UNNAMED`,
  );
  const sized = { memoryProcessRatio: 80 };
  const job = { mode: 'Application', className: 'ledger.Ledger', jarFile: null, parallelism: 2 };
  const flinkProperties = { 'env.java.opts.all': opened.join(' ') };
  return stage.of(jobCluster, { job, flinkProperties, jobManager: sized, taskManager: sized });
}

const lyft: Case['measure'] = (stage, count) => {
  const app = stage.application({ image: ledgerImage('1.20.5', 'lyft') });
  Object.assign(app.manifest.spec.jobManagerConfig as object, {
    resources: { requests: { cpu: '50m', memory: '1280Mi' } },
  });
  return gapsOf(app, count, programArgs());
};

async function lostJobManagers(stage: Stage, count: number): Promise<number[]> {
  const app = stage.application();
  const times: number[] = [];
  for (let round = 0; round < count; round++) {
    // A release sets back the pause between restarts.
    await app.apply(programArgs()(`v${round}`));
    await committed(app, 2 * round + 1);
    await until('one cluster', async () => isSettled(app) && (await app.pods()).length === 2, { everyMs: 1000 });
    const [jobManager] = await runningContainers(app, 'jobmanager');
    const lostAt = Date.now();
    if (jobManager) await crash(jobManager);
    await committed(app, 2 * round + 2);
    times.push((app.ledger.runs().at(-1)?.firstAt ?? Number.NaN) - lostAt);
    await until('Running', () => isSettled(app));
  }
  return times;
}

export const cases: Case[] = [
  { name: floor, operator: 'none', measure: floorGaps },
  { name: bareStart, operator: 'none', uncharted: true, measure: bareStarts },
  {
    name: `${bareStart} beside a running job`,
    operator: 'none',
    against: bareStart,
    uncharted: true,
    measure: startsBesideJob,
  },
  dual('Dual', {}),
  dual('Dual with no rehearsal', { rehearsal: false }),
  { name: 'From a lost JobManager to the first record', against: bareStart, uncharted: true, measure: lostJobManagers },
  { name: largeSavepoint, uncharted: true, measure: large('Savepoint') },
  {
    name: 'Dual, 1 GiB of state, by checkpoint',
    against: largeSavepoint,
    uncharted: true,
    measure: large('Checkpoint'),
  },
  ...besideApache('native'),
  {
    name: 'FlinkDeployment with the Dual annotation',
    against: apache('native'),
    measure: (stage, count) =>
      gapsOf(deployment('native', { 'flink.k8s.io/deployment-mode': 'Dual' })(stage), count, jobArgs),
  },
  {
    name: 'Lyft with resyncPeriod 1s',
    operator: 'lyft',
    settings: { resyncPeriod: '1s' },
    against: floor,
    measure: lyft,
  },
  ...besideApache('standalone'),
  replacing('FlinkCluster, Application mode', spotify, cluster),
  { ...replacing(spotify, undefined, cluster), operator: 'spotify' },
];
