// What single scenarios need.
import { join } from 'node:path';
import { artefact } from './artefact.ts';
import { allFlinkVersions } from './images.ts';
import { flinkExamples, kafkaBroker, kafkaLedger, optionList } from './jobs.ts';
import { debianMirrors } from './layers.ts';
import { azurite, clientOf, fakeGcsServer, moto } from './object-store.ts';
import { systemPath } from './prerequisites.ts';

/** Debian's Python, with PyFlink in `packages`. Resolves to a folder for pods to mount. */
export function pyFlink(): Promise<string> {
  const requirements = ['apache-flink==1.20.5', 'setuptools==80.9.0'];
  return artefact({
    name: 'pyflink',
    inputs: requirements,
    async make({ out, run }) {
      const debian = ['--variant=extract', '--include=python3', 'bookworm', out, ...debianMirrors];
      await run(['mmdebstrap', ...debian], { env: { PATH: systemPath } });
      await run(['pip3', '--no-input', 'install', `--target=${join(out, 'packages')}`, ...requirements]);
    },
  });
}

/** By scenario file. */
export const extras: Record<string, (() => Promise<unknown>)[]> = {
  'remote-jar.scenario.ts': [moto, () => clientOf('s3')],
  'session-jars.scenario.ts': [
    moto,
    azurite,
    fakeGcsServer,
    ...(['s3', 'azure', 'gcs'] as const).map((store) => () => clientOf(store)),
  ],
  'kafka.scenario.ts': [kafkaBroker, kafkaLedger],
  'abandoned-savepoint.scenario.ts': [kafkaBroker, kafkaLedger],
  'drain.scenario.ts': [kafkaBroker, kafkaLedger],
  'chaos.scenario.ts': [kafkaBroker, kafkaLedger],
  'state-backends.scenario.ts': [moto, () => clientOf('s3')],
  'flink-examples.scenario.ts': [flinkExamples],
  'versions.scenario.ts': allFlinkVersions.map((version) => () => optionList(version)),
  'python.scenario.ts': [pyFlink],
};
