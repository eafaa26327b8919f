// Reads a crashed container's root exception from its log. The kubelet keeps only 2 KiB of that in status, which a Java
// stack trace fills many times over.
import type { V1ContainerStatus } from '@kubernetes/client-node';
import type { Version } from '../../../machines/index.ts';
import { rootExceptionIn } from '../../flink/rest/programs.ts';
import { type KubeObject, type ObjectName, resourceTypes } from '../../kube/api.ts';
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

interface Crash extends ObjectName {
  container: V1ContainerStatus;
  /** The end of its log, as the pod's status has it. */
  message: string;
}

async function readException(ctx: ReconcileContext, version: Version, crash: Crash): Promise<string | undefined> {
  const { name, namespace, container, message } = crash;
  const args = (await releaseSpecOf(ctx, version))?.program.args ?? [];
  // The kubelet may have started the container again before status says so, and the log is then the previous one.
  for (const previous of container.state?.terminated ? [false, true] : [true]) {
    const which = { container: container.name, previous };
    const log = await ctx.ports.kube.log(resourceTypes.Pod, { name, namespace }, which).catch(() => '');
    const exception = rootExceptionIn(log, args);
    if (exception) return exception;
  }
  return rootExceptionIn(message, args);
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
  for (const crash of first) {
    const { name, container } = crash;
    const run = `${name}/${container.restartCount}`;
    const exception = before?.has(run) ? before.get(run) : await readException(ctx, version, crash);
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
