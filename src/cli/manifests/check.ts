import type { Api, FieldError, Kind, Resource } from '../../apis/kind.ts';
import { closest } from '../../apis/schema/spelling.ts';
import { isObject } from '../../util/json.ts';
import type { Diagnostic } from './diagnostic.ts';
import { type Manifest, parseManifests } from './documents.ts';
import { InputError, readText } from './text.ts';
import { checkTypeMeta } from './type-meta.ts';

export interface CheckedResource {
  kind: Api;
  resource: Resource;
}

/** Returns the resources that have a cluster or a job. */
export function applicationsAmong(resources: CheckedResource[], kinds: Kind[]): { kind: Kind; resource: Resource }[] {
  return resources.flatMap(({ kind: { type }, resource }) =>
    kinds.filter((kind) => kind.type === type).map((kind) => ({ kind, resource })),
  );
}

export interface CheckedFile {
  /** The resources of our kinds, valid or not. */
  resources: CheckedResource[];
  /** How many documents are of other kinds. */
  passedOver: number;
  diagnostics: Diagnostic[];
}

interface Verdict {
  checked?: CheckedResource;
  errors?: FieldError[];
  warnings?: FieldError[];
}

export async function checkFile(path: string, kinds: Api[], namespace = 'default'): Promise<CheckedFile> {
  const file = path === '-' ? '<stdin>' : path;
  try {
    const manifests = parseManifests(await readText(path));
    if (manifests.length === 0) throw new InputError('holds no manifest');
    return checkManifests(file, manifests, (value) => judge(value, kinds, namespace));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const { line, message } = error;
    return { resources: [], passedOver: 0, diagnostics: [{ severity: 'error', file, line, path: [], message }] };
  }
}

function checkManifests(file: string, manifests: Manifest[], verdictOn: (value: unknown) => Verdict): CheckedFile {
  const result: CheckedFile = { resources: [], passedOver: 0, diagnostics: [] };
  const names = new Set<string>();
  for (const manifest of manifests) {
    const { checked, errors = [], warnings = [] } = verdictOn(manifest.value);
    const report = (severity: Diagnostic['severity'], finding: FieldError): void => {
      result.diagnostics.push({ ...finding, severity, file, line: manifest.lineOf(finding.path) });
    };
    for (const finding of errors) report('error', finding);
    for (const finding of warnings) report('warning', finding);
    if (!checked) {
      if (errors.length === 0) result.passedOver++;
      continue;
    }
    result.resources.push(checked);
    const { name, namespace } = checked.resource.metadata;
    const key = `${checked.kind.type.kind}/${namespace}/${name}`;
    if (names.has(key)) {
      report('warning', {
        path: ['metadata', 'name'],
        message: 'is used earlier in this file, and the last one wins; rename one',
      });
    }
    names.add(key);
  }
  result.diagnostics.sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
  return result;
}

const groupOf = (apiVersion: string): string => apiVersion.replace(/\/.*/, '');
const refusal = (path: FieldError['path'], message: string): Verdict => ({ errors: [{ path, message }] });

function judge(object: unknown, kinds: Api[], namespace: string): Verdict {
  if (!isObject(object)) return refusal([], 'is not a Kubernetes object; it needs apiVersion, kind and metadata');
  const { apiVersion, kind: name } = object;
  if (typeof apiVersion !== 'string') return refusal(['apiVersion'], 'is required; add it');
  if (typeof name !== 'string') return refusal(['kind'], 'is required; add it');
  const kind = kinds.find(({ type }) => type.kind === name && groupOf(type.apiVersion) === groupOf(apiVersion));
  if (!kind) return judgeUnknownKind(apiVersion, name, kinds);
  if (apiVersion !== kind.type.apiVersion && !kind.olderApiVersions?.includes(apiVersion)) {
    return refusal(['apiVersion'], `is not served; use ${kind.type.apiVersion}`);
  }
  const { resource, errors } = checkTypeMeta(object, namespace);
  const parsed = kind.read(resource);
  return { checked: { kind, resource }, errors: [...errors, ...parsed.errors], warnings: parsed.warnings };
}

/** A document of another kind is skipped, unless one of ours was plainly meant. */
function judgeUnknownKind(apiVersion: string, name: string, kinds: Api[]): Verdict {
  const sameName = kinds.find(({ type }) => type.kind === name);
  for (const { type } of sameName ? [sameName] : kinds) {
    const group = groupOf(type.apiVersion);
    if (group === groupOf(apiVersion) && closest(name, [type.kind])) {
      return refusal(['kind'], `is not a known kind; did you mean ${type.kind}?`);
    }
    if (type.kind !== name) continue;
    const isOursToo = kinds.some((other) => groupOf(other.type.apiVersion) === groupOf(apiVersion));
    if (isOursToo || closest(groupOf(apiVersion), [group]) || !apiVersion.includes('/')) {
      return refusal(['apiVersion'], `is not served; did you mean ${type.apiVersion}?`);
    }
    const message = `this ${name} belongs to another operator and is passed over; ours is ${type.apiVersion}`;
    return { warnings: [{ path: ['apiVersion'], message }] };
  }
  return {};
}
