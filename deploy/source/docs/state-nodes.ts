// Reads states and transitions out of an XState machine.
import type { AnyStateNode, AnyTransitionDefinition } from 'xstate';

export function descendants(node: AnyStateNode): AnyStateNode[] {
  return Object.values(node.states).flatMap((child) => [child, ...descendants(child)]);
}

export function transitionsOf(node: AnyStateNode): AnyTransitionDefinition[] {
  return [...(node.always ?? []), ...[...node.transitions.values()].flat()];
}

/** Returns the name of a guard or action, with its parameter if that is a word. */
export function nameOf(reference: unknown): string {
  if (typeof reference === 'string') return reference;
  const { type, params } = reference as { type: string; params?: unknown };
  return typeof params === 'string' ? `${type}(${params})` : type;
}
