import { activeJobView, type JobView, type MachineContext } from '../model/context.ts';
import type { Gates } from '../model/desired.ts';
import type { GateReport } from '../model/memory.ts';

type Verdict = Omit<GateReport, 'name'>;

/** The verdict of each configured gate on a candidate that runs beside the live job. */
export function gateReports(context: MachineContext): GateReport[] {
  const view = activeJobView(context, 'candidate');
  if (!view?.version.overlaps) return [];
  const { checkpoints, soakMs, maxRestarts, maxBacklog, query } = context.desired.policy.gates;
  const reports: GateReport[] = [];
  if (checkpoints !== undefined) reports.push({ name: 'checkpoints', ...checkpointGate(view, checkpoints) });
  if (soakMs !== undefined) reports.push({ name: 'soak', ...soakGate(view, soakMs) });
  if (maxRestarts !== undefined) reports.push({ name: 'restarts', ...restartGate(view, maxRestarts) });
  if (maxBacklog !== undefined) reports.push({ name: 'caughtUp', ...backlogGate(view, maxBacklog) });
  if (query) reports.push({ name: 'query', ...queryGate(view, query, reports) });
  return reports;
}

const noAnswer: Verdict = { status: 'Unmeasurable', message: 'the JobManager did not answer' };

function checkpointGate({ facts }: JobView, wanted: number): Verdict {
  if (!facts.checkpoints) return noAnswer;
  const { completed } = facts.checkpoints;
  return { status: completed >= wanted ? 'Passed' : 'Pending', message: `${completed} of ${wanted} completed` };
}

function soakGate({ listing }: JobView, wantedMs: number): Verdict {
  if (!listing) return noAnswer;
  const steadyMs = listing.end === 'finished' ? wantedMs : Math.min(listing.steadyForMs ?? 0, wantedMs);
  const message = `${Math.floor(steadyMs / 1000)} s of ${wantedMs / 1000} s with no restart`;
  return { status: steadyMs >= wantedMs ? 'Passed' : 'Pending', message };
}

/**
 * Restarts are also counted by restores, less the one at the start, since Flink remembers only the last 16 or so
 * failures.
 */
function restartGate({ facts }: JobView, allowed: number): Verdict {
  if (!facts.failures) return noAnswer;
  const { count: listed, rootCause } = facts.failures;
  const count = listed === 0 ? 0 : Math.max(listed, (facts.checkpoints?.restored ?? 0) - 1);
  const message = `${count} restarts, at most ${allowed} allowed`;
  return count > allowed
    ? { status: 'Failed', message: `${message}: ${rootCause ?? 'no cause given'}` }
    : { status: 'Passed', message };
}

function backlogGate({ facts: { backlog } }: JobView, allowed: number): Verdict {
  if (backlog === undefined) return { status: 'Unmeasurable', message: 'no source reports pendingRecords' };
  return {
    status: backlog <= allowed ? 'Passed' : 'Pending',
    message: `${backlog} records behind, at most ${allowed} allowed`,
  };
}

/** A job that is warming up looks bad on most measures, so the query is judged last. */
function queryGate(
  { facts: { queryValue } }: JobView,
  query: NonNullable<Gates['query']>,
  others: GateReport[],
): Verdict {
  if (others.some(({ status }) => status !== 'Passed'))
    return { status: 'Pending', message: 'waits for the other gates' };
  if (queryValue === undefined) {
    return {
      status: 'Unmeasurable',
      message: "the operator's Prometheus is not set, did not answer, or gave no single value for this namespace",
    };
  }
  const { min = -Infinity, max = Infinity } = query;
  if (queryValue < min) return { status: 'Failed', message: `${queryValue} is below the minimum of ${min}` };
  if (queryValue > max) return { status: 'Failed', message: `${queryValue} is above the maximum of ${max}` };
  return { status: 'Passed', message: `the value is ${queryValue}` };
}
