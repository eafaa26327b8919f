import { isOperatorKey } from '../../../src/apis/apache/configuration.ts';
import type { Spec } from '../../../src/apis/flinkapplication/spec.ts';
import type { Job } from '../model/job.ts';
import { cannotSnapshot, claimKey, retentionKey } from '../model/program.ts';
import { conditionOf, type Resource, type Stage } from '../stage.ts';

export function runsSpec({ program, cluster, ranToItsEnd }: Job, spec: Spec): boolean {
  const isOverruled = (key: string): boolean => key === retentionKey && spec.flinkConfig?.[claimKey] === 'CLAIM';
  const configured = Object.entries(spec.flinkConfig ?? {}).every(
    ([key, value]) => isOperatorKey(key) || isOverruled(key) || cluster.config[key] === value,
  );
  const sameProgram =
    program.args.join(' ') === (spec.args?.join(' ') ?? spec.programArgs ?? '') &&
    (ranToItsEnd || program.parallelism === spec.parallelism);
  // A session job names no image.
  return configured && sameProgram && (program.transient === true || cluster.image === spec.image);
}

function judgeReadyJob(stage: Stage, { program, periodic }: Job): void {
  if (program.args.includes('--second-job'))
    stage.violate('P6', 'it is called Ready while its second job does not run');
  if (periodic && cannotSnapshot(program) && !stage.excuses('provedBySoak', stage.store.isOfOldFlink)) {
    stage.violate('P6', 'it is called Ready while its job can never checkpoint');
  }
}

/** P6: what a status says was true at some moment since `since`, when the operator began to look. */
export function judgeStatus(stage: Stage, resource: Resource, since: number): void {
  const { status = {}, spec } = resource;
  const jobOf = (id: string | undefined): Job | undefined => stage.jobs.find((job) => job.id === id);
  const wasWell = (job: Job | undefined): boolean => job !== undefined && (job.ranSince(since) || job.ranToItsEnd);
  for (const { jobStatus } of [status, ...(status.versionStatuses ?? [])]) {
    const job = jobOf(jobStatus?.jobID);
    if (jobStatus?.health === 'Green' && !wasWell(job)) {
      stage.violate(
        'P6',
        `job ${jobStatus.jobID?.slice(0, 6)} is called Green while it is ${job?.state ?? 'not there'}`,
      );
    }
  }
  if (conditionOf(resource, 'Ready')) {
    const job = jobOf(status.jobStatus?.jobID);
    if (!wasWell(job) || !runsSpec(job!, spec)) stage.violate('P6', 'it is called Ready while no job runs its spec');
    else judgeReadyJob(stage, job!);
  }
  if (status.phase === 'DeployFailed' && !conditionOf(resource, 'Degraded')?.message) {
    stage.violate('P6', 'it is DeployFailed, and no condition gives the cause');
  }
}

export function watchStatus(stage: Stage): void {
  stage.api.watchers.add(({ kind, metadata, status }) => {
    const isLabelled = kind === 'FlinkStateSnapshot' && metadata.labels?.['snapshot.state'] === 'COMPLETED';
    if (isLabelled && (status as { state?: string })?.state !== 'COMPLETED')
      stage.violate('P6', `snapshot ${metadata.name} is labelled as completed before its status says so`);
  });
  stage.events.on('recorded', (resource, since) => {
    if (stage.isSubject(resource)) judgeStatus(stage, stage.view(resource), since);
  });
}
