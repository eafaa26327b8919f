import type { AdoptedJob, Ending } from '../../../machines/index.ts';
import { labels, roles } from '../../workload/labels.ts';
import { runsFlink } from '../../workload/object.ts';
import type { Adoption, ParsedResource, Resource } from '../kind.ts';
import { modeAnnotation } from '../shared/options.ts';
import { adoptedCluster, baseLabels } from './names.ts';
import { type Components, statusIn } from './status-schema.ts';

const ends: Record<string, Ending> = {
  Succeeded: 'finished',
  Cancelled: 'cancelled',
  Failed: 'failed',
  DeployFailed: 'failed',
  Lost: 'lost',
};

export function adoptionBy(read: (resource: Resource) => ParsedResource): Adoption {
  return {
    podSelector: 'app=flink,cluster',
    selectors: (name) => [baseLabels(name), { [labels.application]: name }],

    labelsFor({ kind = '', metadata }) {
      const { cluster, component } = metadata.labels ?? {};
      const isSubmitter = [metadata.name, metadata.labels?.['job-name']].includes(`${cluster}-job-submitter`);
      const role = roles.find((each) => each === component) ?? (isSubmitter ? 'submitter' : undefined);
      // A pod counts only if it has a component label too, since anybody may use `app` and `cluster`.
      if (!cluster || !(runsFlink(kind) ? role : kind === 'ConfigMap')) return {};
      return { [labels.application]: cluster, [labels.cluster]: adoptedCluster, ...(role && { [labels.role]: role }) };
    },

    // A status with no phase is the original operator's, since only this one writes a phase.
    isForeign: (resource) => Boolean(statusIn(resource).state) && statusIn(resource).phase === undefined,

    discover(resource, workloads) {
      const status = statusIn(resource);
      const { currentRevision, nextRevision } = status.revision ?? status;
      const job = status.components?.job;
      const isSettled = !job || job.state === 'Running' || Object.hasOwn(ends, job.state ?? '');
      if (currentRevision !== nextRevision || !isSettled || ['Creating', 'Updating'].includes(status.state ?? '')) {
        return { problem: 'The original operator left this with a deploy under way; let that end, then stop it again' };
      }
      const annotations = { ...resource.metadata.annotations, [modeAnnotation]: 'Single' };
      const {
        valid,
        session,
        errors: [error],
      } = read({ ...resource, metadata: { ...resource.metadata, annotations } });
      if (!valid) return { problem: `In the spec that runs, ${error?.path.join('.')} ${error?.message}` };
      const adopted = session ? undefined : jobOf(job);
      const parked = !workloads.some(({ metadata }) => metadata.name === `${resource.metadata.name}-jobmanager`);
      if ((!session && !adopted) || (parked && !adopted?.end)) {
        return {
          problem:
            'Its JobManager or the id of its job is missing; let the original operator start it, or create it anew with fromSavepoint',
        };
      }
      return {
        live: {
          target: valid.target,
          pinned: { ...(valid.pinned as object), adopted: true },
          cluster: adoptedCluster,
          mode: 'Single',
          job: adopted,
          parked,
        },
      };
    },
  };
}

function jobOf({ id = '', state = '', startTime, fromSavepoint, savepointLocation }: Components['job'] = {}):
  AdoptedJob | undefined {
  if (!/^[0-9a-f]{32}$/.test(id)) return undefined;
  const how = ends[state];
  const end = how && { how, path: how === 'finished' ? undefined : savepointLocation || fromSavepoint };
  return { id, startedAt: Date.parse(startTime ?? '') || undefined, restoredFrom: fromSavepoint, end };
}
