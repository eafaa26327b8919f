import type { KubeObject, OwnerReference } from '../../kube/api.ts';
import { contains, digest, sameJson } from '../../util/json.ts';
import { labels as ourLabels } from '../../workload/labels.ts';
import { instanceAnnotation, isWorkload, type RenderedObject } from '../../workload/object.ts';
import { templateWasEdited } from './template-edits.ts';

/**
 * A Deployment is never compared with today's rendering: a newer operator may render it otherwise, and a change to its
 * pod template would restart the job. It carries the generation that we left it at, and a digest of what we rendered.
 */
const generationAnnotation = 'flink.k8s.io/generation';
const renderingAnnotation = 'flink.k8s.io/rendering';
/** Any other object lists the annotations and fields that are ours, so that one the spec drops can be taken away. */
const managedFieldsAnnotation = 'flink.k8s.io/ours';

function renderingOf({ spec }: RenderedObject): string {
  return digest({ ...spec, replicas: undefined });
}

function ours({ metadata, spec }: RenderedObject): string {
  return [...Object.keys(metadata.annotations ?? {}), ...Object.keys(spec ?? {}).map((field) => `.${field}`)]
    .sort()
    .join();
}

/** A Service's `clusterIP` is left alone, since it cannot change and an adopted Service may have one. */
function changeable({ spec }: RenderedObject): Record<string, unknown> {
  const { clusterIP: _, ...rest } = spec ?? {};
  return rest;
}

export function fresh({ presence: _presence, ...wanted }: RenderedObject, owner: OwnerReference): KubeObject {
  const notes: Record<string, string> =
    wanted.kind === 'Deployment'
      ? { [generationAnnotation]: '1', [renderingAnnotation]: renderingOf(wanted) }
      : { [managedFieldsAnnotation]: ours(wanted) };
  const annotations = { ...wanted.metadata.annotations, ...notes };
  return { ...wanted, metadata: { ...wanted.metadata, annotations, ownerReferences: [owner] } };
}

export function isOfAnotherCluster({ metadata }: KubeObject, wanted: RenderedObject): boolean {
  const cluster = metadata.labels?.[ourLabels.cluster];
  return cluster !== undefined && cluster !== wanted.metadata.labels[ourLabels.cluster];
}

/**
 * The object cannot be updated to what is wanted, and must be deleted first. A Service cannot gain or lose its address,
 * though one that is wanted with none may keep the one that it was adopted with.
 */
export function mustBeReplaced({ metadata, spec }: KubeObject, wanted: RenderedObject): boolean {
  const [has, wants] = [metadata, wanted.metadata].map(({ annotations }) => annotations?.[instanceAnnotation]);
  const isHeadless = (spec as { clusterIP?: string } | undefined)?.clusterIP === 'None';
  const wasRouted = metadata.annotations?.[managedFieldsAnnotation]?.split(',').includes('.type');
  if (wanted.kind === 'Service') return wanted.spec?.type ? isHeadless : wasRouted === true;
  return has !== wants && (has !== undefined || wanted.kind === 'Job');
}

/** The object lacks something that we set. What others have added does not count. */
export function hasDrifted({ metadata, spec = {}, data }: KubeObject, wanted: RenderedObject): boolean {
  const { labels, annotations } = wanted.metadata;
  if (!contains(metadata, { labels, annotations })) return true;
  const { selector, replicas, tls } = spec as Record<string, unknown>;
  if (wanted.kind === 'Deployment') {
    return (
      metadata.annotations?.[generationAnnotation] !== String(metadata.generation) || replicas !== wanted.spec?.replicas
    );
  }
  if (isWorkload(wanted.kind)) return replicas !== wanted.spec?.replicas;
  const exact = sameJson(
    [selector, data, wanted.spec?.tls && tls],
    [wanted.spec?.selector, wanted.data, wanted.spec?.tls],
  );
  return (
    metadata.annotations?.[managedFieldsAnnotation] !== ours(wanted) || !exact || !contains(spec, changeable(wanted))
  );
}

/** Puts our part of an object back, and keeps what others added. */
export function repaired(actual: KubeObject, wanted: RenderedObject): KubeObject {
  const labels = { ...actual.metadata.labels, ...wanted.metadata.labels };
  if (wanted.kind === 'Deployment') return repairedDeployment(actual, wanted, labels);
  // Any other workload's pods are never changed in place.
  if (isWorkload(wanted.kind)) {
    const metadata = {
      ...actual.metadata,
      labels,
      annotations: { ...actual.metadata.annotations, ...wanted.metadata.annotations },
    };
    return { ...actual, metadata, spec: { ...(actual.spec as object), replicas: wanted.spec?.replicas } };
  }
  const wasOurs = new Set(actual.metadata.annotations?.[managedFieldsAnnotation]?.split(','));
  wasOurs.delete('.clusterIP');
  const others = <Value>(fields: Record<string, Value> = {}, prefix = ''): Record<string, Value> =>
    Object.fromEntries(Object.entries(fields).filter(([name]) => !wasOurs.has(prefix + name)));
  const annotations = {
    ...others(actual.metadata.annotations),
    ...wanted.metadata.annotations,
    [managedFieldsAnnotation]: ours(wanted),
  };
  const spec = wanted.spec && { ...others(actual.spec as Record<string, unknown>, '.'), ...changeable(wanted) };
  return { ...actual, metadata: { ...actual.metadata, labels, annotations }, spec, data: wanted.data };
}

function repairedDeployment(actual: KubeObject, wanted: RenderedObject, labels: Record<string, string>): KubeObject {
  const annotations = { ...actual.metadata.annotations, ...wanted.metadata.annotations };
  const renderedAlike = annotations[renderingAnnotation] === renderingOf(wanted);
  const { template } = (templateWasEdited(actual, wanted) ? wanted.spec : actual.spec) as { template?: unknown };
  // Changing an annotation raises a Deployment's generation by one, as changing its spec does.
  annotations[generationAnnotation] = String((actual.metadata.generation ?? 0) + 1);
  return {
    ...actual,
    metadata: { ...actual.metadata, labels, annotations },
    spec: renderedAlike
      ? { ...wanted.spec, template }
      : { ...(actual.spec as object), replicas: wanted.spec?.replicas },
  };
}
