// Runs on the local cluster's node, one case at a time.
import { writeFileSync } from 'node:fs';
import { main, messageOf } from '../cluster/process.ts';
import { step } from '../cluster/progress.ts';
import { leaveJvmUntuned } from '../harness/manifest.ts';
import { onStage } from './peer-on-stage.ts';
import type { Peer } from './peers.ts';
import { processorTimes, sharesSince } from './processor.ts';
import { type Row, summaryOf, thisMachine } from './results.ts';
import { heats as drainHeats } from './drain/cases.ts';
import { type Case, heats as gapHeats, type Series } from './gap/cases.ts';

export interface Plan {
  benchmark: 'gap' | 'drain';
  updates: number;
  turns: number;
  only?: string;
  peer: Peer[];
  out: string;
}

const {
  benchmark,
  updates,
  turns: turnsInHeat,
  only = '',
  peer: peers,
  out,
} = JSON.parse(process.argv[2] ?? '') as Plan;

function measure(each: Case, count: number): Promise<Series[]> {
  const peer = peers.find(({ name }) => name === each.operator);
  const options = { unstarted: each.operator !== undefined, values: each.values };
  return onStage(options, { peer, settings: each.settings }, (stage) => each.measure(stage, count));
}

/** Pools the series of a case's turns. */
function rowsOf({ name, uncharted, operator }: Case, series: Series[]): Row[] {
  return [...Map.groupBy(series, ({ part }) => part)].map(([part, turns]) => {
    const samples = turns.flatMap((turn) => turn.samples);
    const row = summaryOf(part ? `${name}, ${part}` : name, samples, turns[0]?.against, turns[0]?.unit);
    return (part ?? uncharted) ? row : { ...row, bar: operator ? 'other' : 'ours' };
  });
}

async function runHeat(cases: Case[]): Promise<Row[]> {
  const [turns, count] = cases.length > 1 && turnsInHeat > 1 ? [turnsInHeat, Math.ceil(updates / 2)] : [1, updates];
  const found = new Map(cases.map((each) => [each, [] as Series[]]));
  for (let turn = 0; turn < turns; turn++) {
    for (const [each, series] of found) {
      // One case that fails must not cost the hour that the others take.
      const failed = (error: unknown): Series[] => {
        console.error(`  ${each.name} failed: ${messageOf(error)}`);
        process.exitCode = 1;
        return [];
      };
      const fresh = await step(each.name, () => measure(each, count)).catch(failed);
      for (const { name, samples, unit } of rowsOf(each, fresh))
        console.error(`  ${name}: ${samples?.join(', ')} ${unit}`);
      series.push(...fresh);
    }
  }
  return [...found].flatMap(([each, series]) => rowsOf(each, series));
}

await main(async () => {
  leaveJvmUntuned();
  const [rows, began] = [[] as Row[], processorTimes()];
  const isAsked = ({ name, operator = 'none' }: Case): boolean =>
    new RegExp(only).test(name) && (operator === 'none' || peers.some((peer) => peer.name === operator));
  for (const heat of benchmark === 'gap' ? gapHeats : drainHeats) {
    rows.push(...(await runHeat(heat.filter(isAsked))));
    const machine = `${thisMachine()}; its host withheld ${Math.round(sharesSince(began).stolen)}% of the CPU time`;
    writeFileSync(out, `${JSON.stringify({ benchmark, machine, rows }, undefined, 2)}\n`);
  }
  process.exit();
});
