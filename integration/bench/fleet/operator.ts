import type { ChildProcess } from 'node:child_process';
import { cpSync, openSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { checkout } from '../../cluster/paths.ts';
import { start, tied } from '../../cluster/process.ts';
import { until } from '../../cluster/wait.ts';
import { apiServer, namespace } from './control-plane.ts';

const url = 'http://127.0.0.1:10254';

/** Puts beside the compiled code what the image has. */
export function completeBuild(folder: string): void {
  symlinkSync(join(checkout, 'node_modules'), join(folder, 'node_modules'));
  cpSync(join(checkout, 'package.json'), join(folder, 'package.json'));
  cpSync(join(checkout, 'src/flink/helper/helper.jar'), join(folder, 'dist/src/flink/helper/helper.jar'));
}

/** Runs it with the image's own command line and environment, and resolves once it is ready. */
export async function startOperator(folder: string): Promise<ChildProcess> {
  const dockerfile = readFileSync(join(checkout, 'deploy/Dockerfile'), 'utf8');
  const entryPoint = /^ENTRYPOINT (.*)$/m.exec(dockerfile)?.[1] ?? '';
  const variables = [...dockerfile.matchAll(/^ENV (\w+)=(.*)$/gm)].map(
    ([, name = '', value]) => [name, value] as const,
  );
  const [, ...args] = JSON.parse(entryPoint.replace('/app', folder)) as string[];
  const flags = [`--namespace=${namespace}`, '--no-leader-elect'];
  const env = { KUBERNETES_SERVICE_HOST: apiServer.host, KUBERNETES_SERVICE_PORT: apiServer.port };
  const log = openSync(join(folder, 'operator.log'), 'a');
  const child = start(tied([process.execPath, ...args, 'run', ...flags]), {
    env: { ...process.env, ...Object.fromEntries(variables), ...env },
    stdio: ['ignore', log, log],
  });
  await until('the operator', async () => (await fetch(`${url}/readyz`)).ok, { everyMs: 50 });
  return child;
}

const metricsText = async (): Promise<string> => (await fetch(`${url}/metrics`)).text();

/** Resolves to the value of each series. */
export async function scrape(): Promise<(series: string) => number> {
  const text = await metricsText();
  return (series) => Number(new RegExp(`^${series} (.*)$`, 'm').exec(text)?.[1]);
}

export async function countSeries(metric: string): Promise<number> {
  const text = await metricsText();
  return text.split('\n').filter((line) => line.startsWith(`${metric}{`)).length;
}
