import { X509Certificate } from 'node:crypto';
import { Agent } from 'node:https';
import { checkServerIdentity } from 'node:tls';
import type { FlinkConfig } from '../config/config.ts';
import type { RestTls } from '../jobmanager.ts';

const MAX_AGENTS = 10_000;
const agents = new Map<string, Agent>();

/** Trusts nothing but what is given. No certificate names a pod's address, so a name is checked only if one is given. */
export function agentFor({ authorities, serverName, client }: RestTls): Agent {
  const key = JSON.stringify([authorities, serverName, client?.cert]);
  if (agents.size >= MAX_AGENTS) agents.clear();
  const agent =
    agents.get(key) ??
    new Agent({
      keepAlive: true,
      maxFreeSockets: 2,
      timeout: 90_000,
      ca: authorities,
      ...client,
      allowPartialTrustChain: true,
      checkServerIdentity: (_host, certificate) =>
        serverName ? checkServerIdentity(serverName, certificate) : undefined,
    });
  agents.set(key, agent);
  return agent;
}

/** Certificates and nothing else: a private key must not end up in a spec. */
export function isCertificateBundle(text: string): boolean {
  const blocks = text.match(/-----BEGIN [^-]+-----[^-]*-----END [^-]+-----/g) ?? [];
  try {
    return blocks.length > 0 && blocks.every((block) => new X509Certificate(block));
  } catch {
    return false;
  }
}

/** The setting that turns TLS on for the REST port, if one does. */
export function restTlsKey(config: FlinkConfig): string | undefined {
  const key = 'security.ssl.rest.enabled' in config ? 'security.ssl.rest.enabled' : 'security.ssl.enabled';
  return config[key]?.toLowerCase() === 'true' ? key : undefined;
}

export const clientCertificateKey = 'security.ssl.rest.authentication-enabled';

export function asksForClientCertificate(config: FlinkConfig): boolean {
  return restTlsKey(config) !== undefined && config[clientCertificateKey]?.toLowerCase() === 'true';
}

/** How a kubelet can try the REST port. It has no client certificate. */
export type ProbeScheme = 'HTTP' | 'HTTPS' | 'TCP';

export function probeScheme(config: FlinkConfig): ProbeScheme {
  if (asksForClientCertificate(config)) return 'TCP';
  return restTlsKey(config) ? 'HTTPS' : 'HTTP';
}
