import type { Health, Version } from '../../../machines/index.ts';
import type { Span, Tone } from './terminal.ts';

const marks = { good: '✔', bad: '✖', busy: '◌' } as const;
export type Severity = keyof typeof marks;

export const toned = (tone: Tone, text: string): Span => ({ text, tone });

/** The mark says what the colour says, for those who see none. */
export const marked = (severity: Severity, text: string): Span => toned(severity, `${marks[severity]} ${text}`);

/** In kubectl's manner: 45s, 12m, 3h, 20d. */
export function age(time: string | number | undefined, now: number): string {
  const seconds = Math.max(0, Math.floor((now - new Date(time ?? now).getTime()) / 1000));
  if (seconds < 120) return `${seconds}s`;
  if (seconds < 7200) return `${Math.floor(seconds / 60)}m`;
  return seconds < 172_800 ? `${Math.floor(seconds / 3600)}h` : `${Math.floor(seconds / 86_400)}d`;
}

export function revisionOf({ number, id, colour }: Pick<Version, 'number' | 'id' | 'colour'>): string {
  return `revision ${number} (${colour ? `${id}, ${colour}` : id})`;
}

export const timestamp = (ms: number): string => new Date(ms).toISOString();

export const healthSeverities: Record<Health, Severity> = { Green: 'good', Yellow: 'busy', Red: 'bad' };
