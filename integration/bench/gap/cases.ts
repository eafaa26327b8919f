import { crash, runningContainers } from '../../chaos/containers.ts';
import { until } from '../../cluster/wait.ts';
import type { Application } from '../../harness/application.ts';
import type { Values } from '../../harness/helm.ts';
import { applicationDeployment, jobCluster, ledgerArgv } from '../../harness/kinds.ts';
import { ledgerArgs, type Spec } from '../../harness/manifest.ts';
import type { Stage } from '../../harness/stage.ts';
import type { PeerName } from '../peers.ts';
import { bareStarts, baselineGaps } from './by-hand.ts';
import { forLyft, jobHeats } from './jobs.ts';
import { partsOfRelease, startOfJobManager } from './parts.ts';
import { committed, gapsIn, warmUpMs } from './runs.ts';
import { isSettled, updates } from './updates.ts';

export interface Series {
  /** What follows the case's name. The case's own series has none. */
  part?: string;
  against?: string;
  /** By default they are times, in milliseconds. */
  unit?: string;
  samples: number[];
}

export interface Case {
  name: string;
  /** Ours, unless it is a peer or none. */
  operator?: PeerName | 'none';
  /** For our chart. */
  values?: Values;
  /** For Lyft's operator. */
  settings?: object;
  /** It is not the gap of an update with small state. */
  uncharted?: true;
  measure(stage: Stage, count: number): Promise<Series[]>;
}

type Maker = (stage: Stage) => Application;

const baseline = 'Baseline: by hand, on one warm cluster';
const bareStart = 'By hand, start of a bare cluster';
const largeSavepoint = 'Dual, 1 GiB of state, by canonical savepoint';
const apacheNative = 'Apache, native mode';

const programArgs =
  (...more: string[]) =>
  (label: string) => ({ programArgs: ledgerArgs('--label', label, ...more) });
const jobArgs = (label: string): Spec => ({ job: { args: ledgerArgv('--label', label) } });

const timesOf =
  (take: (stage: Stage, count: number) => Promise<number[]>, against?: string): Case['measure'] =>
  async (stage, count) => [{ samples: await take(stage, count), against }];

const gapsOf = (make: Maker, edit: (label: string) => Spec, against?: string, restMs?: number): Case['measure'] =>
  timesOf(async (stage, count) => {
    const app = make(stage);
    await updates(app, count, edit, { restMs });
    return gapsIn(app);
  }, against);

const dual: Case['measure'] = async (stage, count) => {
  const app = stage.application();
  const releases = await updates(app, count, programArgs(), { restMs: warmUpMs, study: partsOfRelease });
  const parts = Object.keys(releases[0] ?? {}).map((part) => ({
    part,
    samples: releases.flatMap((release) => release[part] ?? []),
    ...(part.includes('processor') ? { unit: '%' } : { against: bareStart }),
  }));
  return [{ samples: gapsIn(app), against: baseline }, ...parts];
};

const unrehearsed: Maker = (stage) => stage.application({ rehearsal: false });

/** For an update that starts its JobManager while the stream is down. From that start on, the time is Flink's. */
const replacing =
  (make: Maker, rival?: string): Case['measure'] =>
  async (stage, count) => {
    const app = make(stage);
    const waits = await updates(app, count, jobArgs, { study: startOfJobManager });
    const part = 'until the new JobManager starts';
    return [
      { samples: gapsIn(app), against: rival },
      { part, samples: waits, against: rival && `${rival}, ${part}` },
    ];
  };

const besidePeer = (ours: string, theirs: string, operator: PeerName, make: Maker): Case[] => [
  { name: ours, measure: replacing(make, theirs) },
  { name: theirs, operator, measure: replacing(make) },
];

function large(updateFrom: string, against?: string): Case['measure'] {
  const flinkConfig = { 'state.backend.type': 'rocksdb', 'execution.checkpointing.incremental': true };
  const make: Maker = (stage) => stage.application({ updateFrom, flinkConfig });
  return gapsOf(make, programArgs('--ballast-mib', '1024'), against);
}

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

const lyft: Maker = (stage) => forLyft(stage.application());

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

/** The cases of one heat are close, so they take turns: a change in the machine's speed then meets them alike. */
export const heats: Case[][] = [
  [
    { name: baseline, operator: 'none', measure: timesOf((stage, count) => baselineGaps(stage.application(), count)) },
    { name: bareStart, operator: 'none', uncharted: true, measure: timesOf(bareStarts) },
    { name: 'Dual', measure: dual },
    {
      name: 'A main of 10 s, Dual',
      measure: gapsOf((stage) => stage.application(), programArgs('--main-seconds', '10'), 'Dual', warmUpMs),
    },
  ],
  [
    {
      name: 'Dual with no rehearsal',
      measure: gapsOf(unrehearsed, programArgs(), baseline, warmUpMs),
    },
  ],
  [
    {
      name: 'From a lost JobManager to the first record',
      uncharted: true,
      measure: timesOf(lostJobManagers, bareStart),
    },
  ],
  [
    {
      name: 'Lyft with resyncPeriod 1s',
      operator: 'lyft',
      settings: { resyncPeriod: '1s' },
      measure: gapsOf(lyft, programArgs(), baseline),
    },
  ],
  ...jobHeats,
  [{ name: largeSavepoint, uncharted: true, measure: large('Savepoint') }],
  [{ name: 'Dual, 1 GiB of state, by checkpoint', uncharted: true, measure: large('Checkpoint', largeSavepoint) }],
  besidePeer('FlinkDeployment, native mode', apacheNative, 'apache', deployment('native')),
  [
    {
      name: 'FlinkDeployment with the Dual annotation',
      measure: gapsOf(deployment('native', { 'flink.k8s.io/deployment-mode': 'Dual' }), jobArgs, apacheNative),
    },
  ],
  ...[
    ...besidePeer('FlinkDeployment, standalone mode', 'Apache, standalone mode', 'apache', deployment('standalone')),
    ...besidePeer('FlinkCluster, Application mode', 'Spotify, Application mode', 'spotify', cluster),
  ].map((each) => [each]),
];
