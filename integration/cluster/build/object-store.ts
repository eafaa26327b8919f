// Stand-ins for S3, Azure Blob Storage and GCS, and their clients. Only the extended suite builds them.
import { join } from 'node:path';
import { artefact } from './artefact.ts';
import { alone, dependency, mavenJars } from './maven.ts';
import { buildModule } from './programs.ts';

/** Resolves to a folder for PYTHONPATH. */
export function moto(): Promise<string> {
  const requirements = ['moto[s3]==5.2.5', 'flask==3.1.2', 'flask-cors==6.0.1'];
  return artefact({
    name: 'moto',
    inputs: requirements,
    async make({ out, run }) {
      await run(['pip3', '--no-input', 'install', '--no-compile', `--target=${out}`, ...requirements]);
    },
  });
}

/** Resolves to its program. */
export async function azurite(): Promise<string> {
  const release = 'azurite@3.37.0';
  const folder = await artefact({
    name: 'azurite',
    inputs: release,
    async make({ out, run }) {
      await run(['npm', 'install', '--ignore-scripts', '--no-audit', '--no-fund', `--prefix=${out}`, release]);
    },
  });
  return join(folder, 'node_modules/.bin/azurite-blob');
}

/** Resolves to its program. */
export async function fakeGcsServer(): Promise<string> {
  const [name, module] = ['fake-gcs-server', 'github.com/fsouza/fake-gcs-server'];
  return join(await buildModule({ name, module, version: 'v1.56.1', programs: { [name]: module } }), name);
}

const hadoop = (part: string): string => dependency('org.apache.hadoop', `hadoop-${part}`, '3.3.6', alone);

/** Hadoop's clients, which Flink's own plugins also wrap. */
const clients = {
  s3: [hadoop('aws'), dependency('com.amazonaws', 'aws-java-sdk-s3', '1.12.797')],
  azure: [
    hadoop('azure'),
    dependency('com.microsoft.azure', 'azure-storage', '7.0.1', alone),
    dependency('com.microsoft.azure', 'azure-keyvault-core', '1.0.0', alone),
    dependency('org.eclipse.jetty', 'jetty-util-ajax', '9.4.51.v20230217'),
  ],
  gcs: [dependency('com.google.cloud.bigdataoss', 'gcs-connector', '4.0.4', `<classifier>shaded</classifier>${alone}`)],
};

/** Resolves to a folder of jars for Flink's class path. */
export function clientOf(store: keyof typeof clients): Promise<string> {
  return mavenJars(`${store}-client`, [hadoop('client-api'), hadoop('client-runtime'), ...clients[store]]);
}
