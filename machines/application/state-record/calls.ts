// When the helper must be called about the state record, where it can run, and what became of the call.
import { storageReaders } from '../storage-search.ts';
import { isSuspended, type MachineContext } from '../../model/context.ts';
import { traitsOf } from '../../model/launch.ts';
import type { Version } from '../../model/memory.ts';
import type { Hold, RecordMemory } from '../../model/state-record.ts';
import { cleanUpOf } from './clean-up.ts';
import { callIsWaived } from './clearance.ts';
import { digestOf, isSuperseded, withJobsRecorded } from './entry.ts';
import { unreadable } from './holds.ts';
import { awaitedStarts, openPlans } from './starts.ts';
import { answerOf, resumes, verdictOf } from './verdict.ts';

/** The application's machine waits for a user or for the record, so a write delays nothing else. */
export function isSteady({ tags = [] }: MachineContext): boolean {
  return tags.includes('resting') || tags.includes('waitsForUser') || tags.includes('recordsState');
}

export function isOutdated(context: MachineContext): boolean {
  const memory = withJobsRecorded(context);
  const record = memory.stateRecord;
  if (!record || record.revision === 0 || isSuperseded(record)) return false;
  return digestOf({ ...record, planned: openPlans(context) }, memory) !== record.digest;
}

export const hasFailed = ({ failure, revision }: RecordMemory): boolean =>
  failure?.revision === revision && failure.retryAt !== undefined;

export const isUnwritten = (record: RecordMemory): boolean =>
  record.revision > 0 && record.written !== record.revision && !isSuperseded(record);

/** A resource that has had a job has no entry yet. The turn that it was given has come, or something waits for it. */
export function joinIsDue({ memory, tags, now }: MachineContext): boolean {
  const { saw, joinAt = Infinity, closed } = memory.stateRecord ?? {};
  return (
    !saw && !closed && memory.live?.job !== undefined && (now >= joinAt || tags?.includes('recordsState') === true)
  );
}

/** A new resource that is suspended reads the record too, so that status can show its states. */
function lookIsDue(context: MachineContext): boolean {
  const { live, stateRecord } = context.memory;
  return (
    !live && isSuspended(context) && resumes(context) && context.desired.target !== undefined && !stateRecord?.found
  );
}

export function cleanUpIsWanted(context: MachineContext): boolean {
  const { live, stateRecord: record } = context.memory;
  if (!record || record.hold || record.cleanedUnder === live?.job?.id || record.written !== record.revision)
    return false;
  return !context.desired.deleting && isSteady(context) && cleanUpOf(context) !== undefined;
}

export function answerIsNeeded(context: MachineContext): boolean {
  const record = context.memory.stateRecord;
  if (!record || context.observed.predecessorPods || record.cleaningSince !== undefined) return false;
  if (verdictOf(context)) return false;
  if (!record.closed && awaitedStarts(context).length > 0) return !callIsWaived(context);
  if (hasFailed(record) || !isSteady(context)) return false;
  return (
    isUnwritten(record) ||
    (!isSuperseded(record) && joinIsDue(context)) ||
    lookIsDue(context) ||
    cleanUpIsWanted(context)
  );
}

/** Returns the versions whose own cluster can run the helper. */
export function ownReaders({ memory }: MachineContext): Version[] {
  const hasCluster = (version: Version): boolean => !version.parked || !traitsOf(version).ownsPods;
  return storageReaders(memory).filter((version) => version !== memory.stateRecord?.pod && hasCluster(version));
}

/** Returns the version whose image, volumes and credentials the helper pod gets. */
export function podSourceOf(context: MachineContext): Version | undefined {
  const { memory, desired, fresh, now } = context;
  const version = memory[awaitedStarts(context)[0] ?? 'live'] ?? memory.candidate;
  if (version || !desired.target) return version;
  const { pod } = memory.stateRecord ?? {};
  if (pod?.fingerprint === desired.target.fingerprint) return pod;
  const { generation, policy } = desired;
  const id = fresh.record.pod;
  return {
    ...desired.target,
    id,
    cluster: id,
    number: 0,
    generation,
    mode: policy.mode,
    allowNonRestoredState: false,
    createdAt: now,
  };
}

type CallFailure = Hold & { cause: string };

/** Returns why the helper pod that a call waits for is not up. */
function helperPodProblem(context: MachineContext): CallFailure | undefined {
  const { waitingSince, pod } = context.memory.stateRecord ?? {};
  const problem = pod && context.observed.clusters[pod.cluster]?.podProblem;
  if (!problem || waitingSince === undefined || answerOf(context) || !answerIsNeeded(context)) return undefined;
  return { reason: problem.reason, message: problem.message, cause: problem.message, definite: problem.definite };
}

/** Returns why the call that memory asks for has failed, as the hold that this leads to if a start depends on it. */
export function callFailure(context: MachineContext): CallFailure | undefined {
  const { memory, now, limits } = context;
  const facts = answerOf(context);
  const error = facts?.readError ?? facts?.writeError;
  const failed = (cause: string): CallFailure => ({ ...unreadable(cause, context), cause });
  if (facts) return error === undefined ? undefined : failed(error);
  const { waitingSince } = memory.stateRecord ?? {};
  if (waitingSince === undefined || !answerIsNeeded(context)) return undefined;
  const problem = helperPodProblem(context);
  // A pod that waits for its claim or for a node may still come up in time.
  if (now - waitingSince < limits.jobManagerTimeoutMs) return problem?.definite ? problem : undefined;
  return problem ?? failed("the operator's helper has not answered");
}

/** Returns what keeps a job from starting now. Only a successor matters while none is about to. */
export function dueHold(context: MachineContext): (Hold & { cause?: string }) | undefined {
  if (context.memory.stateRecord?.closed) return undefined;
  const verdict = verdictOf(context);
  const found = verdict && 'hold' in verdict ? verdict.hold : undefined;
  if (found?.reason === 'Superseded') return found;
  if (awaitedStarts(context).length === 0) return undefined;
  return verdict || !resumes(context) ? found : (helperPodProblem(context) ?? callFailure(context));
}
