import type { AnyStateNode, StateValue } from 'xstate';
import { applicationMachine } from './application/machine.ts';
import type { Desired } from './model/desired.ts';
import type { Side } from './model/memory.ts';
import type { Phase } from './model/report.ts';
import { sessionMachine } from './session/machine.ts';

/** A state that the machine can stay in between passes. */
export interface Step {
  /** The path of state names, joined by dots, as it is stored. */
  name: string;
  phase: Phase;
  /** It is a step of the session cluster's machine. */
  session: boolean;
  value: StateValue;
  description: string;
  tags: string[];
  /** The versions that memory must hold here. */
  needs: Side[];
}

function needsOf(name: string): Side[] {
  if (name === 'ClusterStarting.queued') return ['live'];
  if (/retiring|discarding/.test(name)) return ['outgoing'];
  const candidate = /^(Updating|Rescaling|ClusterStarting|Savepointing\.c|Submitting|DualRunning|RollingBack\.halting)/;
  const live = /^(Rescaling|Savepointing|Cancelling|Running|DualRunning|Recovering|RollingBack\.(waiting|restoring))/;
  return [...(live.test(name) ? (['live'] as const) : []), ...(candidate.test(name) ? (['candidate'] as const) : [])];
}

function valueOf([head = '', ...rest]: string[]): StateValue {
  return rest.length === 0 ? head : { [head]: valueOf(rest) };
}

/** Choices and final states are passed through within a pass, and have no description. */
function stepsUnder(node: AnyStateNode): Step[] {
  const { path, description, tags } = node;
  if (description === undefined) return Object.values(node.states).flatMap(stepsUnder);
  const session = node.machine === sessionMachine;
  const name = nameOf(path, session);
  return [{ name, session, phase: path[0] as Phase, value: valueOf(path), description, tags, needs: needsOf(name) }];
}

function nameOf(path: string[], session: boolean): string {
  return (session ? ['Session', ...path] : path).join('.');
}

export function firstStep({ session = false }: Pick<Desired, 'session'>): Step {
  return stepNamed(nameOf(['New'], session));
}

export const steps: ReadonlyMap<string, Step> = new Map(
  [applicationMachine, sessionMachine].flatMap(({ root }) => stepsUnder(root)).map((step) => [step.name, step]),
);

export function stepNamed(name: string): Step {
  const step = steps.get(name);
  if (!step) throw new Error(`The machine has no step named ${name}`);
  return step;
}

export function stepAt(value: StateValue, session = false): Step {
  const path: string[] = [];
  for (let rest: StateValue | undefined = value; rest !== undefined;) {
    const [name, inner]: [string, StateValue | undefined] =
      typeof rest === 'string' ? [rest, undefined] : (Object.entries(rest)[0] ?? ['', undefined]);
    path.push(name);
    rest = inner;
  }
  return stepNamed(nameOf(path, session));
}
