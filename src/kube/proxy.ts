import { BlockList, isIP } from 'node:net';

/** The proxy that the environment names for a server, by kubectl's rules. */
export function proxyFor(server: string, env: NodeJS.ProcessEnv): string | undefined {
  const variable = (name: string): string => env[name.toUpperCase()] || env[name] || '';
  const url = URL.parse(server);
  const proxy = url && variable(url.protocol === 'https:' ? 'https_proxy' : 'http_proxy');
  if (!url || !proxy) return undefined;
  const host = url.hostname.replaceAll(/[[\]]/g, '');
  const port = url.port || (url.protocol === 'https:' ? '443' : '80');
  const exceptions = ['localhost', '127.0.0.0/8', '::1', ...variable('no_proxy').toLowerCase().split(',')];
  if (exceptions.some((each) => covers(each.trim(), host, port))) return undefined;
  return proxy.includes('://') ? proxy : `http://${proxy}`;
}

/** An entry is `*`, an address, a range, or a domain, which a leading dot limits to its subdomains. It may name a port. */
function covers(entry: string, host: string, port: string): boolean {
  const [, network = '', prefix = ''] = /^(.+)\/(\d+)$/.exec(entry) ?? [];
  if (isIP(network)) return isIP(host) === isIP(network) && isInRange(host, network, Number(prefix));
  const name = entry.replace(new RegExp(`^\\[?(.+?)\\]?:${port}$`), '$1').replace(/^\*\./, '.');
  return name === '*' || (name !== '' && (host === name || host.endsWith(name.startsWith('.') ? name : `.${name}`)));
}

function isInRange(address: string, network: string, prefix: number): boolean {
  const [range, family] = [new BlockList(), isIP(address) === 4 ? ('ipv4' as const) : ('ipv6' as const)];
  if (prefix <= (family === 'ipv4' ? 32 : 128)) range.addSubnet(network, prefix, family);
  return range.check(address, family);
}
