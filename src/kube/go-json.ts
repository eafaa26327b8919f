/**
 * JSON as Go writes it, with sorted keys and five more characters escaped. The API server writes an object anew for each
 * patch, and refuses the patch if that changes a byte of a ControllerRevision's data.
 */
export function asGoWrites(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(asGoWrites).join()}]`;
  if (typeof value !== 'object' || value === null) {
    const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
    return JSON.stringify(value ?? null).replaceAll(/[<>&\u2028\u2029]/g, escaped);
  }
  const fields = Object.entries(value)
    .filter(([, field]) => field !== undefined)
    .sort(([a], [b]) => Buffer.compare(Buffer.from(a), Buffer.from(b)));
  return `{${fields.map(([key, field]) => `${asGoWrites(key)}:${asGoWrites(field)}`).join()}}`;
}
