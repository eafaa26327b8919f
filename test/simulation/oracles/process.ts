import type { Stage } from '../stage.ts';

/** P4: a job is submitted only once its id is in status, where the next operator will find it. */
export function watchIntent(stage: Stage): void {
  const statuses: unknown[] = [];
  stage.api.watchers.add(({ kind, status }) => kind === stage.kindName && statuses.push(status));
  stage.events.on('acted', (request) => {
    const id = /^run (\w+)/.exec(request)?.[1];
    const isRecorded = !id || statuses.findLast((status) => JSON.stringify(status ?? {}).includes(id));
    if (!isRecorded) stage.violate('P4', `job ${id.slice(0, 6)} is submitted before it is recorded`);
  });
}

/** Far more than the calls of one reconcile take, and less than a slow `main`. */
const longestReconcileMs = 5000;

/** P7: unless calls themselves are slow, no reconcile is, whatever a job does. */
export function watchReconciles(stage: Stage): void {
  stage.events.on('reconciled', (tookMs) => {
    if (tookMs < longestReconcileMs || [...stage.pods.values()].some(({ hangs }) => hangs)) return;
    const callsWereSlow = stage.actions.some(({ action: [, what] }) => what === 'slowCalls' || what === 'lostReplies');
    if (!callsWereSlow) stage.violate('P7', `a reconcile takes ${tookMs / 1000} s`);
  });
}
