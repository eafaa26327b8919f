import { Counter, type Registry } from 'prom-client';
import type { JobManager } from '../flink/jobmanager.ts';
import type { KubeApi, ObjectName, ResourceType } from '../kube/api.ts';
import { resourceTypes } from '../kube/api.ts';
import { labels } from '../workload/labels.ts';
import type { FlinkCall, KubeCall } from './calls.ts';
import { LyftPhaseMetrics, lyftPhaseMetrics } from './lyft-phase-metrics.ts';

/** Those of Lyft's counters that have a counterpart here. Each stem has a `_success` and a `_failure` (or `_failed`). */
export const lyftCounters = {
  'k8_cluster:create': 'Kubernetes objects created.',
  'k8_cluster:update': 'Kubernetes objects changed.',
  'k8_cluster:delete': 'Kubernetes objects deleted.',
  'flink_controller:delete_resource': 'Deployments and Services deleted.',
  'job_manager_controller:deployment_create': 'JobManager Deployments created.',
  'job_manager_controller:service_create': 'Services created.',
  'job_manager_controller:ingress_create': 'Ingresses created.',
  'task_manager_controller:deployment_create': 'TaskManager Deployments created.',
  'flink_jm_client:submit_job': 'Jobs submitted.',
  'flink_jm_client:cancel_job': 'Requests to stop a job with a savepoint.',
  'flink_jm_client:force_cancel_job': 'Requests to cancel a job without a savepoint.',
  'flink_jm_client:savepoint_job': 'Requests for a savepoint that leaves the job running.',
  'flink_jm_client:check_savepoint_status': 'Looks at a savepoint.',
  'flink_jm_client:get_jobs': 'Looks at the list of jobs.',
  'flink_jm_client:get_cluster': 'Looks at the cluster overview.',
  'flink_jm_client:get_checkpoints': 'Looks at checkpoints.',
};

/** Counters that stand alone. */
export const lyftErrorCounters = {
  'k8_cluster:update_conflict': 'Changes to Kubernetes objects that met a conflict.',
  'reconciler:reconcile_error': 'Passes that failed, over all applications.',
};

type Stem = keyof typeof lyftCounters;

export function lyftNames(stem: string): { success: string; failure: string } {
  const spelledFailed = stem.endsWith(':get_checkpoints') || stem.endsWith(':savepoint_job');
  return { success: `${stem}_success`, failure: `${stem}_${spelledFailed ? 'failed' : 'failure'}` };
}

function counterMeanings(): [name: string, help: string][] {
  const pairs = Object.entries(lyftCounters).flatMap(([stem, help]): [string, string][] => {
    const { success, failure } = lyftNames(stem);
    return [
      [success, help],
      [failure, `Calls that failed, and so are not in ${success}.`],
    ];
  });
  return [...pairs, ...Object.entries(lyftErrorCounters)];
}

/** Each name with its meaning, for the reference. */
export function lyftMetricNames(): [name: string, help: string][] {
  return [
    ...counterMeanings(),
    ...Object.entries(lyftPhaseMetrics).map(([end, help]): [string, string] => [`state_machine:<Phase>_${end}`, help]),
  ];
}

const verbStems: Partial<Record<keyof KubeApi, Stem>> = {
  create: 'k8_cluster:create',
  replace: 'k8_cluster:update',
  replaceStatus: 'k8_cluster:update',
  patch: 'k8_cluster:update',
  delete: 'k8_cluster:delete',
};

const callStems: Partial<Record<keyof JobManager, Stem>> = {
  run: 'flink_jm_client:submit_job',
  cancel: 'flink_jm_client:force_cancel_job',
  triggerSavepoint: 'flink_jm_client:savepoint_job',
  savepoint: 'flink_jm_client:check_savepoint_status',
  jobs: 'flink_jm_client:get_jobs',
  overview: 'flink_jm_client:get_cluster',
  checkpoints: 'flink_jm_client:get_checkpoints',
};

export interface LyftOptions {
  prefix: string;
  /** The application that an object is, or belongs to; undefined if there is none, or no longer. */
  applicationOf(type: ResourceType, object: NonNullable<KubeCall['subject']>): ObjectName | undefined;
}

/** Keeps the dashboards of Lyft's operator alive. */
export class LyftMetrics {
  readonly phases: LyftPhaseMetrics;
  readonly #counters = new Map<string, Counter>();
  readonly #options: LyftOptions;

  constructor(registry: Registry, options: LyftOptions) {
    this.#options = options;
    this.phases = new LyftPhaseMetrics(registry, options.prefix);
    for (const [name, help] of counterMeanings()) {
      const labelNames = name === 'reconciler:reconcile_error' ? [] : ['app_name', 'ns'];
      const counter = new Counter({ name: `${options.prefix}:${name}`, help, labelNames, registers: [registry] });
      this.#counters.set(name, counter);
    }
  }

  kubeCalled(call: KubeCall, result: string): void {
    const stem = verbStems[call.verb];
    const application = stem && call.subject && this.#options.applicationOf(call.type, call.subject);
    if (!stem || !application) return;
    if (stem === 'k8_cluster:update' && result === '409') return this.#count('k8_cluster:update_conflict', application);
    for (const each of [stem, childStem(call)]) this.#countResult(each, application, result);
  }

  flinkCalled({ call, address, stops }: FlinkCall, result: string): void {
    const pod = { namespace: address.namespace, name: address.pod };
    const application = this.#options.applicationOf(resourceTypes.Pod, pod);
    if (application) this.#countResult(stops ? 'flink_jm_client:cancel_job' : callStems[call], application, result);
  }

  passFailed(): void {
    this.#counters.get('reconciler:reconcile_error')?.inc();
  }

  forget({ namespace, name }: ObjectName): void {
    this.phases.forget({ namespace, name });
    for (const [key, counter] of this.#counters) {
      if (key !== 'reconciler:reconcile_error') counter.remove({ app_name: name, ns: namespace });
    }
  }

  forgetAll(): void {
    this.phases.forgetAll();
    for (const counter of this.#counters.values()) counter.reset();
  }

  #countResult(stem: Stem | undefined, application: ObjectName, result: string): void {
    if (stem) this.#count(lyftNames(stem)[result === 'ok' ? 'success' : 'failure'], application);
  }

  #count(counter: string, { namespace, name }: ObjectName): void {
    this.#counters.get(counter)?.inc({ app_name: name, ns: namespace });
  }
}

function childStem({ verb, type: { kind }, subject }: KubeCall): Stem | undefined {
  if (verb === 'delete' && (kind === 'Deployment' || kind === 'Service')) return 'flink_controller:delete_resource';
  if (verb !== 'create') return undefined;
  if (kind === 'Service') return 'job_manager_controller:service_create';
  if (kind === 'Ingress') return 'job_manager_controller:ingress_create';
  if (kind !== 'Deployment') return undefined;
  const forTasks = subject?.labels?.[labels.role] === 'taskmanager';
  return forTasks ? 'task_manager_controller:deployment_create' : 'job_manager_controller:deployment_create';
}
