import type { Side } from './memory.ts';

/** An act that the machine asks for. Its subject is in the memory just recorded, and it is safe to repeat. */
export type Effect =
  | { type: 'planJob' | 'rehearse' | 'rescaleJob'; side: Side }
  | { type: 'submitJob' | 'takeSavepoint' | 'takeCheckpoint' | 'cancelJob' | 'searchStore'; side: Side }
  | { type: 'takeFirstCheckpoint' | 'takeExtraSavepoint' | 'disposeOfSavepoint'; side: Side }
  | { type: 'announce'; announcement: Announcement }
  | { type: 'releaseResource' };

export interface Announcement {
  severity: 'Normal' | 'Warning';
  reason: string;
  message: string;
}
