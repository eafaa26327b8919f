// What Flink makes of a pod's settings and arguments.
import type { V1PodSpec } from '@kubernetes/client-node';
import type { Launch, Program } from '../../../src/flink/jobmanager.ts';
import type { ApiServer } from './api-server.ts';
import { argument, ledger } from './program.ts';

type Config = Record<string, string>;

const parsed = (lines: string): Config => Object.fromEntries(lines.split('\n').map((line) => line.split(': ')));

/** From the pod's environment or its mounted file. Undefined while a ConfigMap that it mounts is missing. */
export function settingsOf(api: ApiServer, { containers: [main], volumes = [] }: V1PodSpec): Config | undefined {
  const files = volumes.flatMap(({ configMap }) =>
    configMap ? [api.get('ConfigMap', configMap.name)?.data as Config] : [],
  );
  if (!files.every(Boolean)) return undefined;
  const properties = main!.env?.find(({ name }) => name === 'FLINK_PROPERTIES')?.value;
  return {
    'rest.port': '8081',
    ...parsed(properties ?? files.find((each) => each['flink-conf.yaml'])?.['flink-conf.yaml'] ?? ''),
  };
}

/** The job that a JobManager or a submitter with these arguments starts, if any. */
export function launchIn(args: string[], config: Config): [Program, Launch] | undefined {
  const isNative = args.some((word) => word.includes('kubernetes-application'));
  if (!isNative && args[0] !== 'standalone-job' && !args.includes('--jobmanager')) return undefined;
  const flag = (name: string): string | undefined => argument({ args }, name);
  const property = (key: string): string | undefined =>
    args.find((word) => word.startsWith(`-D${key}=`))?.split('=')[1] ?? config[key];
  const own = args.findIndex((word) => /^--(label|finish-after)$/.test(word));
  const program = {
    jar:
      config['pipeline.jars'] ??
      config['pipeline.classpaths'] ??
      args.find((word) => word.endsWith('.jar')) ??
      ledger.jar,
    entryClass: flag('--job-classname') ?? flag('--class') ?? config['$internal.application.main'] ?? '',
    args: isNative ? config['$internal.application.program-args']!.split(';') : args.slice(own),
    parallelism: Number(flag('--parallelism') ?? property('parallelism.default')),
  };
  const launch = {
    jobId: flag('--job-id') ?? property('$internal.pipeline.job-id')!,
    restorePath: flag('--fromSavepoint') ?? config['execution.savepoint.path'],
    allowNonRestoredState:
      args.includes('--allowNonRestoredState') || 'execution.savepoint.ignore-unclaimed-state' in config,
  };
  return [{ ...program, jar: program.jar.split('/').at(-1)! }, launch];
}
