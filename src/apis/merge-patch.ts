import { isObject } from '../util/json.ts';
// JSON merge patches (RFC 7386): null removes a field, and a list is replaced whole.

export function patched(value: unknown, patch: unknown): unknown {
  if (!isObject(patch)) return patch;
  const fields = new Map(Object.entries(isObject(value) ? value : {}));
  for (const [name, change] of Object.entries(patch)) {
    if (change === null) fields.delete(name);
    else if (change !== undefined) fields.set(name, patched(fields.get(name), change));
  }
  return Object.fromEntries(fields);
}

/** The patch that sets all that `next` has, and removes what only `previous` has. */
export function replacing(previous: unknown, next: unknown): unknown {
  if (!isObject(previous) || !isObject(next)) return next;
  const removed = Object.keys(previous).map((name) => [name, null]);
  const given = Object.entries(next).filter(([, value]) => value !== undefined);
  return Object.fromEntries([...removed, ...given.map(([name, value]) => [name, replacing(previous[name], value)])]);
}
