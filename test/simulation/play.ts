import type { Kind } from '../../src/apis/kind.ts';
import { type Action, perform } from './actions.ts';
import { type DialectName, dialects } from './dialects/index.ts';
import { tuning } from './operator.ts';
import { watchClusters } from './oracles/clusters.ts';
import { watchDeletion } from './oracles/deletion.ts';
import { watchDowntime } from './oracles/downtime.ts';
import { type Ending, endingOf, type Outcome } from './oracles/ending.ts';
import { faultOfDrain, faultOfHost, faultOfMains, faultOfObjects, faultOfSnapshots } from './oracles/leftovers.ts';
import { watchIntent, watchReconciles } from './oracles/process.ts';
import { watchDiscards, watchPruning } from './oracles/pruning.ts';
import { Quiet } from './oracles/quiet.ts';
import { SpecHistory } from './oracles/spec-history.ts';
import { StateOracle } from './oracles/state.ts';
import { judgeStatus, watchStatus } from './oracles/status.ts';
import { watchVerdicts } from './oracles/verdict.ts';
import { conditionOf, type Resource, Stage, Violation } from './stage.ts';

/** Milliseconds to wait, a state of the machine to wait for (`*` is the next one, whichever it is), or an action. */
export type Step = number | string | Action;

/** All that decides a run. */
export interface Story {
  seed: number;
  /** The kind of resource that it is played with. By default, a FlinkApplication. */
  dialect?: DialectName;
  maxReleases?: number;
  movesOnDrain?: boolean;
  /** The first manifest, as a merge patch of the base spec. */
  spec?: object;
  timerGrainMs?: number;
  steps: Step[];
  /** The faults are not ended with the last step, but run their course. */
  faultsGoOn?: boolean;
}

export interface Result {
  stage: Stage;
  violation?: Violation;
  /** Where it came to rest by itself, and then after each thing that its status told the user to do. */
  outcomes: Outcome[];
  /** The states that the story waited for in vain. */
  missed: string[];
}

export interface PlayOptions {
  trace?: boolean;
  kind?: Kind;
  /** Runs before the story begins. */
  prepare?: (stage: Stage) => void;
}

const patienceMs = 90_000;
const settleWithinMs = 400_000;
/** Longer than any deadline or poll, and than the minute between two writes of figures. */
const quietMs = 80_000;
const maxRemedies = 6;

/** Plays a story under the eyes of every oracle, then ends all faults and sees the application settle. */
export async function play(story: Story, { trace, kind, prepare }: PlayOptions = {}): Promise<Result> {
  const { seed, timerGrainMs = 500, maxReleases, movesOnDrain } = story;
  const dialect = dialects[story.dialect ?? 'application'];
  const stage = new Stage(seed, {
    timerGrainMs,
    maxReleases,
    movesOnDrain,
    dialect: { ...dialect, ...(kind && { kind }) },
  });
  const result: Result = { stage, outcomes: [], missed: [] };
  const specs = new SpecHistory(stage);
  const state = new StateOracle(stage, specs);
  const quiet = new Quiet(stage);
  watchDowntime(stage, specs);
  watchStatus(stage);
  watchClusters(stage);
  watchPruning(stage);
  watchDiscards(stage, specs);
  watchVerdicts(stage);
  watchIntent(stage);
  watchReconciles(stage);
  watchDeletion(stage, specs);
  if (trace) narrate(stage);
  try {
    stage.startOperator();
    prepare?.(stage);
    perform(stage, ['edit', story.spec ?? {}]);
    for (const step of story.steps) if (!(await take(stage, step))) result.missed.push(step as string);
    stage.time.note('', 'faults and edits end');
    if (!story.faultsGoOn) stage.endAllFaults();
    await followAdvice(result, { state, quiet });
  } catch (error) {
    if (!(error instanceof Violation)) throw error;
    result.violation = error;
  }
  return result;
}

async function take(stage: Stage, step: Step): Promise<boolean> {
  const from = stage.state;
  if (typeof step === 'number') await stage.pass(step);
  else if (step === '*') await stage.pass(10_000, () => stage.state !== from);
  else if (typeof step === 'string') return stage.pass(patienceMs, () => stage.state.startsWith(step));
  else perform(stage, step);
  return true;
}

interface Oracles {
  state: StateOracle;
  quiet: Quiet;
}

/** A user who does what status says must get somewhere: no obstacle may be named twice in a row. */
async function followAdvice({ stage, outcomes }: Result, oracles: Oracles): Promise<void> {
  for (let last: Action | undefined; ;) {
    const { outcome, remedy } = await settle(stage, oracles);
    outcomes.push(outcome);
    if (!remedy || stage.excuses('adviceNotSayable', remedy[0] === 'edit' && !stage.canSay(remedy[1]))) return;
    if (JSON.stringify(remedy) === JSON.stringify(last) || outcomes.length > maxRemedies) {
      const said = conditionOf(stage.resource, 'Degraded')?.message;
      throw new Violation('P5', `with no fault left, ${JSON.stringify(remedy)} does not help against "${said}"`);
    }
    perform(stage, (last = remedy));
  }
}

async function settle(stage: Stage, { state, quiet }: Oracles): Promise<Ending> {
  quiet.disturb('nothing');
  let settled = await quiet.lasts(quietMs, settleWithinMs);
  if (settled && conditionOf(stage.resource, 'Degraded')?.message.includes('will be tried again')) {
    // That pause may be longer than the quiet.
    await stage.pass(tuning.maxBackoffMs - quietMs + 10_000);
    settled = await quiet.lasts(quietMs, settleWithinMs);
  }
  if (!settled) throw new Violation('P5', `it does not settle; the last thing it did was ${quiet.lastAct}`);
  const ending = endingOf(stage, state);
  const fault =
    faultOfObjects(stage) ??
    faultOfSnapshots(stage) ??
    faultOfHost(stage) ??
    faultOfMains(stage) ??
    faultOfDrain(stage);
  if (fault) throw new Violation('P5', fault);
  if (stage.resource) judgeStatus(stage, stage.resource, stage.time.now);
  if (stage.violation) throw stage.violation;
  stage.time.note('', `settled: ${ending.outcome}`);
  return ending;
}

function narrate({ time, events, api }: Stage): void {
  time.trace = [];
  const shorten = (text: string): string => text.replaceAll(/\b([0-9a-f]{6})[0-9a-f]{26}\b/g, '$1');
  events.on(
    'acted',
    (request) =>
      /^\w+ (\w{32}|(Deployment|StatefulSet|Job|Pod) (?!\S+(-tm|taskmanager)))/.test(request) &&
      time.note('operator', shorten(request)),
  );
  events.on(
    'announced',
    (_resource, { severity, reason, message }) =>
      severity === 'Warning' && time.note('event', shorten(`${reason}: ${message}`)),
  );
  events.on('snapshot', ({ kind, id, job, position }) => {
    const first = job?.statistics.completed === 1;
    if (first || kind !== 'checkpoint')
      time.note('flink', `job ${job?.id.slice(0, 6)} completes ${kind} ${id} at record ${position}`);
  });
  api.watchers.add((object, gone, before) => {
    const [now, earlier] = [object, before].map((each) => (each as Resource | undefined)?.status?.machine?.state);
    if (now && (gone || now !== earlier)) time.note('status', `${object.metadata.name}: ${gone ? 'gone' : now}`);
  });
}
