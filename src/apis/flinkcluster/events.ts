import type { KubeEvent } from '../../../machines/index.ts';
import type { Kind } from '../kind.ts';
import { type Status, statusIn } from './status-schema.ts';

const event = (reason: string, message: string): KubeEvent => ({
  severity: reason.endsWith('Failed') ? 'Warning' : 'Normal',
  reason,
  message,
});

/** Returns our events, and beside them those that users of the original operator know. */
export const mapEvents: NonNullable<Kind['mapEvents']> = (events, status) => {
  const [before, after] = [statusIn({ status: status.before }), statusIn({ status: status.after })];
  return [...events, ...[stateChanges, savepointChanges, controlChanges].flatMap((changes) => changes(before, after))];
};

function stateChanges(before: Status, after: Status): KubeEvent[] {
  const states = {
    Cluster: [before.state, after.state],
    Job: [before.components?.job?.state, after.components?.job?.state],
  };
  return Object.entries(states)
    .filter(([, [from, to]]) => to && from !== to)
    .map(([what, [from, to]]) =>
      event('StatusUpdate', from ? `${what} status changed: ${from} -> ${to}` : `${what} status: ${to}`),
    );
}

/** A failed savepoint gets no event here, since the machine has emitted one. */
function savepointChanges({ savepoint: before }: Status, { savepoint, components }: Status): KubeEvent[] {
  const isSame = savepoint?.state === before?.state && savepoint?.triggerID === before?.triggerID;
  if (!savepoint || isSame || savepoint.state === 'Failed') return [];
  return savepoint.state === 'Succeeded'
    ? [event('SavepointCreated', `Savepoint ${components?.job?.savepointLocation} was created`)]
    : [event('SavepointTriggered', `Triggered a savepoint (${savepoint.triggerReason})`)];
}

function controlChanges({ control: before }: Status, { control }: Status): KubeEvent[] {
  if (!control) return [];
  const isNew = control.details?.request !== before?.details?.request;
  const outcome = event(`Control${control.state}`, `${control.name}: ${control.message ?? control.state}`);
  if (isNew) return [event('ControlRequested', `Requested ${control.name}`), outcome];
  return control.state === before?.state ? [] : [outcome];
}
