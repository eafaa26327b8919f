import { setup } from 'xstate';
import type { Situation, Subject } from '../model/context.ts';
import type { Announcement } from '../model/effect.ts';
import { asActions, asGuards } from '../model/xstate.ts';
import * as clusterUpdates from './actions/cluster.ts';
import * as deadlineUpdates from './actions/deadline.ts';
import * as jobUpdates from './actions/job.ts';
import * as releaseUpdates from './actions/release.ts';
import * as causes from './causes.ts';
import { announcers } from './events.ts';
import * as deletionGuards from './guards/deletion.ts';
import * as jobGuards from './guards/job.ts';
import * as moveGuards from './guards/move.ts';
import * as recoveryGuards from './guards/recovery.ts';
import * as releaseGuards from './guards/release.ts';
import * as rescaleGuards from './guards/rescale.ts';
import * as savepointGuards from './guards/savepoint.ts';
import * as proofGuards from './guards/stability.ts';
import * as suspensionGuards from './guards/suspension.ts';

/** A pass sends `deleted` once, and otherwise `observed`. What it saw is in the context. */
export type Signal = { type: 'observed' } | { type: 'deleted' };

/** `urgent` while the stream waits on our next look, `resting` when nothing is expected, `waitsForUser` perhaps for days. */
export type Pace = 'urgent' | 'resting' | 'waitsForUser';

const faults = {
  aborted: causes.abortCause,
  tornDown: causes.tornDownCause,
  cluster: causes.clusterFault,
  savepoint: (situation: Situation) => causes.savepointFault(situation, 'live'),
  uncommitted: causes.uncommittedFault,
  launch: causes.launchFault,
  gates: causes.gateFault,
};
export type Fault = keyof typeof faults;

/** `transition()` hands these back as data and never calls them. */
const effect = (_args: unknown, _subject: Subject): void => {};

export const updates = asActions({
  ...clusterUpdates,
  ...deadlineUpdates,
  ...jobUpdates,
  ...releaseUpdates,
  recordFailure: (situation: Situation, fault: Fault) =>
    releaseUpdates.recordFailure(situation, faults[fault](situation)),
});

export const application = setup({
  types: { context: {} as Situation, input: {} as Situation, events: {} as Signal, tags: {} as Pace },
  guards: asGuards({
    ...jobGuards,
    ...moveGuards,
    ...proofGuards,
    ...savepointGuards,
    ...releaseGuards,
    ...rescaleGuards,
    ...recoveryGuards,
    ...suspensionGuards,
    ...deletionGuards,
  }),
  actions: {
    ...updates,
    planJob: effect,
    rehearse: effect,
    rescaleJob: effect,
    submitJob: effect,
    takeSavepoint: effect,
    takeCheckpoint: effect,
    takeFirstCheckpoint: effect,
    cancelJob: effect,
    searchStore: effect,
    releaseResource: (): void => {},
    announce: (_args: unknown, _announcement: Announcement | undefined): void => {},
  },
});

/** Names a guard or action together with what it applies to. */
export function on<const Name extends string, const Params>(
  type: Name,
  params: Params,
): { type: Name; params: Params } {
  return { type, params };
}

export function announce(
  name: keyof typeof announcers,
  subject: Subject = 'live',
): { type: 'announce'; params: (args: { context: Situation }) => Announcement | undefined } {
  return { type: 'announce', params: ({ context }) => announcers[name](context, subject) };
}
