// The jobs that people run, each measured by hand, under our operator and under Lyft's.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ledgerImage } from '../../cluster/build/images.ts';
import { kafkaLedger, largeLedger } from '../../cluster/build/jobs.ts';
import type { Application } from '../../harness/application.ts';
import { withKafka } from '../../harness/kafka.ts';
import { ledgerArgs, type Spec } from '../../harness/manifest.ts';
import type { Stage } from '../../harness/stage.ts';
import { baselineGaps } from './by-hand.ts';
import type { Case, Series } from './cases.ts';
import { gapsIn, warmUpMs } from './runs.ts';
import { updates } from './updates.ts';

interface Job {
  name: string;
  entryClass?: string;
  args?: string[];
  /** Resolves to a folder with `job.jar`, for a job that is not in the image. */
  jar?: () => Promise<string>;
  usesKafka?: true;
  /** Its Dual gap is measured in turns with the plain ledger's, and not here. */
  besidePlain?: true;
}

const jobs: Job[] = [
  { name: 'Kafka', entryClass: 'ledger.KafkaLedger', jar: kafkaLedger, usesKafka: true },
  { name: 'SQL', entryClass: 'ledger.SqlLedger' },
  { name: 'A main of 10 s', args: ['--main-seconds', '10'], besidePlain: true },
  { name: 'A jar of 200 MiB', jar: largeLedger },
];

export function forLyft(app: Application): Application {
  Object.assign(app.manifest.spec, { image: ledgerImage('1.20.5', 'lyft') });
  Object.assign(app.manifest.spec.jobManagerConfig as object, {
    resources: { requests: { cpu: '50m', memory: '1280Mi' } },
  });
  return app;
}

/** Its jar lies among the uploads, which is the only place where Lyft's operator finds one. */
async function applicationOf(
  stage: Stage,
  { entryClass = 'ledger.Ledger', args = [], jar }: Job,
): Promise<Application> {
  const app = stage.application({ entryClass, programArgs: ledgerArgs(...args), ...(jar && { jarName: 'job.jar' }) });
  if (!jar) return app;
  const { volumes, volumeMounts } = app.manifest.spec as Record<'volumes' | 'volumeMounts', object[]>;
  volumes.push({ name: 'job', hostPath: { path: join(await jar(), 'job.jar'), type: 'File' } });
  volumeMounts.push({ name: 'job', mountPath: '/opt/flink/flink-web-upload/job.jar', readOnly: true });
  return app;
}

/** For each update, the longest time with no new record, from the old job's last to the new job's first commit. */
function consumerWaits({ ledger }: Application): number[] {
  const arrivals = readFileSync(join(ledger.folder, 'arrivals'), 'utf8').trim().split('\n').map(Number);
  const pauses = arrivals.slice(1).map((to, index) => ({ from: arrivals[index] ?? to, to }));
  const runs = ledger.runs();
  return runs.slice(1).map(({ firstAt }, index) => {
    const around = pauses.filter(({ from, to }) => to >= (runs[index]?.lastAt ?? firstAt) && from <= firstAt);
    return Math.max(...around.map(({ from, to }) => to - from));
  });
}

function heatsOf(job: Job): Case[][] {
  const baseline = `${job.name}, baseline`;
  const wait = "a read_committed consumer's longest wait";
  const edit = (label: string): Spec => ({ programArgs: ledgerArgs(...(job.args ?? []), '--label', label) });
  const measured =
    (play: (app: Application, count: number) => Promise<unknown>, against?: string): Case['measure'] =>
    async (stage, count): Promise<Series[]> => {
      const app = await applicationOf(stage, job);
      await (job.usesKafka ? withKafka(app, () => play(app, count)) : play(app, count));
      const gaps = { samples: gapsIn(app).slice(-count), against };
      if (!job.usesKafka) return [gaps];
      return [
        gaps,
        { part: wait, samples: consumerWaits(app).slice(-count), against: against && `${against}, ${wait}` },
      ];
    };
  const dual = measured((app, count) => updates(app, count, edit, { restMs: warmUpMs }), baseline);
  return [
    [
      { name: baseline, operator: 'none', uncharted: true, measure: measured(baselineGaps) },
      ...(job.besidePlain ? [] : [{ name: `${job.name}, Dual`, measure: dual }]),
    ],
    [
      {
        name: `${job.name}, Lyft with resyncPeriod 1s`,
        operator: 'lyft',
        settings: { resyncPeriod: '1s' },
        measure: measured((app, count) => updates(forLyft(app), count, edit), baseline),
      },
    ],
  ];
}

export const jobHeats: Case[][] = jobs.flatMap(heatsOf);
