// All that the rest of the operator may use of the machines. Guards, actions and states stay inside this folder.
export * from './model/desired.ts';
export * from './model/effect.ts';
export * from './model/memory.ts';
export * from './model/observed.ts';
export * from './model/report.ts';
export * from './model/launch.ts';
export * from './model/tags.ts';
export * from './model/advice.ts';
export * from './model/autoscaling.ts';
export * from './model/state-record.ts';

export { type AdoptedApplication, type AdoptedJob, adoptedMemory, type AdoptedVersion } from './adoption.ts';
export {
  abortIsAsked,
  candidateIsOutdated,
  candidateMayOverlap,
  candidateTearDownIsAsked,
  promotionIsAsked,
  releaseIsLimited,
  releaseIsWanted,
  specHasFailed,
  specIsLive,
} from './application/guards/release.ts';
export { outcomeWithoutFlink, type Resizing } from './application/in-place.ts';
export { newestKnownState } from './application/latest-state.ts';
export { identified, storageReaders, trustsEmptyListing } from './application/storage-search.ts';
export { showsPressure } from './autoscaler/backlog.ts';
export { withSample } from './autoscaler/samples.ts';
export { decide, type Decision, firstMemory } from './decide.ts';
export { isServing } from './drain/nodes.ts';
export { freshIdsFor, plannedUpdate, type PlannedUpdate, type StartingState } from './forecast/plan.ts';
export { shiftTimestamps } from './model/clock.ts';
export { type DesiredCluster, desiredClusters } from './model/clusters.ts';
export {
  activeJobOf,
  defaultLimits,
  isPaused,
  isSuspended,
  jobView,
  limitsUnder,
  type MachineContext,
  sharesCluster,
  sides,
} from './model/context.ts';
export { nameReuseBlocker, podBlocksNameReuse, type PodState, type PreviousCluster } from './model/name-reuse.ts';
export { pathOf, withInitialNonces } from './model/restore.ts';
export { claimOnLimit, countsAgainstLimit } from './release-limit.ts';
export { report } from './report/report.ts';
export { decideWithoutMemory } from './report/without-memory.ts';
export { isNeeded, maxSavepointsKept, mayBeShared } from './savepoints/history.ts';
export {
  decideOnSnapshot,
  type SnapshotEffect,
  type SnapshotMachineContext,
  type SnapshotMemory,
  type SnapshotState,
  snapshotStates,
} from './snapshot/machine.ts';
export { cleanUpOf } from './application/state-record/clean-up.ts';
export { maxRecordedJobs, recordCallOf } from './application/state-record/entry.ts';
export { openJobsOf } from './application/state-record/writers.ts';
export { firstStep, isBeingReplaced, type Step, stepNamed, steps } from './steps.ts';
export { colourAfter } from './model/colour.ts';
