import type { Stage } from '../stage.ts';
import type { SpecHistory } from './spec-history.ts';

/** P1: no savepoint is pruned that a job is later started from. */
export function watchPruning(stage: Stage): void {
  const pruned = new Set<string | undefined>();
  stage.events.on('disposed', ({ path, job }) => {
    pruned.add(path);
    if (!job) stage.violate('P1', `${path}, which is the user's own, is pruned`);
  });
  stage.events.on('missed', (path) => {
    if (pruned.has(path)) stage.violate('P1', `${path} was pruned, and is now needed`);
  });
}

/** P1: the operator cancels no job whose end makes Flink delete the state that it started from. */
export function watchDiscards(stage: Stage, specs: SpecHistory): void {
  stage.events.on('discarded', (snapshot, job) => {
    if (job.endedFromOutside || snapshot !== job.from) return;
    const isUnwanted = specs.saidSince(
      job.startedAt,
      (spec) => spec.savepointDisabled || spec.fallbackWithoutState || spec.restore || spec.deleteMode,
    );
    if (!isUnwanted) stage.violate('P1', `job ${job.id.slice(0, 6)} is cancelled, and Flink deletes ${snapshot.path}`);
  });
}
