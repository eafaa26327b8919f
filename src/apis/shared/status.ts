import {
  type Cause,
  type GateReport,
  type Phase,
  type Report,
  sides,
  type VersionReport,
} from '../../../machines/index.ts';
import { compact } from '../../util/compact.ts';
import type { JobStats, Resource, StatusStats } from '../kind.ts';

const year10000 = Date.UTC(10_000, 0);

/** RFC 3339 in whole seconds. Flink says -1 for "never", and a time that the API server would refuse is left out. */
export function timestamp(ms: number | undefined): string | undefined {
  return ms !== undefined && ms >= 0 && ms < year10000 ? `${new Date(ms).toISOString().slice(0, 19)}Z` : undefined;
}

/** The version that the top-level fields describe. */
export function primaryVersion({ live, candidate }: Report): VersionReport | undefined {
  if (!live) return candidate;
  return candidate?.job && (live.job?.ended ?? true) ? candidate : live;
}

export function addedStatus(report: Report): { phase: Phase; jobs?: object[]; gates?: GateReport[] } {
  const jobs = sides.flatMap((side) => report[side]?.job ?? []);
  const stats = jobs.map(({ id, health, state, tasks }) =>
    compact({ id, health, state, runningTasks: tasks?.running, totalTasks: tasks?.total }),
  );
  return { phase: report.phase, ...compact({ jobs: stats, gates: report.gates }) };
}

/** Reads the statistics back from status, which the API server has checked against the schema. */
export function addedStats({ status }: Resource): StatusStats {
  const {
    phase,
    gates = [],
    jobs = [],
  } = (status ?? {}) as { phase?: string; gates?: GateReport[]; jobs?: (JobStats & { id: string })[] };
  return { phase, gates, jobs: Object.fromEntries(jobs.map(({ id, ...stats }) => [id, stats])) };
}

export function faultIn({ conditions }: Report): Cause | undefined {
  return conditions.find(({ type, status }) => type === 'Degraded' && status === 'True');
}
