// The verbs that change the spec.
import { type HistoryEntry, specIsLive, type Version } from '../../../../machines/index.ts';
import { hasStatusCode } from '../../../kube/api.ts';
import { afterPatch, type Application, applicationOf, requireMemory } from '../application.ts';
import { changesBetween } from '../changes.ts';
import { forecast } from '../forecast.ts';
import { find, pinnedOf } from '../lookup.ts';
import type { Session } from '../session.ts';
import { revisionOf, timestamp } from '../wording.ts';
import { forecastLines } from './diff.ts';

interface Edit {
  patch: object;
  done: string;
}

const gitOpsWarning = 'A GitOps tool that manages this resource would revert this: make the same change at its source.';

export function restart(session: Session, name: string): Promise<number> {
  return edit(session, name, (app) => ({
    patch: app.kind.edits.restart(timestamp(session.time.now())),
    done: `Asked to restart ${app.name}.`,
  }));
}

export function suspend(session: Session, name: string, suspended: boolean): Promise<number> {
  return edit(session, name, (app) => {
    if (app.context.desired.policy.suspended === suspended)
      throw new Error(`${app.name} is ${suspended ? 'suspended already' : 'not suspended'}`);
    return {
      patch: app.kind.edits.suspend(suspended),
      done: `Asked to ${suspended ? 'suspend' : 'resume'} ${app.name}.`,
    };
  });
}

export function undo(session: Session, name: string, { toRevision }: { toRevision?: number }): Promise<number> {
  return edit(session, name, async (app) => {
    const version = toRevision === undefined ? lastGood(app) : numbered(app, toRevision);
    const patch = app.kind.edits.restore(app.resource, await pinnedOf(session, app, version));
    const { resource, context } = afterPatch(app, patch);
    const same = context.desired.target && context.desired.target.fingerprint === app.parsed.valid?.target.fingerprint;
    if (same || changesBetween(app.resource, resource).length === 0) {
      throw new Error(`${app.name} has nothing to undo: its spec is that of ${revisionOf(version)}`);
    }
    return { patch, done: `Put back the spec of ${revisionOf(version)} of ${app.name}.` };
  });
}

/** Returns the revision that `undo` goes back to. While the spec is not what runs, that is the live one. */
function lastGood({ context, name }: Application): Version | HistoryEntry {
  const { live, history } = context.memory;
  if (live?.proven && !specIsLive(context)) return live;
  const earlier = history.find(({ id, outcome }) => outcome === 'Deployed' && id !== live?.id);
  if (!earlier) throw new Error(`${name} has nothing to undo: no earlier revision was deployed`);
  return earlier;
}

function numbered({ context, name }: Application, revision: number): HistoryEntry {
  const { history } = context.memory;
  const entry = history.find(({ number }) => number === revision);
  const known = history.map(({ number }) => number).join(', ') || 'none';
  if (!entry) throw new Error(`${name} has no revision ${revision} to go back to; its history holds: ${known}`);
  return entry;
}

const attempts = 5;

/**
 * Applies an edit under the resource version that it was made from, and tries again on a conflict, since the operator
 * may write status at any moment.
 */
async function edit(session: Session, name: string, make: (app: Application) => Edit | Promise<Edit>): Promise<number> {
  const { kube, terminal, time } = session;
  for (let attempt = 1; ; attempt++) {
    const app = requireMemory(await find(session, name));
    const { kind, resource } = app;
    if (app.context.desired.deleting) throw new Error(`${app.name} is being deleted`);
    const { patch, done } = await make(app);
    const { errors } = afterPatch(app, patch).context.desired;
    if (errors) throw new Error(`the spec would be invalid, so nothing was changed: ${errors}`);
    const guarded = {
      ...patch,
      metadata: {
        ...('metadata' in patch && (patch.metadata as object)),
        resourceVersion: resource.metadata.resourceVersion,
      },
    };
    try {
      const outcome = forecast(
        app,
        applicationOf(kind, await kube.patch(kind.type, resource.metadata, guarded), time.now()),
      );
      const lines = [
        ...terminal.paragraph(done),
        ...forecastLines(terminal, app.name, outcome),
        ...terminal.paragraph(gitOpsWarning),
      ];
      terminal.show({ name: app.name, ...outcome }, lines);
      return 0;
    } catch (error) {
      if (!hasStatusCode(error, 409) || attempt === attempts) throw error;
    }
  }
}
