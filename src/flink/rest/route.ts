import type { Agent } from 'node:https';
import { BlockList, isIP } from 'node:net';
import type { JobManagerAddress } from '../jobmanager.ts';
import { agentFor } from './tls.ts';

/** How to reach one JobManager. Flink's paths are appended to `url`. */
export interface Route {
  url: string;
  headers?: Record<string, string>;
  agent?: Agent;
}

export type Router = (address: JobManagerAddress) => Promise<Route>;

const NEVER_A_POD = {
  ipv4: [
    '0.0.0.0/8',
    '127.0.0.0/8',
    '169.254.0.0/16',
    '224.0.0.0/4',
    '255.255.255.255/32',
    // Cloud metadata services outside the link-local range.
    '100.100.100.200/32',
    '168.63.129.16/32',
    '192.0.0.192/32',
  ],
  ipv6: [
    // Unspecified, loopback, and the forms that wrap an IPv4 address.
    '::/96',
    '::ffff:0:0/96',
    '64:ff9b::/96',
    'fe80::/10',
    'ff00::/8',
    // Cloud metadata services.
    'fd00:ec2::/32',
    'fd20:ce::254/128',
  ],
};

// One list for each family: a list also matches IPv4 addresses against its IPv4-mapped rules.
const refused = { ipv4: blockList('ipv4'), ipv6: blockList('ipv6') };

function blockList(family: 'ipv4' | 'ipv6'): BlockList {
  const list = new BlockList();
  for (const range of NEVER_A_POD[family]) {
    const [network = '', prefix] = range.split('/');
    list.addSubnet(network, Number(prefix), family);
  }
  return list;
}

/**
 * Returns the route to the pod's own address, for an operator inside the cluster. Throws for an address that no pod can
 * have.
 */
export async function directRoute({ pod, ip, port, tls }: JobManagerAddress): Promise<Route> {
  const family = isIP(ip) === 4 ? 'ipv4' : 'ipv6';
  if (isIP(ip) === 0 || ip.includes('%') || refused[family].check(ip, family)) {
    throw new Error(`Pod ${pod} reports the address ${JSON.stringify(ip)}, which is not a unicast pod address`);
  }
  if (!Number.isInteger(port) || port < 1 || port > 65_535) {
    throw new Error(`Pod ${pod} has the REST port ${port}, which is not between 1 and 65535`);
  }
  const host = family === 'ipv4' ? `${ip}:${port}` : `[${ip}]:${port}`;
  return tls ? { url: `https://${host}`, agent: agentFor(tls) } : { url: `http://${host}` };
}
