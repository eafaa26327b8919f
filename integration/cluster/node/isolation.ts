import { mkdir, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { run } from '../process.ts';
import { mainNode, type NodeLayout } from './layout.ts';

export const network = {
  node: mainNode.address,
  /** Of all nodes. */
  pods: '10.244.0.0/16',
  services: '10.96.0.0/16',
  apiService: '10.96.0.1',
  bridge: 'cni0',
  domain: 'cluster.local',
};

/** A kubelet sets these for the whole machine unless it finds them so, and gives up if it cannot. */
const kubeletSettings = {
  'kernel/keys/root_maxbytes': 25_000_000,
  'kernel/keys/root_maxkeys': 1_000_000,
  'kernel/panic': 10,
  'kernel/panic_on_oops': 1,
  'vm/overcommit_memory': 1,
  'vm/panic_on_oom': 0,
};

const mount = (...args: string[]): Promise<string> => run(['mount', ...args]);

/** After this, nothing in these namespaces can change the machine's cgroups or kernel settings. */
export async function shieldMachine(node: NodeLayout): Promise<void> {
  await mount('--make-rprivate', '/');

  const cgroups = await run(['findmnt', '--raw', '--noheadings', '--types=cgroup,cgroup2', '--output=TARGET']);
  for (const cgroup of cgroups.split('\n').filter(Boolean)) await mount('-o', 'remount,bind,ro', cgroup);

  // Network settings belong to our own namespace, so they get a mount of their own that stays writable.
  for (const folder of ['/proc/sys', '/proc/sys/net']) await mount('--bind', folder, folder);
  await mount('-o', 'remount,bind,ro', '/proc/sys');
  for (const [name, value] of Object.entries(kubeletSettings)) await cover(node, `/proc/sys/${name}`, [String(value)]);

  await mount('-t', 'tmpfs', 'tmpfs', '/run');
  for (const folder of ['/var/log', '/var/lib/cni', '/var/lib/kubelet']) {
    const ours = join(node.folder, 'node', folder);
    for (const each of [ours, folder]) await mkdir(each, { recursive: true });
    await mount('--bind', ours, folder);
  }
}

/** One bridge and no default route, so no packet can leave. */
export async function connectNode(node: NodeLayout): Promise<void> {
  const { bridge, services, domain } = network;
  await run(['hostname', node.name]);
  await configureNetwork([
    'link set lo up',
    // A bridge with no address of its own changes it whenever a pod comes or goes.
    `link add ${bridge} address 02:00:00:00:00:01 type bridge`,
    `address add ${node.address}/24 dev ${bridge}`,
    `link set ${bridge} up`,
    `route add ${services} dev ${bridge}`,
  ]);
  await writeFile('/proc/sys/net/ipv4/ip_forward', '1');
  await cover(node, '/etc/hosts', ['127.0.0.1 localhost', `${node.address} ${node.name}`]);
  const resolver = [`nameserver ${network.node}`, `search svc.${domain} ${domain}`, 'options ndots:5'];
  await cover(node, '/etc/resolv.conf', resolver);
}

export async function configureNetwork(commands: string[]): Promise<void> {
  await run(['ip', '-batch', '-'], { input: lines(commands) });
}

/** Shows these namespaces a plain file in place of the machine's. */
async function cover(node: NodeLayout, file: string, content: string[]): Promise<void> {
  const folder = join(node.folder, 'covers');
  await mkdir(folder, { recursive: true });
  await writeFile(join(folder, basename(file)), lines(content));
  await mount('--bind', join(folder, basename(file)), file);
}

function lines(content: string[]): string {
  return `${content.join('\n')}\n`;
}
