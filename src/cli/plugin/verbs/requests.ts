// promote, abort and retry: each sets an annotation that names a version, and leaves the work to the operator.
import {
  abortIsAsked,
  candidateIsOutdated,
  candidateMayOverlap,
  releaseIsWanted,
  specHasFailed,
  type Version,
} from '../../../../machines/index.ts';
import { switchAnnotations } from '../../../apis/shared/annotations.ts';
import { type Application, requireMemory } from '../application.ts';
import { find, follow } from '../lookup.ts';
import type { Session } from '../session.ts';
import { revisionOf } from '../wording.ts';

type Request = 'promote' | 'abort' | 'retry';

interface Subject {
  version: Pick<Version, 'id' | 'number' | 'colour'>;
  remarks: string[];
}

/** Each gives the version to name, or why there is none. */
const subjects: Record<Request, (app: Application) => Subject | string> = {
  promote({ context, stats, step }) {
    const { candidate, live } = context.memory;
    if (!candidate)
      return live ? `no release is in flight, and ${revisionOf(live)} is live` : 'no release is in flight';
    if (abortIsAsked(context)) return `${revisionOf(candidate)} is being aborted`;
    if (candidateIsOutdated(context)) return `the spec has changed since ${revisionOf(candidate)} began`;
    if (!candidateMayOverlap(context) || !live)
      return `${revisionOf(candidate)} runs beside no other, and goes live by itself`;
    const open = stats.gates.filter(({ status }) => status !== 'Passed').map(({ name }) => name);
    const early = step.phase === 'DualRunning' ? [] : ['It goes live once its job is stable, with no gates.'];
    const skipped = open.length > 0 ? [`This skips gates that have not passed: ${open.join(', ')}.`] : [];
    return { version: candidate, remarks: [...early, ...skipped] };
  },
  abort({ context, step, name }) {
    const { candidate } = context.memory;
    if (!candidate) return `no release is in flight; to go back, use \`kubectl flink undo ${name}\``;
    if (candidate.resizes)
      return 'the autoscaler is resizing it, which undoes itself if it fails; turn that off to stop it';
    if (candidate.moves)
      return `it is moving off a node; uncordon that, or annotate it with ${switchAnnotations.moveOnDrain}=false`;
    const late = step.phase === 'Submitting' && !candidate.overlaps;
    const remarks = late
      ? ['If its job has completed a checkpoint by now, it stays: going back would repeat output.']
      : [];
    return {
      version: candidate,
      remarks: [...remarks, 'The spec is left as it is, and waits for a retry or an edit.'],
    };
  },
  retry({ context }) {
    const { memory, desired } = context;
    const version = memory.history.find(({ id }) => id === memory.failure?.id);
    if (desired.errors) return `the spec is invalid: ${desired.errors}`;
    if (desired.policy.holdReleases)
      return 'the spec forces a rollback, which holds releases back; set spec.forceRollback to false';
    if (desired.policy.suspended) return 'it is suspended';
    if (releaseIsWanted(context)) return 'a release of the current spec is under way';
    return version && specHasFailed(context) ? { version, remarks: [] } : 'the current spec has not failed';
  },
};

export async function request(
  session: Session,
  verb: Request,
  name: string,
  { revision }: { revision?: number },
): Promise<number> {
  const found = requireMemory(await find(session, name));
  const app = verb === 'abort' ? await onceReleaseBegan(session, found) : found;
  const subject = app.context.desired.deleting ? 'it is being deleted' : subjects[verb](app);
  if (typeof subject === 'string') throw new Error(`${app.name} has nothing to ${verb}: ${subject}`);
  const { version, remarks } = subject;
  if (revision !== undefined && revision !== version.number) {
    throw new Error(`the one to ${verb} is ${revisionOf(version)}, not revision ${revision}; nothing was changed`);
  }
  await session.kube.patch(app.kind.type, app.resource.metadata, app.kind.edits.request(verb, version.id));
  const lines = [`Asked to ${verb} ${revisionOf(version)} of ${app.name}.`, ...remarks];
  const data = { name: app.name, request: verb, revision: version.number, id: version.id };
  session.terminal.show(data, session.terminal.paragraph(lines.join(' ')));
  return 0;
}

const beginMs = 30_000;

/** Waits for the release to begin, since straight after an apply it has no id yet. */
async function onceReleaseBegan(session: Session, first: Application): Promise<Application> {
  const deadline = session.time.elapsed() + beginMs;
  for await (const [app] of follow(session, first)) {
    const { context } = app;
    const { candidate, live } = context.memory;
    // Once the old job has stopped, even an outdated candidate is the one to abort.
    const began = candidate && (!candidateIsOutdated(context) || live?.job?.end);
    if (began || context.desired.deleting || !releaseIsWanted(context)) return app;
    if (session.time.elapsed() >= deadline) break;
  }
  throw new Error(
    `the operator has not begun to release the spec of ${first.name}; check that it runs, or undo the edit`,
  );
}
