// Most passes find an application as they left it. Those ask Flink one question in place of four.
import type { Decision, Report } from '../../../machines/index.ts';
import { children, type Pass } from '../context/context.ts';
import { awaitsJobManager } from './requeue.ts';

function circumstances(pass: Pass): string {
  const objects = [pass.resource, ...children(pass, 'Pod')];
  return objects.map(({ metadata }) => metadata.resourceVersion).join();
}

export function noteCalm(pass: Pass, { step, memory }: Decision, { live, candidate }: Report): void {
  const { policy } = pass.reading;
  // A release can go no further until one of its pods changes. A trial may be skipped without that.
  const awaitsPods = awaitsJobManager(step, candidate) && !memory.candidate?.trial;
  const isStill = awaitsPods || (step.tags.includes('resting') && !memory.candidate);
  const isIdle = isStill && !memory.savepoints?.taking && !memory.drain && !policy.health && !pass.host;
  const isWell = live?.cluster.health === 'Green' && live.job?.health === 'Green';
  pass.scratch.calmUnder = isIdle && isWell ? circumstances(pass) : undefined;
}

export function isCalm(pass: Pass): boolean {
  return pass.scratch.calmUnder === circumstances(pass);
}
