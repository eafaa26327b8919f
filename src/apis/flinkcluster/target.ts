import type { Mode, Target } from '../../../machines/index.ts';
import { isHighlyAvailable } from '../../flink/config/config.ts';
import { shownUri } from '../../flink/config/jar-uri.ts';
import { digest } from '../../util/json.ts';
import { normalised, releasedPart } from './fingerprint.ts';
import { launchOf, pythonOf } from './program.ts';
import type { ResolvedSpec } from './revision.ts';
import { parallelismOf, replicasOf, slotsOf } from './settings.ts';

export function targetOf(resolved: ResolvedSpec, mode: Mode): Target {
  const { spec, config } = resolved;
  const { jarFile = '', className: entryClass = '', args = [] } = spec.job ?? {};
  const [parallelism, workers, launch] = [parallelismOf(resolved), replicasOf(spec), launchOf(resolved, mode)];
  const shape = digest([normalised(releasedPart(spec)), resolved.restartNonce]);
  return {
    fingerprint: digest([shape, workers]),
    shape,
    backdrop: digest([resolved.jobDefaults, mode]),
    parallelism,
    workers,
    // The job counts as adaptive, since a change of replicas alone leaves it as it is.
    adaptive: spec.job !== undefined,
    highlyAvailable: isHighlyAvailable(config),
    ...(launch && { launch }),
    slots: Math.min(parallelism, workers * slotsOf(resolved)),
    engine: `${resolved.version.major}.${resolved.version.minor}`,
    summary: {
      image: spec.image.name,
      jar: shownUri(jarFile || (pythonOf(spec.job ?? {}).file ?? '')),
      entryClass,
      args: args.join(' '),
    },
  };
}
