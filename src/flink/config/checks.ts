import { type FlinkConfig, spellings } from './config.ts';
import { rivalOf, speltForEntryPoint } from './spelling.ts';
import { jvmOptions, withRoleOptions } from './text.ts';
import { type FlinkVersion, isBefore } from './version.ts';

export interface ConfigProblem {
  key: string;
  message: string;
}

interface Refusal {
  keys: readonly string[];
  when: RegExp;
  message: string;
}

/** Settings under which the operator could not keep its promises. */
const refusals: Refusal[] = [
  {
    keys: spellings.directoryPerJob,
    when: /^false$/i,
    message: "without a folder for each job, one job's checkpoints cannot be told from another's; remove this setting",
  },
  {
    keys: ['$internal.pipeline.job-id'],
    when: /^/,
    message: 'the operator gives each job a new id, so that it is never submitted twice; remove this setting',
  },
  {
    keys: ['web.submit.enable', 'jobmanager.web.submit.enable'],
    when: /^false$/i,
    message: "the operator submits the job through Flink's REST API, which this turns off; remove this setting",
  },
  {
    keys: ['execution.state-recovery.path', 'execution.savepoint.path'],
    when: /./,
    message:
      'every later job could go back to this state; remove this setting and name the path in the resource: ' +
      'spec.savepointPath of a FlinkApplication, spec.job.initialSavepointPath or spec.job.fromSavepoint of the other kinds',
  },
  {
    keys: ['scheduler-mode'],
    when: /^reactive$/i,
    message:
      'reactive mode needs a standalone JobManager that starts the job itself; use jobmanager.scheduler: adaptive',
  },
  {
    keys: spellings.highAvailability,
    when: /^(true|false)$/i,
    message: 'is not a switch; write kubernetes, zookeeper, none or the name of a factory class',
  },
];

const plainKey = /^\w[\w./-]*$/;
const lineBreakOrControl = /[\p{Cc}\p{Zl}\p{Zp}]/u;

export function configErrors(config: FlinkConfig): ConfigProblem[] {
  return Object.entries(config).flatMap(([key, value]) => {
    const message = errorIn(key, value);
    return message ? [{ key, message }] : [];
  });
}

function errorIn(key: string, value: string): string | undefined {
  const refusal = refusals.find(({ keys, when }) => keys.includes(key) && when.test(value));
  if (refusal) return refusal.message;
  if (!plainKey.test(key)) return 'is not a Flink key; use only letters, digits and . _ / -';
  if (lineBreakOrControl.test(value)) return 'holds a line break, tab or control character; write it on one line';
  return undefined;
}

/** Values that some images would not hand to Flink as they were written. */
export function configWarnings(config: FlinkConfig, version: FlinkVersion | undefined): ConfigProblem[] {
  const written = speltForEntryPoint(withRoleOptions(config), version);
  return Object.entries(config).flatMap(([key, value]) => {
    if (value.includes('#')) {
      return [{ key, message: 'an image that uses flink-conf.yaml cuts this value at the #; write it without one' }];
    }
    if (value.startsWith('*')) {
      return [{ key, message: "the image's entry point may read a leading * as a file pattern; set it in the image" }];
    }
    if (isBefore(version, 1, 19) || !(key in written)) return [];
    const rival = rivalOf(key, written);
    if (!rival || rival.length < key.length) return spaceWarnings(key, value);
    return [{ key, message: `is the start of ${rival}, and the official image cannot hold both; rename one` }];
  });
}

const jvmOptionKeys: string[] = Object.values(jvmOptions).map(({ key }) => key);
const numberWithUnit = /^\d+ +[a-z]+$/i;

function spaceWarnings(key: string, value: string): ConfigProblem[] {
  if (!value.includes(' ') || numberWithUnit.test(value) || jvmOptionKeys.includes(key)) return [];
  const wayOut = key.startsWith('env.java.opts')
    ? `use ${jvmOptionKeys.join(' and ')}, which keep them`
    : 'write it without them, or set it in the image';
  return [{ key, message: `the official image's entry point removes the spaces from this value; ${wayOut}` }];
}
