function isEmpty(value: unknown): boolean {
  if (typeof value === 'object' && value !== null) return Object.keys(value).length === 0;
  return value === undefined || value === '';
}

/** Leaves out the fields that are absent or empty. It is shallow, because deeper down `emptyDir: {}` has a meaning. */
export function compact<T extends object>(fields: T): Partial<T> {
  const kept: Partial<T> = {};
  for (const key in fields) if (!isEmpty(fields[key])) kept[key] = fields[key];
  return kept;
}
