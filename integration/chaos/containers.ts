// Faults in the pods of one application.
import type { V1Pod } from '@kubernetes/client-node';
import { labels, type Role } from '../../src/workload/labels.ts';
import { type Command, run, succeeds } from '../cluster/process.ts';
import type { Application } from '../harness/application.ts';
import { onNodeNamed } from '../harness/nodes.ts';

export interface Container {
  pod: string;
  node: string;
  /** As containerd knows it. */
  id: string;
}

const tasks = (node: string, ...args: string[]): Command =>
  onNodeNamed(node, ['ctr', '--namespace=k8s.io', 'tasks', ...args]);
const createdAt = ({ metadata }: V1Pod): number => new Date(metadata?.creationTimestamp ?? 0).getTime();

/** Oldest first, so during an update the first is of the old cluster and the last of the new. */
export async function runningContainers(app: Application, role: Role): Promise<Container[]> {
  const pods = (await app.pods()).filter(({ metadata }) => {
    return metadata?.labels?.[labels.role] === role && !metadata.deletionTimestamp;
  });
  return pods
    .sort((a, b) => createdAt(a) - createdAt(b))
    .flatMap(({ metadata, spec, status }) => {
      const [{ state, containerID = '' } = {}] = status?.containerStatuses ?? [];
      const id = containerID.replace('containerd://', '');
      return state?.running ? { pod: metadata?.name ?? '', node: spec?.nodeName ?? '', id } : [];
    });
}

/** SIGKILL, as when it runs out of memory. The kubelet starts it again in the same pod. */
export async function crash({ node, id }: Container): Promise<void> {
  await run(tasks(node, 'kill', '--signal=SIGKILL', id));
}

/** SIGTERM, as when its node is drained. Its Deployment makes another pod. */
export async function evict({ kubectl }: Application, { pod }: Container): Promise<void> {
  await kubectl.run('delete', 'pod', pod, '--wait=false');
}

/**
 * Drops every packet for a JobManager's REST port, wherever it comes from, and resolves to the way to undo that.
 * The rule is in the pod's own network and goes with it. TaskManagers use other ports, so the job runs on; and the
 * readiness probe takes minutes to give up.
 */
export async function cutOff(jobManager: Container): Promise<() => Promise<void>> {
  const network = await networkOf(jobManager);
  const rule = ['INPUT', '--protocol', 'tcp', '--dport', '8081', '--jump', 'DROP'];
  const iptables = (verb: string): Command =>
    onNodeNamed(jobManager.node, ['nsenter', `--net=${network}`, 'iptables', verb, ...rule]);
  await run(iptables('--insert'));
  return async () => {
    // The pod may be gone by now.
    await succeeds(iptables('--delete'));
  };
}

/** Only a pod's network has such a name, so the node's own is never taken for one. */
async function networkOf({ pod, node, id }: Container): Promise<string> {
  const rows = (await run(tasks(node, 'list'))).split('\n').map((row) => row.split(/\s+/));
  const pid = rows.find(([task]) => task === id)?.[1];
  const name = pid && (await run(onNodeNamed(node, ['ip', 'netns', 'identify', pid]))).trim();
  if (!name?.startsWith('cni-')) throw new Error(`The pod ${pod} has no running container in a network of its own`);
  return `/run/netns/${name}`;
}
