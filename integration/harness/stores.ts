// Azure Blob Storage and GCS, each with one file, at the node's address. They end with this process.
import type { ChildProcess } from 'node:child_process';
import { createHmac, randomBytes } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { azurite, fakeGcsServer } from '../cluster/build/object-store.ts';
import { network } from '../cluster/node/isolation.ts';
import { start, tied } from '../cluster/process.ts';
import { until } from '../cluster/wait.ts';

export interface StoredFile {
  uri: string;
  /** What Flink needs to read it. */
  settings: Record<string, string>;
  server: ChildProcess;
}

/** Hadoop's client takes the account from the host's name, which pods must resolve to the node. */
export const azureHost = 'streams.blob.azure.test';

async function succeeds(url: string, request: RequestInit = {}): Promise<boolean> {
  const reply = await fetch(url, { ...request, signal: AbortSignal.timeout(30_000) });
  if (!reply.ok) throw new Error(`The store answered ${reply.status}: ${await reply.text()}`);
  return true;
}

export async function inAzure(name: string, body: Uint8Array<ArrayBuffer>): Promise<StoredFile> {
  const key = randomBytes(32);
  const flags = ['--inMemoryPersistence', '--disableTelemetry', '--skipApiVersionCheck', '--loose', '--silent'];
  const server = start(
    tied([process.execPath, await azurite(), '--blobHost', network.node, '--blobPort', '80', ...flags]),
    { env: { ...process.env, AZURITE_ACCOUNTS: `streams:${key.toString('base64')}` }, stdio: 'ignore' },
  );
  const grant = { sp: 'cw', ss: 'b', srt: 'co', se: '2099-01-01T00:00:00Z', sv: '2019-12-12' };
  const signed = ['streams', grant.sp, grant.ss, grant.srt, '', grant.se, '', '', grant.sv, ''].join('\n');
  const query = new URLSearchParams({
    ...grant,
    sig: createHmac('sha256', key).update(signed).digest('base64'),
  }).toString();
  const container = `http://${network.node}/streams/jars`;
  await until('the container', () => succeeds(`${container}?restype=container&${query}`, { method: 'PUT' }));
  await succeeds(`${container}/${name}?${query}`, { method: 'PUT', headers: { 'x-ms-blob-type': 'BlockBlob' }, body });
  const settings = { [`flink.hadoop.fs.azure.account.key.${azureHost}`]: key.toString('base64') };
  return { uri: `wasb://jars@${azureHost}/${name}`, settings, server };
}

export async function inGcs(name: string, body: Uint8Array, folder: string): Promise<StoredFile> {
  mkdirSync(join(folder, 'jars'), { recursive: true });
  writeFileSync(join(folder, 'jars', name), body);
  const root = `http://${network.node}:4443`;
  const flags = [
    '-scheme=http',
    `-host=${network.node}`,
    '-backend=memory',
    `-data=${folder}`,
    `-external-url=${root}`,
  ];
  const server = start(tied([await fakeGcsServer(), ...flags]), { stdio: 'ignore' });
  await until('the bucket', () => succeeds(`${root}/storage/v1/b/jars`));
  const settings = {
    'flink.hadoop.fs.gs.impl': 'com.google.cloud.hadoop.fs.gcs.GoogleHadoopFileSystem',
    'flink.hadoop.fs.gs.auth.type': 'UNAUTHENTICATED',
    'flink.hadoop.fs.gs.storage.root.url': `${root}/`,
  };
  return { uri: `gs://jars/${name}`, settings, server };
}
