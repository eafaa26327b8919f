import type { Mode, Target } from '../../../../machines/index.ts';
import { belongsToMap, overridesKey } from '../../../flink/config/collections.ts';
import { without } from '../../../flink/config/conf-folder.ts';
import { isAdaptive, isHighlyAvailable, isReactive } from '../../../flink/config/config.ts';
import { lacks } from '../../../flink/config/features.ts';
import { shownUri } from '../../../flink/config/jar-uri.ts';
import { compact } from '../../../util/compact.ts';
import { digest } from '../../../util/json.ts';
import { roles } from '../../../workload/labels.ts';
import type { ReleaseSpec } from '../../kind.ts';
import { flattened } from '../../shared/nested-settings.ts';
import { forFlink } from '../configuration.ts';
import { releasedJob } from '../edits.ts';
import { jarOf, type PinnedSpec, type ResolvedSpec, resolveSpec } from './revision.ts';
import { slotsAhead } from './settings.ts';
import { parallelismOf, taskManagersOf, vertexOverrides, writtenParallelism } from './size.ts';
import { imageOf, pullPolicyOf } from './templates.ts';

/** Returns how the job can be resized without an upgrade, if it can. */
export function resizingOf(resolved: ResolvedSpec): ReleaseSpec['resizing'] {
  const { config, native, version, spec } = resolved;
  if (!spec.job) return undefined;
  if (!native) return isReactive(config) ? { reactive: true } : undefined;
  return isAdaptive(config) && !lacks(version, 'rescaleWhileRunning')
    ? { vertices: vertexOverrides(resolved) }
    : undefined;
}

export function targetOf(resolved: ResolvedSpec, mode: Mode): Target {
  const { spec, native, config } = resolved;
  const isEmbedded = spec.job !== undefined && mode === 'Single';
  const parallelism = parallelismOf(resolved);
  const { entryClass = '', args = [] } = spec.job ?? {};
  return {
    ...fingerprints(resolved),
    backdrop: digest([resolved.jobDefaults, mode]),
    parallelism,
    workers: native ? 0 : taskManagersOf(resolved),
    adaptive: isEmbedded && resizingOf(resolved) !== undefined,
    highlyAvailable: isHighlyAvailable(config),
    engine: spec.flinkVersion,
    ...(isEmbedded && { launch: 'embedded' }),
    slots: spec.job && !isEmbedded ? slotsAhead(resolved) : 0,
    summary: {
      image: imageOf(resolved, 'jobmanager'),
      jar: shownUri(jarOf(resolved) ?? ''),
      entryClass,
      args: args.join(' '),
    },
  };
}

/** An earlier operator may have read a spec otherwise, and so given it another fingerprint. */
export function isSameRelease(earlier: PinnedSpec, current: PinnedSpec): boolean {
  return fingerprints(earlier).fingerprint === fingerprints(current).fingerprint;
}

/** The fingerprints cover what the user asked for, and never the job defaults. */
function fingerprints(pinned: PinnedSpec): Pick<Target, 'fingerprint' | 'shape'> {
  const resolved = resolveSpec({ ...pinned, jobDefaults: undefined, renderingVersion: undefined });
  const { ingress: _, flinkConfiguration, job, jobManager = {}, taskManager = {}, ...rest } = resolved.spec;
  const resizing = resizingOf(resolved);
  const adaptsVertices = resizing !== undefined && 'vertices' in resizing;
  const unset = { ...resolved, spec: { ...resolved.spec, imagePullPolicy: undefined } };
  const repeatsDefault =
    rest.imagePullPolicy === 'IfNotPresent' && roles.every((role) => pullPolicyOf(unset, role) === 'IfNotPresent');
  const fixed = compact({
    ...rest,
    mode: resolved.native ? undefined : 'standalone',
    imagePullPolicy: repeatsDefault ? undefined : rest.imagePullPolicy,
    settings: without(
      forFlink(flattened(flinkConfiguration)),
      (key) => adaptsVertices && belongsToMap(key, overridesKey),
    ),
    job: job && releasedJob({ ...job, parallelism: undefined }),
    jobManager: compact({ ...jobManager, replicas: jobManager.replicas === 1 ? undefined : jobManager.replicas }),
    taskManager: compact({ ...taskManager, replicas: undefined }),
    byName: resolved.settings['pod-template.merge-arrays-by-name'] || undefined,
  });
  const size = [writtenParallelism(resolved), resolved.native ? 0 : taskManagersOf(resolved)];
  const sizeIsShape = job !== undefined && !(resizing && 'reactive' in resizing);
  return {
    fingerprint: digest([fixed, size, adaptsVertices && resizing.vertices]),
    shape: digest([fixed, sizeIsShape && size]),
  };
}
