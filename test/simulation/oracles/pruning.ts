import type { Stage } from '../stage.ts';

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
