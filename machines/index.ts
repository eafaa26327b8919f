// All that the rest of the operator may use of the machines. Guards, actions and states stay inside this folder.
export * from './model/desired.ts';
export * from './model/effect.ts';
export * from './model/memory.ts';
export * from './model/observed.ts';
export * from './model/report.ts';

export { type AdoptedJob, adoptedMemory, type AdoptedApplication, type AdoptedVersion } from './adoption.ts';
export {
  abortIsAsked,
  candidateIsOutdated,
  candidateIsStarting,
  candidateMayOverlap,
  candidateRuns,
  candidateTearDownIsAsked,
  promotionIsAsked,
  releaseIsWanted,
  releaseIsLimited,
  specHasFailed,
  specIsLive,
} from './application/guards/release.ts';
export { policyKeepsCluster } from './application/guards/rescale.ts';
export { newestKnownState, findRestorePoint } from './application/latest-state.ts';
export { decide, type Decision, firstMemory } from './decide.ts';
export { isServing } from './drain/nodes.ts';
export { shiftTimestamps } from './model/clock.ts';
export { type DesiredCluster, desiredClusters } from './model/clusters.ts';
export {
  defaultLimits,
  isPaused,
  jobView,
  activeJobOf,
  sharesCluster,
  sides,
  type MachineContext,
} from './model/context.ts';
export { pathOf, pendingRestore, pointAt, withInitialNonces } from './model/restore.ts';
export { report } from './report/report.ts';
export { isNeeded, mayBeShared, maxSavepointsKept } from './savepoints/history.ts';
export {
  decideOnSnapshot,
  type SnapshotEffect,
  type SnapshotMemory,
  type SnapshotMachineContext,
  type SnapshotState,
  snapshotStates,
} from './snapshot/machine.ts';
export { firstStep, type Step, stepNamed, steps } from './steps.ts';
