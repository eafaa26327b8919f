// The ways in which a job is started. Guards and observers read the traits in this table, and never the type itself.

/** The stored values of `launch`. A version that has none is submitted over REST to a cluster of its own. */
export const launchTypes = ['embedded', 'submitter', 'hosted'] as const;
export type LaunchType = (typeof launchTypes)[number];

export interface LaunchTraits {
  /** The job's pods belong to this resource, so removing them is a sure way to end the job. */
  ownsPods: boolean;
  /** A pod runs `main` and starts the job. Otherwise the operator does, over REST. */
  startedByPod: boolean;
  /** That pod is the JobManager, so a JobManager that restarts would start the job again. */
  startedByJobManager: boolean;
  /** That pod is a separate one, which is created with the cluster's other objects and exits after submitting. */
  startedBySubmitter: boolean;
  /** A cluster is created for each job, and has no slots before it. */
  clusterPerJob: boolean;
  /** The JobManager takes uploads, so it can run the operator's helper. */
  acceptsJars: boolean;
}

const rest: LaunchTraits = {
  ownsPods: true,
  startedByPod: false,
  startedByJobManager: false,
  startedBySubmitter: false,
  clusterPerJob: false,
  acceptsJars: true,
};

const traits: Record<LaunchType, LaunchTraits> = {
  // This is Flink's application mode.
  embedded: { ...rest, startedByPod: true, startedByJobManager: true, clusterPerJob: true, acceptsJars: false },
  submitter: { ...rest, startedByPod: true, startedBySubmitter: true },
  // This is a session job: its cluster belongs to another resource.
  hosted: { ...rest, ownsPods: false },
};

/** Returns what the version's launch type can do. With no version, the traits are those of a submission over REST. */
export function traitsOf(version: { launch?: LaunchType } | undefined): LaunchTraits {
  return version?.launch ? traits[version.launch] : rest;
}

/** The operator submits the job over REST, to a cluster that belongs to the version. */
export function isSubmittedToOwnCluster(version: { launch?: LaunchType } | undefined): boolean {
  const { ownsPods, startedByPod } = traitsOf(version);
  return ownsPods && !startedByPod;
}
