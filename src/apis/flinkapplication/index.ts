import { claimMode, directory, haLabels, toConfig } from '../../flink/config/config.ts';
import { compact } from '../../util/compact.ts';
import type { Kind, Owner, Release, RenderOptions } from '../kind.ts';
import { asRestricted } from '../shared/restricted.ts';
import { adoption } from './adoption/discover.ts';
import { edits } from './edits.ts';
import { isSameRelease } from './fingerprint.ts';
import { withJobDefaults } from './job-defaults.ts';
import { clusterName, deprecatedVersion, finalizer, group, type } from './names.ts';
import { clusterObjects } from './objects.ts';
import { programOf } from './program.ts';
import { read } from './read.ts';
import { type Pinned, pinnedSchema } from './revision.ts';
import { frontObjects } from './services.ts';
import { portOf, restTlsOf } from './settings.ts';
import { figuresOf } from './stats.ts';
import { statusOf } from './status.ts';

export function flinkApplication(options: RenderOptions): Kind {
  return {
    type,
    olderApiVersions: [`${group}/${deprecatedVersion}`],
    finalizer,
    children: ['Deployment', 'Service', 'Ingress', 'ConfigMap', 'PodDisruptionBudget'],
    read: (resource) => read(resource, options),
    release: (owner, pinned) => release(owner, withJobDefaults(pinnedSchema.parse(pinned)), options),
    isSameRelease(pinned, current) {
      const earlier = pinnedSchema.safeParse(pinned).data;
      return earlier !== undefined && isSameRelease(earlier, current as Pinned);
    },
    status: (report, resource) => statusOf(report, resource, options),
    figures: figuresOf,
    edits,
    adoption,
  };
}

function release({ name, namespace, uid }: Owner, pinned: Pinned, options: RenderOptions): Release {
  const { spec } = pinned;
  const config = toConfig(spec.flinkConfig);
  const source = { ...pinned, owner: { name, namespace, uid }, options };
  return {
    program: { ...programOf(spec), ...compact({ claimMode: claimMode(config) }) },
    restPort: portOf(spec, 'uiPort'),
    ...compact({
      restTls: restTlsOf(spec),
      checkpointDirectory: directory(config, 'checkpointDirectory'),
      savepointDirectory: directory(config, 'savepointDirectory'),
    }),
    clusterObjects: (placement) =>
      clusterObjects({ ...source, ...placement }).map((each) => asRestricted({ ...pinned, config }, each)),
    frontObjects: (placement, active, current = pinned) =>
      frontObjects({ ...source, ...placement }, active, (current as Pinned).spec),
    haLabels: ({ cluster }) => haLabels(clusterName(name, cluster)),
  };
}
