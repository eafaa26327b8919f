// Runs on the local cluster's node, one case at a time.
import { writeFileSync } from 'node:fs';
import { main, messageOf } from '../../cluster/process.ts';
import { step } from '../../cluster/progress.ts';
import { diagnose } from '../../harness/diagnosis.ts';
import { leaveJvmUntuned } from '../../harness/manifest.ts';
import { Stage } from '../../harness/stage.ts';
import { installPeer } from '../peer-on-stage.ts';
import type { Peer } from '../peers.ts';
import { type Row, summaryOf, thisMachine } from '../results.ts';
import { type Case, cases } from './cases.ts';

export interface GapPlan {
  updates: number;
  only?: string;
  peer: Peer[];
  out: string;
}

const { updates, only = '', peer: peers, out } = JSON.parse(process.argv[2] ?? '') as GapPlan;

async function measure(each: Case): Promise<Row[]> {
  const stage = new Stage({ unstarted: each.operator !== undefined });
  const peer = peers.find(({ name }) => name === each.operator);
  const close = (): void => stage.close();
  let stopPeer: (() => Promise<void>) | undefined;
  process.on('exit', close);
  try {
    await stage.open();
    // In native mode Flink makes pods itself.
    const account = `--serviceaccount=${stage.namespace}:default`;
    await stage.kubectl.run('create', 'rolebinding', 'flink', '--clusterrole=cluster-admin', account);
    stopPeer = peer && (await installPeer(stage, peer, each.settings));
    const more: Row[] = [];
    const row = summaryOf(each.name, await each.measure(stage, updates, more), each.against);
    return [each.uncharted ? row : { ...row, bar: each.operator ? 'other' : 'ours' }, ...more];
  } catch (error) {
    console.error(await diagnose(stage));
    throw error;
  } finally {
    await stopPeer?.();
    process.off('exit', close);
    close();
    await stage.kubectl.run('wait', '--for=delete', 'pods', '--all', '--timeout=60s');
  }
}

await main(async () => {
  leaveJvmUntuned();
  const rows: Row[] = [];
  const canRun = ({ operator = 'none' }: Case): boolean =>
    operator === 'none' || peers.some(({ name }) => name === operator);
  for (const each of cases.filter(canRun).filter(({ name }) => new RegExp(only).test(name))) {
    // One case that fails must not cost the hour that the others take.
    const failed = (error: unknown): Row[] => {
      console.error(`  ${each.name} failed: ${messageOf(error)}`);
      process.exitCode = 1;
      return [];
    };
    for (const row of await step(each.name, () => measure(each)).catch(failed)) {
      rows.push(row);
      console.error(`  ${row.name}: ${row.samples?.join(', ')} ${row.unit}`);
    }
    writeFileSync(out, `${JSON.stringify({ benchmark: 'gap', machine: thisMachine(), rows }, undefined, 2)}\n`);
  }
  process.exit();
});
