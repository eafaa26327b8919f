/** Every case in which an oracle lets pass what a promise, read plainly, forbids. Each rests on facts of the model. */
export const exceptions = {
  checkpointsVanished:
    'P1: a job goes back to its start, since all its checkpoints were deleted before they could be seen',
  emptyStartAllowed: 'P1: a job starts empty, since the spec allows that and no state can be restored',
  finishedJobRunsAgain: 'P1: a job that ran to its end starts empty, for a new spec',
  restoreByChange: "P1: another operator's kind restores again, since its nonce or path went back to an earlier value",
  finalizerRemoved: 'P1: a resource goes with no savepoint, since the user removed its finalizer',
  recordNotWritten:
    'P1, P2: a new resource misses the last job, since the record could not be written and a warning said so',
  silentPredecessor:
    'P2: a job starts beside one in another cluster, since that one had completed no checkpoint for the set time',
  noRoomForTrial: 'P3: a job is stopped for a release that went unchecked, since a quota kept out its pre-flight pod',
  jobWasDown: 'P3: a job is cancelled beside a bad release, since it had been down meanwhile',
  rollbackGivenUp: 'P3: a bad version stays, since the spec named another release while nothing could search the store',
  deletionLacksWorkers: "P5: a deletion waits for a savepoint, since somebody took its job's pods away",
  stateUnfindable: 'P5: a job stays down, since its newest state is gone or no JobManager can look for it',
  cancelledFromOutside: 'P5: a FlinkCluster stays down, since somebody else ended its job',
  releaseIsHeld: 'P5: a second cluster stays, since the state record holds its release',
  adviceNotSayable: 'P5: the advice in status is not tried, since the kind has no field for it',
  provedBySoak: 'P6: a job that cannot checkpoint is Ready, since its Flink takes no checkpoint on request',
};

export type Exception = keyof typeof exceptions;
