import type { JobReport, Report, VersionReport } from '../../machines/index.ts';
import type { Named } from '../controller/runtime/ports.ts';
import { type applicationMetrics, labelValues } from './catalog.ts';
import type { Labels, Sample } from './instruments.ts';

/** The latest that was heard of one application. */
export interface Application {
  name: Named;
  report: Report;
  /** Kept here because the job that took it is usually gone by the next report. */
  savepointAt?: number;
}

type Sampler = (application: Application, now: number) => Sample[];

export const applicationSamples: Record<keyof typeof applicationMetrics, Sampler> = {
  application_phase: ({ report }) => [[{ phase: report.phase }, 1]],
  application_phase_age_seconds: ({ report }, now) => age(report.since, now),
  application_condition: ({ report }) =>
    report.conditions
      .filter(({ type }) => labelValues.condition.some((known) => known === type))
      .map(({ type, status }) => [{ condition: type }, Number(status === 'True')]),
  application_release_failed: ({ report }) => figure(Number(report.failure !== undefined)),
  application_release_number: perVersion(({ number, colour }) => figure(number, colour ? { colour } : {})),
  application_cluster_health: perVersion(({ cluster }) => (cluster.health ? [[{ health: cluster.health }, 1]] : [])),
  application_job_health: perJob(({ health }) => [[{ health }, 1]]),
  // Only known states become a label, since a tenant's JobManager can say anything and must not be able to invent
  // series.
  application_job_state: perJob((job) => [[{ state: labelValues.state.find((s) => s === job.state) ?? 'UNKNOWN' }, 1]]),
  application_job_age_seconds: perJob(({ ended, startedAt }, now) => (ended ? [] : age(startedAt, now))),
  application_job_restarts_total: perJob(({ failures }) => figure(failures)),
  application_job_checkpointing: perJob(({ ended, checkpoints }) =>
    figure(checkpoints && Number(checkpoints.periodic && !ended)),
  ),
  application_checkpoint_age_seconds: perJob(({ checkpoints }, now) => age(checkpoints?.latest?.at, now)),
  application_savepoint_age_seconds: ({ savepointAt }, now) => age(savepointAt, now),
  application_gate: ({ report }) => report.gates.map(({ name, status }) => [{ gate: name, status }, 1]),
  application_autoscaler_limited: ({ report: { autoscaler } }) =>
    autoscaler?.limit ? [[{ reason: autoscaler.limit.reason }, 1]] : [],
  application_autoscaler_resizes_total: ({ report: { autoscaler } }) => figure(autoscaler && (autoscaler.resizes ?? 0)),
  application_vertex_parallelism: perVertex('parallelism'),
  application_vertex_recommended_parallelism: perVertex('recommended'),
  application_vertex_busy_ratio: perVertex('load'),
  application_vertex_backlog_records: perVertex('backlog'),
};

function perVersion(sample: (version: VersionReport, now: number) => Sample[]): Sampler {
  return ({ report }, now) =>
    labelValues.side.flatMap((side) => {
      const version = report[side];
      return version ? sample(version, now).map(([labels, value]): Sample => [{ side, ...labels }, value]) : [];
    });
}

/** Status holds the figures of at most 50 vertices, which bounds the series too. */
function perVertex(name: 'parallelism' | 'recommended' | 'load' | 'backlog'): Sampler {
  return ({ report }) =>
    (report.autoscaler?.figures ?? []).flatMap((vertex) => figure(vertex[name], { vertex: vertex.id }));
}

function perJob(sample: (job: JobReport, now: number) => Sample[]): Sampler {
  return perVersion(({ job }, now) => (job ? sample(job, now) : []));
}

/** prom-client throws on a value that is no count, which would fail the scrape for every application. */
function figure(value: number | undefined, labels: Labels = {}): Sample[] {
  return value !== undefined && Number.isFinite(value) && value >= 0 ? [[labels, value]] : [];
}

/** Flink's clock may be ahead of ours. */
function age(since: number | undefined, now: number): Sample[] {
  return since === undefined ? [] : figure(Math.max(now - since, 0) / 1000);
}
