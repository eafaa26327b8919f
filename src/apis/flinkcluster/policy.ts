import { z } from 'zod';
import { type Ending, endings, type Policy, type Requests } from '../../../machines/index.ts';
import { restorePathKeys } from '../../flink/config/conf-folder.ts';
import { type FlinkConfig, setting } from '../../flink/config/config.ts';
import { compact } from '../../util/compact.ts';
import { digest, isObject } from '../../util/json.ts';
import type { Resource } from '../kind.ts';
import { annotatedRequests } from '../shared/annotations.ts';
import type { Options } from '../shared/options.ts';
import { controlOf, isCancelled } from './control.ts';
import { jobPolicyFields, type JobSpec, type Spec } from './spec.ts';
import { statusIn } from './status-schema.ts';

type Cleanup = NonNullable<NonNullable<JobSpec['cleanupPolicy']>['afterJobFails']>;

export function cleanupAfter({ job }: Pick<Spec, 'job'>, how: Ending | undefined): Cleanup {
  const {
    afterJobSucceeds = 'DeleteCluster',
    afterJobFails = 'KeepCluster',
    afterJobCancelled = 'DeleteCluster',
  } = job?.cleanupPolicy ?? {};
  const byEnding = {
    finished: afterJobSucceeds,
    failed: afterJobFails,
    lost: afterJobFails,
    stopped: afterJobCancelled,
    cancelled: afterJobCancelled,
  };
  return how ? byEnding[how] : 'KeepCluster';
}

/** The policy fields of a job that are valid in themselves, even if its spec is not. */
export function parseJobLeniently(spec: unknown): JobSpec {
  const job = isObject(spec) && isObject(spec.job) ? spec.job : {};
  const fields = { ...jobPolicyFields, savepointsDir: z.string() };
  return Object.fromEntries(Object.entries(fields).map(([name, schema]) => [name, schema.safeParse(job[name]).data]));
}

export function policyOf({ metadata, spec }: Resource, options: Options['policy'], config: FlinkConfig): Policy {
  const job = parseJobLeniently(spec);
  const { autoSavepointSeconds, maxStateAgeToRestoreSeconds = 3600, savepointsDir } = job;
  const path = job.fromSavepoint?.trim() || undefined;
  const suspended = job.cancelRequested === true || isCancelled(metadata);
  const idle = endings.map((how) => [how, cleanupAfter({ job }, how) === 'DeleteCluster' ? 0 : Infinity]);
  const limit = isObject(spec) ? spec.revisionHistoryLimit : undefined;
  return {
    ...options,
    restartOnFailure: job.restartPolicy === 'FromSavepointOnFailure',
    restartAfter: { cancelled: false },
    onDelete: 'Abandon',
    initialState: path ?? restorePathKeys.map((key) => config[key]).find(Boolean),
    // The path is its own nonce, so a value that is left in the manifest is restored only once.
    restore: path ? { sequence: Number.parseInt(digest(path).slice(0, 12), 16), path, byChange: true } : undefined,
    stateless: false,
    updateFrom: (job.takeSavepointOnUpdate ?? job.takeSavepointOnUpgrade) === false ? 'checkpoint' : 'savepoint',
    allowNonRestoredState: job.allowNonRestoredState ?? false,
    maxCheckpointAgeMs: maxStateAgeToRestoreSeconds * 1000,
    // With no savepoint directory, a cancel needs no savepoint.
    mayStartEmpty: suspended && !savepointsDir && !setting(config, 'savepointDirectory'),
    suspended: suspended && isObject(spec) && Boolean(spec.job),
    idleClusterMs: Object.fromEntries(idle) as Policy['idleClusterMs'],
    revisionLimit: typeof limit === 'number' ? limit : undefined,
    savepoints: {
      native: job.savepointFormatType === 'NATIVE',
      directory: savepointsDir || undefined,
      dueAfter: autoSavepointSeconds && savepointsDir ? (time) => time + autoSavepointSeconds * 1000 : undefined,
    },
  };
}

export function requestsOf(resource: Resource): Requests {
  const control = controlOf(resource.metadata);
  const { savepointGeneration = 0 } = parseJobLeniently(resource.spec);
  const isAhead = savepointGeneration > (statusIn(resource).components?.job?.savepointGeneration ?? 0);
  return {
    ...annotatedRequests(resource.metadata.annotations),
    ...compact({
      savepointControl: control?.name === 'savepoint' ? control.request : undefined,
      savepointNonce: isAhead ? `generation ${savepointGeneration}` : undefined,
    }),
  };
}
