import { setTimeout as sleep } from 'node:timers/promises';
import { crash, runningContainers } from '../../chaos/containers.ts';
import { ledgerImage } from '../../cluster/build/images.ts';
import { until } from '../../cluster/wait.ts';
import type { Application } from '../../harness/application.ts';
import { applicationDeployment, jobCluster, ledgerArgv } from '../../harness/kinds.ts';
import { ledgerArgs, type Spec } from '../../harness/manifest.ts';
import type { Stage } from '../../harness/stage.ts';
import type { PeerName } from '../peers.ts';
import { type Row, summaryOf } from '../results.ts';
import { bareStarts, floorGaps } from './by-hand.ts';
import { committed, gapsIn } from './runs.ts';

export interface Case {
  name: string;
  /** Ours, unless it is a peer or none. */
  operator?: PeerName | 'none';
  /** For Lyft's operator. */
  settings?: object;
  against?: string;
  /** Resolves to times in milliseconds. A case may add rows of its own. */
  measure(stage: Stage, count: number, more: Row[]): Promise<number[]>;
}

const floor = 'By hand, on one warm cluster: the floor';
const bareStart = 'By hand, start of a bare cluster';
const largeSavepoint = 'Dual, 1 GiB of state, by canonical savepoint';
const apache = (mode: string): string => `Apache, ${mode} mode`;

/** Each operator says in its own way that a release is over. */
function isSettled({ status }: Application): boolean {
  const job = status.components?.job as { state?: string } | undefined;
  return status.phase
    ? status.phase === 'Running'
    : status.lifecycleState === 'STABLE' || (status.state === 'Running' && job?.state === 'Running');
}

/** Times from an edit. */
interface Release {
  toFirstRecord: number;
  /** Until the operator said that it was over. */
  toRunning: number;
}

/** Resolves to the gaps, and adds each update to `releases`. */
async function updates(
  app: Application,
  count: number,
  edit: (label: string) => Spec,
  releases: Release[] = [],
): Promise<number[]> {
  for (let round = 0; round <= count; round++) {
    const began = Date.now();
    await app.apply(edit(`v${round}`));
    const settled = until('the release to end', () => app.phases.length + app.states.length > 1 && isSettled(app), {
      everyMs: 20,
      timeoutMs: 300_000,
    });
    const [settledAt] = await Promise.all([settled.then(Date.now), committed(app, round + 1)]);
    const firstAt = app.ledger.runs()[round]?.firstAt ?? Number.NaN;
    if (round > 0) releases.push({ toFirstRecord: firstAt - began, toRunning: settledAt - began });
    await sleep(1000);
    const noneIsLeaving = async (): Promise<boolean> =>
      (await app.kubectl.pods('')).every(({ metadata }) => !metadata?.deletionTimestamp);
    await until('the old pods to go', noneIsLeaving, { everyMs: 1000 });
  }
  return gapsIn(app);
}

const programArgs =
  (...more: string[]) =>
  (label: string) => ({ programArgs: ledgerArgs('--label', label, ...more) });
const jobArgs = (label: string): Spec => ({ job: { args: ledgerArgv('--label', label) } });

const dual = (name: string, spec: Spec): Case => ({
  name,
  against: floor,
  async measure(stage, count, more) {
    const releases: Release[] = [];
    const gaps = await updates(stage.application(spec), count, programArgs(), releases);
    const rowOf = (end: string, time: keyof Release): Row =>
      summaryOf(
        `${name}, from the edit to ${end}`,
        releases.map((release) => release[time]),
        bareStart,
      );
    more.push(rowOf('the first record', 'toFirstRecord'), rowOf('Running', 'toRunning'));
    return gaps;
  },
});

const large =
  (updateFrom: string): Case['measure'] =>
  (stage, count) => {
    const flinkConfig = { 'state.backend.type': 'rocksdb', 'execution.checkpointing.incremental': true };
    return updates(stage.application({ updateFrom, flinkConfig }), count, programArgs('--ballast-mib', '1024'));
  };

const deployment =
  (mode: string, annotations = {}): Case['measure'] =>
  (stage, count) => {
    const app = stage.of(applicationDeployment, {
      mode,
      serviceAccount: 'default',
      // In standalone mode Apache's operator hides usrlib with a mount.
      job: { entryClass: 'ledger.Ledger', jarURI: 'local:///opt/flink/flink-web-upload/ledger.jar' },
    });
    app.manifest.metadata.annotations = annotations;
    return updates(app, count, jobArgs);
  };

const besideApache = (mode: string): Case[] => [
  { name: `FlinkDeployment, ${mode} mode`, against: apache(mode), measure: deployment(mode) },
  { name: apache(mode), operator: 'apache', measure: deployment(mode) },
];

const cluster: Case['measure'] = (stage, count) => {
  // Spotify's operator hides these with its mount, and Flink needs them on Java 17.
  const opened = ['java.lang', 'java.util', 'java.util.concurrent.atomic'].map(
    (name) => `--add-opens=java.base/${name}=ALL-UNNAMED`,
  );
  const sized = { memoryProcessRatio: 80 };
  const job = { mode: 'Application', className: 'ledger.Ledger', jarFile: null, parallelism: 2 };
  const flinkProperties = { 'env.java.opts.all': opened.join(' ') };
  return updates(stage.of(jobCluster, { job, flinkProperties, jobManager: sized, taskManager: sized }), count, jobArgs);
};

const lyft: Case['measure'] = (stage, count) => {
  const app = stage.application({ image: ledgerImage('1.20.5', 'lyft') });
  Object.assign(app.manifest.spec.jobManagerConfig as object, {
    resources: { requests: { cpu: '50m', memory: '1280Mi' } },
  });
  return updates(app, count, programArgs());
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
  { name: bareStart, operator: 'none', measure: bareStarts },
  dual('Dual', {}),
  dual('Dual with no rehearsal', { rehearsal: false }),
  { name: 'From a lost JobManager to the first record', against: bareStart, measure: lostJobManagers },
  { name: largeSavepoint, measure: large('Savepoint') },
  { name: 'Dual, 1 GiB of state, by checkpoint', against: largeSavepoint, measure: large('Checkpoint') },
  ...besideApache('native'),
  {
    name: 'FlinkDeployment with the Dual annotation',
    against: apache('native'),
    measure: deployment('native', { 'flink.k8s.io/deployment-mode': 'Dual' }),
  },
  {
    name: 'Lyft with resyncPeriod 1s',
    operator: 'lyft',
    settings: { resyncPeriod: '1s' },
    against: floor,
    measure: lyft,
  },
  ...besideApache('standalone'),
  { name: 'FlinkCluster, Application mode', against: 'Spotify, Application mode', measure: cluster },
  { name: 'Spotify, Application mode', operator: 'spotify', measure: cluster },
  { name: 'Lyft with its defaults', operator: 'lyft', against: floor, measure: lyft },
];
