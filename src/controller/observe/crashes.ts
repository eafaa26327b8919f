// The kubelet keeps 2 KiB of a crashed container's log in status, which a Java stack trace fills many times over.
import type { Version } from '../../../machines/vocabulary/memory.ts';
import { rootExceptionIn } from '../../flink/programs.ts';
import { type KubeObject, resourceTypes } from '../../kube/api.ts';
import type { Pass } from '../context.ts';
import { releaseOf } from '../revisions.ts';
import { crashOf, flinkContainer, podsThatCount } from './pods.ts';

/** Pods that crash together have one cause, and status shows that of the first. */
const mostLogs = 2;

/** By the pod's name. A container that was killed is passed over, since what it last logged is not the cause. */
export async function rootExceptions(pass: Pass, version: Version, pods: KubeObject[]): Promise<Map<string, string>> {
  const crashed = podsThatCount(pods).flatMap((pod) => {
    const container = flinkContainer(pod);
    const { exitCode = 0 } = (container && crashOf(container)) ?? {};
    return container && exitCode > 0 && ![137, 143].includes(exitCode) ? { ...pod.metadata, container } : [];
  });
  const scratch = pass.scratch.cluster(version.cluster);
  const before = scratch.exceptions;
  scratch.exceptions = undefined;
  const found = new Map<string, string>();
  for (const { name, namespace, container } of crashed.sort((a, b) => (a.name < b.name ? -1 : 1)).slice(0, mostLogs)) {
    const run = `${name}/${container.restartCount}`;
    const read = async (): Promise<string | undefined> => {
      const which = { container: container.name, previous: !container.state?.terminated };
      const log = await pass.ports.kube.log(resourceTypes.Pod, { name, namespace }, which).catch(() => undefined);
      const args = (await releaseOf(pass, version))?.program.args ?? [];
      return rootExceptionIn(log ?? crashOf(container)?.message ?? '', args);
    };
    const exception = before?.has(run) ? before.get(run) : await read();
    (scratch.exceptions ??= new Map()).set(run, exception);
    if (exception) found.set(name, exception);
  }
  return found;
}
