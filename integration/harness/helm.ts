import { join } from 'node:path';
import { parseAllDocuments } from 'yaml';
import { checkout, paths } from '../cluster/paths.ts';
import { run } from '../cluster/process.ts';

export type Values = Record<string, unknown>;

export const chart = join(checkout, 'deploy/chart');

/** Tells the scenarios on the node which image holds the operator under test. */
export const imageVariable = 'FLINK_OPERATOR_IMAGE';

export const releasedImageVariable = 'FLINK_OPERATOR_RELEASED_IMAGE';

export function operatorImage(variable = imageVariable): string {
  const image = process.env[variable];
  if (!image) throw new Error("This needs the operator's image: run it without --operator.");
  return image;
}

/** The objects that the chart makes of these values. It needs no cluster. */
export async function renderChart(values: Values): Promise<object[]> {
  const text = await run(['helm', 'template', 'flink-operator', chart, '--values=-'], {
    input: JSON.stringify(values),
  });
  return parseAllDocuments(text).flatMap((document) => (document.toJS() as object | null) ?? []);
}

/** One release of the chart, installed by the real `helm` on the local cluster and no other. */
export class HelmRelease {
  readonly name: string;
  readonly namespace: string;

  constructor(name: string, namespace: string) {
    this.name = name;
    this.namespace = namespace;
  }

  /** Of the operator's objects and pods. */
  get selector(): string {
    return `app.kubernetes.io/instance=${this.name}`;
  }

  /** Installs or upgrades it, with the image under test and a request that leaves the small node to Flink. */
  apply(values: Values, ...flags: string[]): Promise<void> {
    return this.applyFrom({ chart, image: operatorImage() }, values, ...flags);
  }

  async applyFrom(source: { chart: string; image: string }, values: Values, ...flags: string[]): Promise<void> {
    const [repository, tag] = source.image.split(':');
    const local = { image: { repository, tag, pullPolicy: 'Never' }, resources: { requests: { cpu: '10m' } } };
    const input = JSON.stringify({ ...local, ...values });
    await this.#helm(['upgrade', '--install', this.name, source.chart, '--values=-', ...flags], input);
  }

  async uninstall(): Promise<void> {
    // Helm's watcher can end the wait before it has seen every resource, and then fails for one that is terminating.
    await this.#helm(['uninstall', this.name, '--ignore-not-found', '--cascade=foreground', '--wait=legacy']);
  }

  #helm(args: string[], input?: string): Promise<string> {
    return run(['helm', `--kubeconfig=${paths.kubeconfig}`, `--namespace=${this.namespace}`, ...args], { input });
  }
}
