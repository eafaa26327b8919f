// Jobs as users write them, as changes to the ledger's FlinkApplication.
import { dirname } from 'node:path';
import { flinkExamples, kafkaLedger } from '../cluster/build/jobs.ts';
import { ledgerArgs, type Spec } from './manifest.ts';

/** Users checkpoint every few minutes. A scenario asks for a checkpoint when it needs output to judge. */
export const rareCheckpoints = { 'execution.checkpointing.interval': '10 min' };

/** With this, the SQL planner's operator ids depend on what the JobManager has planned before. */
export const unstableIds = { 'table.exec.uid.generation': 'ALWAYS' };

/** Mounts a jar that is not in the image. */
function mounted(folder: string): Spec {
  const jar = '/opt/job/job.jar';
  const volumes = [{ name: 'job', hostPath: { path: folder } }];
  const containers = [{ name: 'flink-main-container', volumeMounts: [{ name: 'job', mountPath: dirname(jar) }] }];
  return { jarName: undefined, jarURI: jar, podTemplate: { spec: { volumes, containers } } };
}

export async function kafkaJob(): Promise<Spec> {
  return { ...mounted(await kafkaLedger()), entryClass: 'ledger.KafkaLedger', flinkConfig: rareCheckpoints };
}

export function sqlJob(style: 'plain' | 'await' | 'set' | 'plan' | 'two', label = 'v1', ...more: string[]): Spec {
  const programArgs = ledgerArgs('--style', style, '--label', label, ...more);
  return { entryClass: 'ledger.SqlLedger', programArgs, flinkConfig: rareCheckpoints };
}

export async function exampleJob(name: string, args: string[]): Promise<Spec> {
  const entryClass = `org.apache.flink.streaming.examples.${name}`;
  return { ...mounted(await flinkExamples()), entryClass, programArgs: args.join(' ') };
}
