// Whether a running job can take a new size without being stopped.
import type { JobFacts } from '../model/observed.ts';

/** How a job is resized when its plan does not say: by naming vertices, or by resizing its cluster alone. */
export type Resizing = { vertices: Record<string, number> } | { reactive: boolean };

interface Size {
  workers: number;
  resizing?: Resizing;
}

/**
 * Returns the outcome of a rescale in place if that is known without asking Flink, and undefined if Flink must be asked.
 * Only a reactive job survives the loss of TaskManagers. A vertex whose override is removed is refused, because it would
 * have to go back to a parallelism that only `main` knows.
 */
export function outcomeWithoutFlink(live: Size, { workers, resizing }: Size): JobFacts['rescale'] {
  if (resizing && 'reactive' in resizing) return resizing.reactive || workers >= live.workers ? 'done' : 'refused';
  const named = live.resizing && 'vertices' in live.resizing ? Object.keys(live.resizing.vertices) : [];
  return named.some((id) => resizing?.vertices[id] === undefined) ? 'refused' : undefined;
}
