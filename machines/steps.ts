import { type AnyStateNode, pathToStateValue, type StateValue } from 'xstate';
import { applicationMachine } from './application/machine.ts';
import { sides } from './model/context.ts';
import type { Desired } from './model/desired.ts';
import type { MachineMemory, Side } from './model/memory.ts';
import type { Phase } from './model/report.ts';
import type { Tag } from './model/tags.ts';
import { sessionMachine } from './session/machine.ts';

/** A state that the machine can stay in between reconciles. */
export interface Step {
  /** The path of state names, joined by dots, as it is stored. */
  name: string;
  phase: Phase;
  /** It is a step of the session cluster's machine. */
  session: boolean;
  value: StateValue;
  description: string;
  /** Its own tags and those of its parents. */
  tags: Tag[];
  /** The versions that memory must hold here. */
  needs: Side[];
}

const neededBy = { live: 'needsLive', candidate: 'needsCandidate', outgoing: 'needsOutgoing' } as const;

function stepsUnder(node: AnyStateNode, inherited: Tag[] = []): Step[] {
  const { path, description = '' } = node;
  const tags = [...inherited, ...(node.tags as Tag[])];
  if (node.type === 'compound') return Object.values(node.states).flatMap((child) => stepsUnder(child, tags));
  if (tags.includes('choice')) return [];
  const session = node.machine === sessionMachine;
  const needs = sides.filter((side) => tags.includes(neededBy[side]));
  const value = pathToStateValue(path);
  return [{ name: nameOf(path, session), session, phase: path[0] as Phase, value, description, tags, needs }];
}

function nameOf(path: string[], session: boolean): string {
  return (session ? ['Session', ...path] : path).join('.');
}

/** Returns the step of a resource that has never been reconciled. */
export function firstStep({ session = false }: Pick<Desired, 'session'>): Step {
  return stepNamed(nameOf(['New'], session));
}

export const steps: ReadonlyMap<string, Step> = new Map(
  [applicationMachine, sessionMachine].flatMap(({ root }) => stepsUnder(root)).map((step) => [step.name, step]),
);

/** Returns the step with this stored name, and throws if there is none. */
export function stepNamed(name: string): Step {
  const step = steps.get(name);
  if (!step) throw new Error(`The machine has no step named ${name}`);
  return step;
}

/** Returns the step for an XState state value, and throws if it is not one that can be stored. */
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

/** A session cluster at this step needs its jobs stopped: it waits for that, or its old pods are gone and new ones start. */
export function isBeingReplaced({ phase, tags }: Step, { live }: MachineMemory): boolean {
  return tags.includes('stopsSessionJobs') || (phase === 'ClusterStarting' && live?.parked === true);
}
