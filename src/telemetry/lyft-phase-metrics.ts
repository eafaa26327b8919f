import { Counter, type Registry, Summary } from 'prom-client';
import { type Phase, phases } from '../../machines/index.ts';
import { keyOf } from '../controller/runtime/keys.ts';
import type { ObjectName } from '../kube/api.ts';

/** Lyft has these for each phase, by the end of their names. */
export const lyftPhaseMetrics = {
  handle_time_ms: 'Time taken by the reconciles in a phase.',
  handle_time_success_ms: 'Time taken by the reconciles in a phase that did not fail.',
  error: 'Passes in a phase that failed.',
};

const lyftSpellings: Partial<Record<Phase, string>> = { Submitting: 'SubmittingJob', RollingBack: 'RollingBackJob' };

interface OfPhase {
  all: Summary;
  successes: Summary;
  errors: Counter;
}

/** The `state_machine` scope of Lyft's metrics. A reconcile counts under the phase that was last reported. */
export class LyftPhaseMetrics {
  readonly #metrics: Map<Phase, OfPhase>;
  readonly #phases = new Map<string, Phase>();

  constructor(registry: Registry, prefix: string) {
    const ofPhase = (phase: Phase): OfPhase => {
      const named = (end: keyof typeof lyftPhaseMetrics) => ({
        name: `${prefix}:state_machine:${lyftSpellings[phase] ?? phase}_${end}`,
        help: lyftPhaseMetrics[end],
        labelNames: ['app_name', 'ns'],
        registers: [registry],
      });
      const window = { percentiles: [0.5, 0.9, 0.99], maxAgeSeconds: 600, ageBuckets: 2 };
      return {
        all: new Summary({ ...named('handle_time_ms'), ...window }),
        successes: new Summary({ ...named('handle_time_success_ms'), ...window }),
        errors: new Counter(named('error')),
      };
    };
    this.#metrics = new Map(phases.map((phase) => [phase, ofPhase(phase)]));
  }

  reported(name: ObjectName, phase: Phase): void {
    this.#phases.set(keyOf(name), phase);
  }

  reconciled({ name, tookMs, failed }: { name: ObjectName; tookMs: number; failed: boolean }): void {
    const phase = this.#phases.get(keyOf(name));
    const metrics = phase && this.#metrics.get(phase);
    if (!metrics) return;
    metrics.all.observe(labelsOf(name), tookMs);
    if (failed) metrics.errors.inc(labelsOf(name));
    else metrics.successes.observe(labelsOf(name), tookMs);
  }

  forget(name: ObjectName): void {
    this.#phases.delete(keyOf(name));
    for (const metric of this.#everyMetric()) metric.remove(labelsOf(name));
  }

  forgetAll(): void {
    this.#phases.clear();
    for (const metric of this.#everyMetric()) metric.reset();
  }

  #everyMetric(): (Summary | Counter)[] {
    return [...this.#metrics.values()].flatMap(({ all, successes, errors }) => [all, successes, errors]);
  }
}

function labelsOf({ name, namespace }: ObjectName): Record<string, string> {
  return { app_name: name, ns: namespace };
}
