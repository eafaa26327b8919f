import { hash } from 'node:crypto';

/** JSON with sorted keys, so that a value compares equal after a trip through the API server. */
export function canonical(value: unknown): string {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value) ?? 'null';
  if (Array.isArray(value)) return `[${value.map(canonical).join()}]`;
  let text = '';
  for (const key of Object.keys(value).sort()) {
    const field = (value as Record<string, unknown>)[key];
    if (field !== undefined) text += `${text && ','}${JSON.stringify(key)}:${canonical(field)}`;
  }
  return `{${text}}`;
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function digest(value: unknown): string {
  return hash('sha256', canonical(value)).slice(0, 16);
}

/** Whether two values have the same JSON, found without spelling it out. */
export function sameJson(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b || Array.isArray(a) !== Array.isArray(b)) return false;
  const [left, right] = [a as Record<string, unknown>, b as Record<string, unknown>];
  const keys = Object.keys(left).filter((key) => left[key] !== undefined);
  const count = Object.values(right).filter((field) => field !== undefined).length;
  return keys.length === count && keys.every((key) => sameJson(left[key], right[key]));
}

/** Whether `actual` has all that `wanted` has. The API server adds defaults, so equality would never hold. */
export function contains(actual: unknown, wanted: unknown): boolean {
  if (typeof wanted !== 'object' || wanted === null) return wanted === undefined || actual === wanted;
  if (typeof actual !== 'object' || actual === null) return Object.keys(wanted).length === 0;
  if (Array.isArray(wanted) && (actual as unknown[]).length !== wanted.length) return false;
  return Object.entries(wanted).every(([key, field]) => contains((actual as Record<string, unknown>)[key], field));
}
