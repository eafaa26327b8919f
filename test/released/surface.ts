// The names that users write, read or alert on. A release records them, and no later one may drop any.
import { globSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { phases } from '../../machines/model/report.ts';
import { operatorKeys } from '../../src/apis/apache/operator-keys.ts';
import { program as plugin } from '../../src/cli/plugin/program.ts';
import { program as operator } from '../../src/cli/program.ts';
import * as catalog from '../../src/telemetry/catalog.ts';
import { lyftMetricNames } from '../../src/telemetry/lyft-metrics.ts';

const root = join(import.meta.dirname, '../..');
const read = (file) => readFileSync(join(root, file), 'utf8');
const contents = (pattern) => globSync(pattern, { cwd: root }).map(read);

/** Each field's path, and after it each of the values that it is limited to. */
function fieldsOf(schema, path) {
  const children = [
    ...Object.entries(schema.properties ?? {}).map(([name, child]) => [child, `${path}.${name}`]),
    ...[schema.items, schema.additionalProperties].map((child) => [child, `${path}[]`]),
    ...(schema.anyOf ?? []).map((child) => [child, path]),
  ].filter(([child]) => typeof child === 'object');
  const values = (schema.enum ?? []).map((value) => `${path}=${value}`);
  return [path, ...values, ...children.flatMap(([child, at]) => fieldsOf(child, at))];
}

function crdSurface({ spec: { names, versions } }) {
  const aliases = [names.plural, ...(names.shortNames ?? []), ...(names.categories ?? [])];
  const current = versions.find(({ storage }) => storage);
  return [
    ...aliases.map((alias) => `${names.kind} as ${alias}`),
    ...versions.flatMap(({ name, served }) => (served ? `${names.kind} at ${name}` : [])),
    ...Object.keys(current.subresources).map((name) => `${names.kind}/${name}`),
    ...fieldsOf(current.schema.openAPIV3Schema, names.kind),
  ];
}

function commandSurface(command, path = command.name()) {
  const flags = command.options.flatMap(({ short, long }) => [short, long].filter(Boolean));
  return [
    path,
    ...flags.map((flag) => `${path} ${flag}`),
    ...command.commands.flatMap((verb) =>
      [verb.name(), ...verb.aliases()].flatMap((name) => commandSurface(verb, `${path} ${name}`)),
    ),
  ];
}

function metricSurface() {
  const metrics = { ...catalog.applicationMetrics, ...catalog.releaseMetrics, ...catalog.operatorMetrics };
  return [
    ...Object.entries(metrics).flatMap(([name, { type, labels }]) => [
      `${catalog.metricPrefix}${name} ${type}`,
      ...labels.map((label) => `${catalog.metricPrefix}${name}{${label}}`),
    ]),
    ...Object.entries(catalog.labelValues).flatMap(([label, values]) => values.map((value) => `${label}=${value}`)),
    ...lyftMetricNames().map(([name]) => name),
  ];
}

/** The strings in the source that match. Reasons and annotations have no list of their own. */
function quoted(pattern) {
  const source = contents('{machines,src}/**/*.ts').join('\n');
  return [...source.matchAll(/'([\w./-]+)'/g)].map(([, text]) => text).filter((text) => pattern.test(text));
}

const oneWordReasons =
  /^(Aborted|Adopted|Cleanup|Complete|Degraded|Deleted|Deployed|Finished|Missing|Progressing|Ready|Refused|Restoring|Resuming|Rollback|Scaling|Submit|Unschedulable)$/;

export function surface() {
  const parts = {
    crds: contents('deploy/crds/*.yaml').flatMap((text) => crdSurface(parse(text))),
    labelsAndAnnotations: quoted(/^[a-z0-9.]+\.(io|org)\/[\w.-]+$/),
    operatorKeys: Object.keys(operatorKeys),
    commands: [operator, plugin].flatMap((command) => commandSurface(command)),
    programs: Object.keys(JSON.parse(read('package.json')).bin),
    routes: quoted(/^\/[a-z]+$/),
    chartValues: fieldsOf(JSON.parse(read('deploy/chart/values.schema.json')), ''),
    metrics: metricSurface(),
    conditionsAndReasons: [...phases, ...quoted(/^([A-Z][a-z]+){2,}$/), ...quoted(oneWordReasons)],
  };
  return Object.fromEntries(Object.entries(parts).map(([part, names]) => [part, [...new Set<string>(names)].sort()]));
}
