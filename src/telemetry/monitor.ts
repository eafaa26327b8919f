import type { Counter, Histogram } from 'prom-client';
import { type Mode, type Outcome, phases, type Report } from '../../machines/index.ts';
import { subjectKey } from '../controller/runtime/keys.ts';
import type { Monitor, Named } from '../controller/runtime/ports.ts';
import type { ObjectName } from '../kube/api.ts';
import { type Application, applicationSamples } from './application-samples.ts';
import { labelValues } from './catalog.ts';
import type { Instruments, Sample } from './instruments.ts';

/** Turns what the controller reports into the metrics of applications, releases and reconciles. */
export class MetricsMonitor implements Monitor {
  readonly #applications = new Map<string, Application>();
  readonly #now: () => number;
  readonly #releases: Counter;
  readonly #passErrors: Counter;
  readonly #durations: Record<'release' | 'phase' | 'savepoint' | 'downtime' | 'wait' | 'pass', Histogram>;

  constructor(instruments: Instruments, now: () => number) {
    this.#now = now;
    for (const name of Object.keys(applicationSamples) as (keyof typeof applicationSamples)[]) {
      instruments.sampled(name, () => this.#sampleAll(applicationSamples[name]));
    }
    instruments.sampled('applications', () => {
      const inPhase = Map.groupBy(this.#applications.values(), ({ report }) => report.phase);
      return phases.map((phase) => [{ phase }, inPhase.get(phase)?.length ?? 0]);
    });
    this.#releases = instruments.counter('releases_total');
    this.#passErrors = instruments.counter('pass_errors_total');
    this.#durations = {
      release: instruments.histogram('release_duration_seconds'),
      phase: instruments.histogram('phase_duration_seconds'),
      savepoint: instruments.histogram('savepoint_duration_seconds'),
      downtime: instruments.histogram('job_downtime_seconds'),
      wait: instruments.histogram('queue_wait_seconds'),
      pass: instruments.histogram('pass_duration_seconds'),
    };
  }

  reported(name: Named, report: Report): void {
    const before = this.#applications.get(subjectKey(name.kind ?? '', name));
    if (before && before.report.phase !== report.phase) this.#leftPhase(before.report, report.since);
    const savepointTimes = labelValues.side
      .map((side) => report[side]?.job?.checkpoints?.latestSavepoint?.at)
      .concat(before?.savepointAt)
      .filter((at) => at !== undefined);
    this.#applications.set(subjectKey(name.kind ?? '', name), {
      name: { kind: name.kind, namespace: name.namespace, name: name.name },
      report,
      savepointAt: savepointTimes.length > 0 ? Math.max(...savepointTimes) : undefined,
    });
  }

  deleted(name: Named): void {
    const last = this.#applications.get(subjectKey(name.kind ?? '', name))?.report;
    if (last?.phase === 'Deleting') this.#leftPhase(last, this.#now());
    this.#applications.delete(subjectKey(name.kind ?? '', name));
  }

  /** On losing the lease: the new leader speaks for the applications from now on. */
  forgetAll(): void {
    this.#applications.clear();
  }

  reconciled({ waitedMs, tookMs, failed }: { waitedMs: number; tookMs: number; failed: boolean }): void {
    this.#durations.wait.observe(seconds(waitedMs));
    this.#durations.pass.observe(seconds(tookMs));
    if (failed) this.#passErrors.inc();
  }

  /** Releases are counted as they end, not from a report's history, which a restart would count again. */
  released(
    _name: ObjectName,
    { mode, outcome, durationMs }: { mode: Mode; outcome: Outcome; durationMs: number },
  ): void {
    this.#releases.inc({ mode, outcome });
    this.#durations.release.observe({ mode, outcome }, seconds(durationMs));
  }

  savepointTaken(name: Named, ms: number): void {
    this.#durations.savepoint.observe(seconds(ms));
    const application = this.#applications.get(subjectKey(name.kind ?? '', name));
    if (application) application.savepointAt = this.#now();
  }

  jobWasDown(_name: ObjectName, ms: number): void {
    this.#durations.downtime.observe(seconds(ms));
  }

  #leftPhase({ phase, since }: Report, at: number): void {
    this.#durations.phase.observe({ phase }, seconds(at - since));
  }

  #sampleAll(sample: (application: Application, now: number) => Sample[]): Sample[] {
    const now = this.#now();
    return [...this.#applications.values()].flatMap((application) => {
      const { namespace, name, kind = '' } = application.name;
      return sample(application, now).map(([labels, value]): Sample => [
        { namespace, application: name, kind, ...labels },
        value,
      ]);
    });
  }
}

/** Wall time can jump back, and prom-client throws on what is not finite. */
function seconds(ms: number): number {
  return Number.isFinite(ms) ? Math.max(ms, 0) / 1000 : 0;
}
