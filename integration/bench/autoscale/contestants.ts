// The same Kafka job under each autoscaler. Ours gets nothing but the switch.
import type { Application } from '../../harness/application.ts';
import { kafkaDeployment, kafkaJob } from '../../harness/jobs.ts';
import { ledgerArgv } from '../../harness/kinds.ts';
import { smallBuffers } from '../../harness/load.ts';
import { ledgerArgs } from '../../harness/manifest.ts';
import type { Stage } from '../../harness/stage.ts';
import type { Load } from './loads.ts';

export interface Contestant {
  name: string;
  id: string;
  isPeer?: boolean;
  make(stage: Stage, name: string, load: Load): Promise<Application>;
}

/** It has many divisors, as Apache's manual advises. */
export const keyGroups = 120;

const argsOf = ({ args = [] }: Load): string[] => ['--vertex-ms', '10', '--key-groups', String(keyGroups), ...args];
const settings = { ...smallBuffers, 'execution.checkpointing.interval': '10s' };
const adaptive = { 'jobmanager.scheduler': 'adaptive' };
const tuned = {
  'job.autoscaler.stabilization.interval': '30 s',
  'job.autoscaler.metrics.window': '1 min',
  'job.autoscaler.scale-down.interval': '0 s',
};

const ours =
  (more: object): Contestant['make'] =>
  async (stage, name, load) => {
    const job = { programArgs: ledgerArgs(...argsOf(load)), parallelism: load.parallelism, autoscaler: {} };
    return stage.application({ ...(await kafkaJob()), ...job, flinkConfig: { ...settings, ...more } }, name);
  };

const apache =
  (more: object): Contestant['make'] =>
  (stage, name, load) => {
    const flinkConfiguration = { ...settings, 'job.autoscaler.enabled': 'true', ...more };
    const job = { args: ledgerArgv(...argsOf(load)), parallelism: load.parallelism };
    return kafkaDeployment(stage, { flinkConfiguration, job }, name);
  };

export const contestants: Contestant[] = [
  { name: 'Ours', id: 'ours', make: ours({}) },
  { name: 'Ours, adaptive', id: 'adaptive', make: ours(adaptive) },
  { name: "Apache's, tuned and adaptive", id: 'tuned', isPeer: true, make: apache({ ...tuned, ...adaptive }) },
  { name: "Apache's, defaults", id: 'defaults', isPeer: true, make: apache({}) },
];
