import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ledgerLayer } from '../cluster/build/layers.ts';
import { run } from '../cluster/process.ts';

/** Leaves a copy in the folder. */
export async function ledgerJarBytes(folder: string): Promise<Buffer<ArrayBuffer>> {
  const { archive } = await ledgerLayer('1.20.5');
  mkdirSync(folder, { recursive: true });
  const from = ['--file', archive, '--strip-components=4', './opt/flink/usrlib/ledger.jar'];
  await run(['tar', '--extract', '--directory', folder, ...from]);
  return readFileSync(join(folder, 'ledger.jar'));
}
