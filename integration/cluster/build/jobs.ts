// The jobs that are not in the images, and the broker that one of them needs.
import { randomBytes } from 'node:crypto';
import { globSync } from 'node:fs';
import { cp, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { artefact } from './artefact.ts';
import { contentsOf, distribution, ledgerLayer, ledgerSources, sources } from './layers.ts';
import { alone, dependency, mavenJars } from './maven.ts';

const kafkaConnector = [
  dependency('org.apache.flink', 'flink-connector-kafka', '3.4.0-1.20', alone),
  dependency('org.apache.kafka', 'kafka-clients', '3.4.0', alone),
];

/** Resolves to a folder with `job.jar`. Flink unpacks the jars in its `lib/` onto the job's class path. */
async function jobJar(name: string, dependencies: string[], files: string[] = []): Promise<string> {
  const [flink, libraries] = [await distribution('1.20.5'), await mavenJars(`${name}-libraries`, dependencies)];
  return artefact({
    name,
    inputs: [libraries, await contentsOf(files)],
    async make({ out, work, run }) {
      await cp(libraries, join(work, 'jar/lib'), { recursive: true });
      const classPath = `${flink}/lib/*:${libraries}/*`;
      if (files.length > 0)
        await run(['javac', '--release', '11', '-proc:none', '-cp', classPath, '-d', 'jar', ...files]);
      await run(['jar', '--create', '--file', join(out, 'job.jar'), '-C', 'jar', '.']);
    },
  });
}

export function kafkaLedger(): Promise<string> {
  return jobJar('kafka-ledger', kafkaConnector, [...ledgerSources('1.20.5'), join(sources, 'kafka/KafkaLedger.java')]);
}

/** The ledger with 200 MiB of random bytes, which no compression shrinks. */
export async function largeLedger(): Promise<string> {
  const { archive, sha256 } = await ledgerLayer('1.20.5');
  return artefact({
    name: 'large-ledger',
    inputs: sha256,
    async make({ out, work, run }) {
      await run(['tar', '--extract', '--file', archive, '--strip-components=4', './opt/flink/usrlib/ledger.jar']);
      await writeFile(join(work, 'ballast'), randomBytes(200 * 2 ** 20));
      await run(['jar', '--update', '--no-compress', '--file', 'ledger.jar', 'ballast']);
      await cp(join(work, 'ledger.jar'), join(out, 'job.jar'));
    },
  });
}

/** StateMachineExample does not load without the Kafka connector. */
export function flinkExamples(): Promise<string> {
  const examples = dependency('org.apache.flink', 'flink-examples-streaming', '1.20.0', alone);
  return jobJar('flink-examples', [examples, ...kafkaConnector]);
}

/** Resolves to the class path of `Broker`. */
export async function kafkaBroker(): Promise<string> {
  const kafka = await mavenJars('kafka', [dependency('org.apache.kafka', 'kafka_2.13', '4.0.2')]);
  const source = join(sources, 'kafka/Broker.java');
  const classes = await artefact({
    name: 'kafka-broker',
    inputs: [kafka, await contentsOf([source])],
    async make({ out, run }) {
      await run(['javac', '-proc:none', '-cp', `${kafka}/*`, '-d', out, source]);
    },
  });
  return `${classes}:${kafka}/*`;
}

/** Resolves to a file with a line for each option of that Flink: its key, and then the other keys that it reads. */
export async function optionList(version: string): Promise<string> {
  const [flink, source] = [await distribution(version), join(sources, 'tools/ListOptions.java')];
  const folder = await artefact({
    name: `options-${version}`,
    inputs: [version, await contentsOf([source])],
    async make({ out, run }) {
      const jars = globSync(`${flink}/lib/flink-{dist,table-api}*.jar`);
      await run(['sh', '-c', '"$@" >"$0"', join(out, 'list'), 'java', '-cp', `${flink}/lib/*`, source, ...jars]);
    },
  });
  return join(folder, 'list');
}
