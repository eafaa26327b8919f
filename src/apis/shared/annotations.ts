import type { Requests } from '../../../machines/vocabulary/desired.ts';
import { compact } from '../../workload/compact.ts';
import type { Strings } from '../../workload/model.ts';
import type { Edits } from '../kind.ts';

/** The value names the version that it is meant for or, for a savepoint, the request. */
export const requestAnnotations = {
  promote: 'flink.k8s.io/promote',
  abort: 'flink.k8s.io/abort',
  retry: 'flink.k8s.io/retry',
  savepoint: 'flink.k8s.io/savepoint',
} as const;

export const request: Edits['request'] = (name, version) => ({
  metadata: { annotations: { [requestAnnotations[name]]: version } },
});

export function annotatedRequests(annotations: Strings | undefined): Requests {
  return compact({
    promote: annotations?.[requestAnnotations.promote],
    abort: annotations?.[requestAnnotations.abort],
    retry: annotations?.[requestAnnotations.retry],
    savepoint: annotations?.[requestAnnotations.savepoint]?.slice(0, 256),
  });
}
