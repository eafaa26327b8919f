import type { MachineContext } from '../model/context.ts';
import type { Cause } from '../model/observed.ts';
import type { Condition } from '../model/report.ts';
import { onlyAdvises } from './guards.ts';

function whyInactive(context: MachineContext): Cause | undefined {
  const { desired, memory, observed, now } = context;
  const { failure, ignoredIn } = memory.autoscaler ?? {};
  if (observed.otherAutoscaler !== undefined) {
    const message = `HorizontalPodAutoscaler ${observed.otherAutoscaler} scales this resource too, so only advice is given. Delete it, or turn the autoscaler off`;
    return { reason: 'OtherAutoscaler', message };
  }
  if (ignoredIn === desired.generation) {
    const message =
      'An earlier operator ignored job.autoscaler.enabled, so only advice is given until the spec is edited. Set job.autoscaler.scaling.enabled to "true", which restarts nothing';
    return { reason: 'AdviceOnly', message };
  }
  if (onlyAdvises(context)) return { reason: 'AdviceOnly', message: 'Sizes are recommended, and not applied' };
  return failure && now < failure.retryAt ? { reason: 'ResizeFailed', message: failure.message } : undefined;
}

/** Returns the conditions of an autoscaled job. They have the names of a HorizontalPodAutoscaler's. */
export function autoscalerConditions(context: MachineContext): Condition[] {
  const { autoscaler } = context.memory;
  if (!autoscaler || !context.desired.policy.autoscaler) return [];
  const inactive = whyInactive(context);
  const { reason, message } = autoscaler.limit ?? {};
  const active = { reason: 'Autoscaling', message: "The job's vertices are sized by their load" };
  return [
    { type: 'ScalingActive', status: inactive ? 'False' : 'True', ...(inactive ?? active) },
    ...(reason && message ? [{ type: 'ScalingLimited', status: 'True', reason, message } as const] : []),
  ];
}
