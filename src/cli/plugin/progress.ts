import {
  abortIsAsked,
  candidateIsOutdated,
  candidateTearDownIsAsked,
  type Cause,
  isPaused,
  promotionIsAsked,
  releaseIsWanted,
  specHasFailed,
  specIsLive,
} from '../../../machines/index.ts';
import { switchAnnotations } from '../../apis/shared/annotations.ts';
import type { Application } from './application.ts';
import type { Span } from './terminal.ts';
import { marked, revisionOf, type Severity } from './wording.ts';

/** How far the release of the current spec has come. */
export interface Progress {
  result: 'Progressing' | 'AwaitingPromotion' | 'Deployed' | 'Suspended' | 'Failed';
  message: string;
}

const severities: Record<Progress['result'], Severity> = {
  Progressing: 'busy',
  AwaitingPromotion: 'busy',
  Deployed: 'good',
  Suspended: 'good',
  Failed: 'bad',
};

export const markedResult = ({ result }: Progress): Span => marked(severities[result], result);

const progressing = (message: string): Progress => ({ result: 'Progressing', message });
const failed = ({ reason, message }: Cause): Progress => ({ result: 'Failed', message: `${reason}: ${message}` });
const unseen = progressing('Waiting for the operator to see the change');

/**
 * Conditions alone would be stale just after a request or a new label, neither of which raises the generation. So the
 * machine's guards are asked whether it has more to do.
 */
export function progressOf(app: Application): Progress {
  const { context, step, problem } = app;
  const { deleting, errors } = context.desired;
  if (deleting) return failed({ reason: 'Deleting', message: faultOf(app)?.message ?? 'it is being deleted' });
  if (problem) return failed({ reason: 'MemoryUnreadable', message: problem });
  if (errors) return failed({ reason: 'InvalidSpec', message: errors });
  if (isPaused(context.desired) && (!step.tags.includes('resting') || releaseIsWanted(context)))
    return progressing(`The operator is paused; remove the annotation ${switchAnnotations.pause}`);
  if (!app.current) return unseen;
  if (step.tags.includes('awaitsPromotion')) return whileBothRun(app);
  if (!step.tags.includes('resting')) return whileBusy(app);
  if (step.phase === 'Suspended') return { result: 'Suspended', message: step.description };
  return releaseIsWanted(context) ? unseen : atRest(app);
}

export function faultOf({ conditions }: Application): Cause | undefined {
  return conditions.find(({ type, status }) => type === 'Degraded' && status === 'True');
}

/**
 * The message of `Progressing` is shown, since it says how far a slow savepoint has come. A suspension whose savepoint
 * fails counts as failed, since it is retried for ever.
 */
function whileBusy(app: Application): Progress {
  const { step, conditions } = app;
  const fault = step.tags.includes('retriesSavepoint') ? faultOf(app) : undefined;
  const shown = conditions.find(({ type }) => type === 'Progressing')?.message;
  return fault ? failed(fault) : progressing(shown?.startsWith(step.description) ? shown : step.description);
}

function whileBothRun({ context, stats, name }: Application): Progress {
  const { candidate } = context.memory;
  const changes = [abortIsAsked, candidateTearDownIsAsked, promotionIsAsked, candidateIsOutdated];
  if (!candidate || changes.some((guard) => guard(context))) return unseen;
  const open = stats.gates.filter(({ status }) => status !== 'Passed');
  if (open.length > 0) {
    return progressing(`Waiting for the gates: ${open.map((gate) => `${gate.name} (${gate.status})`).join(', ')}`);
  }
  if (context.desired.policy.gates.autoPromote || stats.jobs[candidate.job?.id ?? '']?.health !== 'Green') {
    return progressing("Waiting for the new version's job to run steadily");
  }
  const message = `${revisionOf(candidate)} runs beside the live version; next: kubectl flink promote ${name}`;
  return { result: 'AwaitingPromotion', message };
}

function atRest(app: Application): Progress {
  const { context, step, conditions } = app;
  const { live, failure } = context.memory;
  const fault = faultOf(app);
  if (step.tags.includes('awaitsState') && fault) return failed(fault);
  if (!live || !specIsLive(context)) {
    const cause = fault ?? (specHasFailed(context) ? failure : undefined);
    return cause ? failed(cause) : unseen;
  }
  if (step.phase !== 'Running') return unseen;
  const ready = conditions.find(({ type }) => type === 'Ready');
  if (ready?.status === 'True') {
    return { result: 'Deployed', message: `${revisionOf(live)} ${live.job?.end ? 'ran to its end' : 'is live'}` };
  }
  // A JobManager that does not answer is no failure, since its job may be running.
  return fault && fault.reason !== 'JobManagerUnreachable'
    ? failed(fault)
    : progressing(ready?.message ?? step.description);
}
