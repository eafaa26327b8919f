import { z } from 'zod';
import { isObject } from '../../util/json.ts';
import type { FieldError } from '../kind.ts';
import { closest, synonymAmong } from './spelling.ts';

export const maxDepth = 64;

class TooDeep extends Error {}

/** A null field counts as absent, as it does for the API server. */
export function parse<T>(
  schema: z.ZodType<T>,
  input: unknown,
  at: FieldError['path'],
): { value?: T; errors: FieldError[] } {
  try {
    const result = schema.safeParse(withoutNulls(input, 0), { error: explain });
    if (result.success) return { value: result.data, errors: [] };
    const errors = result.error.issues.flatMap((issue) => fieldErrors(schema, issue));
    return { errors: errors.map(({ path, message }) => ({ path: [...at, ...path], message })) };
  } catch (error) {
    if (!(error instanceof TooDeep)) throw error;
    return { errors: [{ path: at, message: `is nested more than ${maxDepth} levels deep; flatten it` }] };
  }
}

function withoutNulls(value: unknown, depth: number): unknown {
  if (depth > maxDepth) throw new TooDeep();
  if (Array.isArray(value)) return value.map((item) => withoutNulls(item, depth + 1));
  if (!isObject(value)) return value;
  const fields = Object.entries(value).filter(([, field]) => field !== null && field !== undefined);
  return Object.fromEntries(fields.map(([key, field]) => [key, withoutNulls(field, depth + 1)]));
}

const typeNames: Record<string, string> = {
  string: 'a string',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a map',
  record: 'a map',
};

function explain(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.input === undefined) return 'is required; add it';
  switch (issue.code) {
    case 'invalid_type':
      return `must be ${typeNames[issue.expected] ?? issue.expected}${quotingHint(issue.expected, issue.input)}`;
    case 'invalid_value':
      return `must be one of ${issue.values.join(', ')}${suggestion(issue.input, issue.values.map(String))}`;
    case 'too_small':
      return issue.origin === 'string' ? 'must not be empty' : `must be at least ${issue.minimum}`;
    case 'too_big':
      return `must be at most ${issue.maximum}${issue.origin === 'string' ? ' characters long' : ''}`;
    default:
      return undefined;
  }
}

function quotingHint(expected: string, input: unknown): string {
  if (expected === 'string' && typeof input !== 'object') return '; put it in quotes';
  return ['number', 'int', 'boolean'].includes(expected) && typeof input === 'string' ? ', with no quotes' : '';
}

function suggestion(written: unknown, known: string[]): string {
  const meant = typeof written === 'string' ? (closest(written, known) ?? synonymAmong(written, known)) : undefined;
  return meant ? `; did you mean ${meant}?` : '';
}

function fieldErrors(root: z.ZodType, issue: z.core.$ZodIssue): FieldError[] {
  const path = issue.path.map((step) => (typeof step === 'number' ? step : String(step)));
  if (issue.code !== 'unrecognized_keys') return [{ path, message: issue.message }];
  const here = path.reduce<Fields>(
    (fields, step) => (typeof step === 'number' ? fields : fieldsOf(fields[step])),
    fieldsOf(root),
  );
  return issue.keys.map((key) => {
    const wayOut = suggestion(key, Object.keys(here)) || misplaced(key, fieldsOf(root)) || '; remove it';
    return { path: [...path, key], message: `is not a known field${wayOut}` };
  });
}

type Fields = Record<string, unknown>;

function fieldsOf(schema: unknown): Fields {
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodArray) return fieldsOf(schema.unwrap());
  return schema instanceof z.ZodObject ? schema.shape : {};
}

/** Suggests where a field belongs, if it is known at another level of indentation. */
function misplaced(key: string, root: Fields): string {
  const homes = (fields: Fields, prefix: string): string[] =>
    Object.entries(fields).flatMap(([name, field]) =>
      name === key ? [prefix + name] : homes(fieldsOf(field), `${prefix}${name}.`),
    );
  const found = homes(root, '');
  if (found.length === 0 || found.length > 2) return '';
  return Object.hasOwn(root, key)
    ? ' here; move it to the top of the spec'
    : ` here; did you mean ${found.join(' or ')}?`;
}
