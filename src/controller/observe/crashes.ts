// Reads a crashed container's root exception from its log. The kubelet keeps only 2 KiB of that in status, which a Java
// stack trace fills many times over.
import type { Version } from '../../../machines/index.ts';
import { rootExceptionIn } from '../../flink/rest/programs.ts';
import { type KubeObject, resourceTypes } from '../../kube/api.ts';
import type { ReconcileContext } from '../context/context.ts';
import { flinkContainer } from '../context/pods.ts';
import { releaseSpecOf } from '../context/revisions.ts';
import { exitOf } from './launch.ts';
import { crashOf, podsThatCount } from './pod-problems.ts';

/** At most this many logs are read, since pods that crash together have one cause and status shows only the first. */
const maxLogs = 2;

/** Keeps what was read, by pod and restart count, so that each log is read once. */
interface Memo {
  exceptions?: Map<string, string | undefined>;
}

/**
 * Returns the root exceptions by pod name. A container that was killed is left out, since what it last logged is not
 * the cause.
 */
export async function rootExceptions(
  ctx: ReconcileContext,
  version: Version,
  { pods, memo }: { pods: KubeObject[]; memo: Memo },
): Promise<Map<string, string>> {
  const crashed = pods.flatMap((pod) => {
    const [container, { exitCode = 0, message = '' } = {}] = [flinkContainer(pod), exitOf(pod)];
    return container && exitCode > 0 && ![137, 143].includes(exitCode) ? { ...pod.metadata, container, message } : [];
  });
  const before = memo.exceptions;
  memo.exceptions = undefined;
  const found = new Map<string, string>();
  const first = crashed.sort((a, b) => (a.name < b.name ? -1 : 1)).slice(0, maxLogs);
  for (const { name, namespace, container, message } of first) {
    const run = `${name}/${container.restartCount}`;
    const read = async (): Promise<string | undefined> => {
      const which = { container: container.name, previous: !container.state?.terminated };
      const log = await ctx.ports.kube.log(resourceTypes.Pod, { name, namespace }, which).catch(() => undefined);
      const args = (await releaseSpecOf(ctx, version))?.program.args ?? [];
      return rootExceptionIn(log ?? message, args);
    };
    const exception = before?.has(run) ? before.get(run) : await read();
    (memo.exceptions ??= new Map()).set(run, exception);
    if (exception) found.set(name, exception);
  }
  return found;
}

/** Returns the root exceptions of a cluster's containers that are down after a crash, by pod name. */
export function exceptionsOfCrashes(
  ctx: ReconcileContext,
  version: Version,
  pods: KubeObject[],
): Promise<Map<string, string>> {
  const isDown = (pod: KubeObject): boolean => {
    const container = flinkContainer(pod);
    return container !== undefined && crashOf(container) !== undefined;
  };
  const memo = ctx.cache.cluster(version.cluster);
  return rootExceptions(ctx, version, { pods: podsThatCount(pods).filter(isDown), memo });
}
