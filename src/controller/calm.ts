// Most passes find an application as they left it. Those ask Flink one question in place of four.
import type { Decision } from '../../machines/application/decide.ts';
import type { Report } from '../../machines/vocabulary/report.ts';
import { children, type Pass } from './context.ts';

function circumstances(pass: Pass): string {
  const objects = [pass.resource, ...children(pass, 'Pod')];
  return objects.map(({ metadata }) => metadata.resourceVersion).join();
}

export function noteCalm(pass: Pass, { step, memory }: Decision, { live }: Report): void {
  const { policy } = pass.reading;
  const isIdle = !memory.candidate && !memory.savepoints?.taking && !policy.health && !pass.host;
  const isWell = live?.cluster.health === 'Green' && live.job?.health === 'Green';
  pass.scratch.calmUnder = step.tags.includes('resting') && isIdle && isWell ? circumstances(pass) : undefined;
}

export function isCalm(pass: Pass): boolean {
  return pass.scratch.calmUnder === circumstances(pass);
}
