import { z } from 'zod';
import type { FieldError, Resource } from '../../apis/kind.ts';
import { parse } from '../../apis/schema/parse.ts';
import { isObject } from '../../util/json.ts';

const word = String.raw`[A-Za-z0-9](?:[\w.-]{0,61}[A-Za-z0-9])?`;
const key = z.string().regex(new RegExp(`^(?:[a-z0-9][a-z0-9.-]{0,252}/)?${word}$`));
const badKey = {
  error: (issue: { code?: string }) =>
    issue.code === 'invalid_key' ? 'is not a valid key; write it like name or example.com/name' : undefined,
};
const labelValue = z
  .string()
  .regex(new RegExp(`^(?:${word})?$`), 'is not a label value; use at most 63 letters, digits and . _ -');

const ignored = (names: string) => Object.fromEntries(names.split(' ').map((name) => [name, z.unknown().optional()]));

/** What the API server checks of any resource before an operator sees it. */
const envelope = z.strictObject({
  ...ignored('apiVersion kind spec status'),
  metadata: z.strictObject({
    name: z.string().optional(),
    generateName: z.string().optional(),
    namespace: z
      .string()
      .regex(
        /^(?:[a-z0-9](?:[a-z0-9-]{0,61}[a-z0-9])?)?$/,
        'is not a namespace; use lower-case letters, digits and hyphens',
      )
      .optional(),
    uid: z.string().optional(),
    labels: z.record(key, labelValue, badKey).optional(),
    annotations: z.record(key, z.string(), badKey).optional(),
    ...ignored('finalizers ownerReferences managedFields resourceVersion generation selfLink'),
    ...ignored('creationTimestamp deletionTimestamp deletionGracePeriodSeconds'),
  }),
});

/** Faulty metadata is replaced, so that the spec can still be checked. */
export function checkTypeMeta(
  object: Record<string, unknown>,
  namespace: string,
): { resource: Resource; errors: FieldError[] } {
  const { value, errors } = parse(envelope, { ...object, spec: undefined, status: undefined }, []);
  const written = isObject(object.metadata) ? object.metadata : {};
  const name = nameIn(written);
  if (!name && errors.length === 0) errors.push({ path: ['metadata', 'name'], message: 'is required; add it' });
  const { labels, annotations, uid } = value?.metadata ?? {};
  const metadata = {
    name: name || 'unnamed',
    namespace: value?.metadata.namespace || namespace,
    uid,
    labels,
    annotations,
  };
  return { resource: { metadata, spec: object.spec }, errors };
}

function nameIn({ name, generateName }: Record<string, unknown>): string | undefined {
  if (typeof name === 'string' && name) return name;
  // The API server appends five random characters.
  return typeof generateName === 'string' && generateName ? `${generateName}xxxxx` : undefined;
}
