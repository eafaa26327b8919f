/** Messages are constant; what varies goes in the fields. */
export type Log = Record<'debug' | 'info' | 'warn' | 'error', (message: string, fields?: object) => void>;

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
