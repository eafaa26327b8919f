import type { Spec } from '../../../src/apis/flinkapplication/spec.ts';
import { labels } from '../../../src/workload/labels.ts';
import type { Job } from '../model/job.ts';
import type { Snapshot } from '../model/state-store.ts';
import { name } from '../releases.ts';
import type { Resource, Stage } from '../stage.ts';
import { colourOf, workloads } from './objects.ts';
import type { SpecHistory } from './spec-history.ts';

/** A line of jobs that write one sink, each going on from the last. A BlueGreen overlap has two. */
export interface Branch {
  /** The snapshot that holds all its committed output; absent while that is nothing. */
  tip: Snapshot | undefined;
  job: Job;
  /** The newest of its snapshots that status has shown. */
  shown?: Snapshot;
  commits: Snapshot[];
}

const stateNamedBy = (spec: Spec): string | undefined => spec.savepointPath ?? spec.savepointInfo?.savepointLocation;
/** The longest time between two looks at a job, with Flink's cache. */
const longestLookMs = 25_000;

const short = (job: Job): string => `job ${job.id.slice(0, 6)}`;

/** P1: no job starts from less than what was committed, unless the spec asks. P2: one writer for each sink. */
export class StateOracle {
  #branches: Branch[] = [];
  readonly #branchOf = new Map<Job, Branch>();
  /** By the uid of each resource that goes on from an earlier one, the uid of the first in that line. */
  readonly #firstOwners = new Map<string | undefined, string>();
  readonly #predecessors = new Map<string | undefined, string | undefined>();
  readonly #stage: Stage;
  readonly #specs: SpecHistory;

  constructor(stage: Stage, specs: SpecHistory) {
    this.#stage = stage;
    this.#specs = specs;
    const isOurs = (job: Job): boolean => job.cluster.application === name;
    stage.events.on('started', (job) => isOurs(job) && this.#judgeStart(job));
    stage.events.on('running', (job) => isOurs(job) && this.#judgeWriters(job));
    stage.events.on('snapshot', (snapshot) => isOurs(snapshot.job!) && this.#commit(snapshot));
    stage.events.on('recorded', (resource) => stage.isSubject(resource) && this.#noteShown(stage.view(resource)));
    let lastOwner: string | undefined;
    stage.api.watchers.add((object, gone) => {
      if (!stage.isSubject(object) || gone) return;
      const { uid, finalizers } = object.metadata;
      const isFromBackup = finalizers?.length && !object.status;
      const goesOn = stage.view(object).spec.initialState === 'Latest' || isFromBackup;
      const earlier = this.#predecessors.get(uid) ?? (uid === lastOwner ? undefined : lastOwner);
      this.#predecessors.set((lastOwner = uid), earlier);
      if (stage.ownJobs.some(({ cluster }) => cluster.owner === uid)) return;
      if (earlier && goesOn) this.#firstOwners.set(uid, this.#lineOf(earlier)!);
      else if (!finalizers?.length || object.metadata.generation! > 1) this.#firstOwners.delete(uid);
    });
  }

  #lineOf(owner: string | undefined): string | undefined {
    return this.#firstOwners.get(owner) ?? owner;
  }

  /** The record has never had a job of an earlier resource, or does not say how that job ended. */
  #missesJobOf({ cluster }: Job, earlier: Job[]): boolean {
    const { records } = this.#stage.store;
    const isMissing = (job: Job): boolean =>
      job.cluster.owner !== cluster.owner &&
      (!records.mention(job.id) || job.ranToItsEnd || job.cluster.colour !== undefined);
    return this.#stage.excuses(
      'recordNotWritten',
      this.#stage.announced.has('RecordNotWritten') && earlier.some(isMissing),
    );
  }

  /** Those of the resource with this uid, and of those that it goes on from, that a job may go on from. */
  branches(owner: string | undefined): Branch[] {
    return this.#branches.filter(({ job }) => this.#lineOf(job.cluster.owner) === this.#lineOf(owner));
  }

  #judgeStart(job: Job): void {
    if (job.from?.abandoned && !this.#specs.saidSince(0, (spec) => stateNamedBy(spec) === job.from?.path)) {
      this.#stage.violate('P1', `${short(job)} starts from ${job.from.path}, which a failover has gone back behind`);
    }
    const branches = this.branches(job.cluster.owner);
    const idle = branches.filter((branch) => !branch.job.active);
    const sameColour = idle.filter((branch) => branch.job.cluster.colour === job.cluster.colour);
    const continued = [...sameColour, ...idle].find((branch) => this.#goesOnFrom(branch, job));
    const branch = continued ?? { tip: job.from, job, commits: [] };
    if (!continued) {
      const fault = this.#faultOfNewBranch(job, branches);
      if (
        fault &&
        !this.#missesJobOf(
          job,
          branches.map((each) => each.job),
        )
      )
        this.#stage.violate('P1', `${short(job)} starts from ${job.from?.path ?? 'empty state'}, ${fault}`);
      this.#branches.push(branch);
    }
    branch.job = job;
    this.#branchOf.set(job, branch);
    this.#judgeWriters(job);
  }

  #goesOnFrom({ tip, job: last }: Branch, { from }: Job): boolean {
    if (last.ranToItsEnd && tip?.job === last) return false;
    if (from === tip) return true;
    const takenOnBranch = from?.job !== undefined && this.#branchOf.get(from.job) === this.#branchOf.get(last);
    return takenOnBranch && from.position >= (tip?.position ?? 0);
  }

  /** Once status has shown a restore as made, it justifies no further start. */
  #isRestore({ from, cluster }: Job): boolean {
    const made = this.#stage.resource?.status?.restoredSequence ?? 0;
    const asks = (isNew: (sequence: number) => boolean): boolean =>
      this.#specs.saidSince(
        cluster.createdAt - 600_000,
        ({ restore }) => restore && isNew(restore.sequence) && restore.savepointPath === from?.path,
      );
    if (asks((sequence) => sequence > made)) return true;
    return this.#stage.excuses('restoreByChange', !this.#stage.isApplication && asks((sequence) => sequence !== made));
  }

  #faultOfNewBranch(job: Job, branches: Branch[]): string | undefined {
    const startsOver = (branch: Branch): boolean => branch.job.from === job.from && this.nobodyCouldKnow(job, branch);
    if (this.#isRestore(job) || branches.some(startsOver)) return undefined;
    if (job.from?.kind === 'copy' && job.from.job?.cluster.colour !== job.cluster.colour)
      return this.#faultOfFork(job, job.from);
    if (this.#rejoinsOverlap(job)) return undefined;
    const withOutput = branches.filter(({ commits }) => commits.length > 0);
    if (branches.every(({ commits, tip }) => commits.length === 0 && !tip?.job)) {
      const asked = this.#specs.saidSince(
        0,
        (spec) =>
          stateNamedBy(spec) === job.from?.path || (!job.from && (spec.savepointDisabled || spec.fallbackWithoutState)),
      );
      return asked || branches.some((branch) => branch.job.ranToItsEnd) ? undefined : 'which the spec never named';
    }
    if (branches.some((branch) => this.#specAsks(job, branch) || this.nobodyCouldKnow(job, branch))) return undefined;
    const tips = (withOutput.length > 0 ? withOutput : branches).map(
      ({ tip }) => `${tip?.kind} ${tip?.id} of ${tip?.job && short(tip.job)}`,
    );
    return `but output was committed up to ${tips.join(' and ')}`;
  }

  /** The live job was down as its candidate started, which so took over its branch. Both go on from the same state. */
  #rejoinsOverlap({ from, cluster }: Job): boolean {
    if (from?.kind !== 'copy' || !from.job || from.job.periodic) return false;
    const other = this.#branchOf.get(from.job)?.job;
    return other !== undefined && other.active && other.from === from && other.cluster.colour !== cluster.colour;
  }

  #faultOfFork({ cluster }: Job, savepoint: Snapshot): string | undefined {
    const { tip } = this.#branchOf.get(savepoint.job!)!;
    const overtaken = (tip?.at ?? 0) >= savepoint.at;
    if (overtaken && savepoint.at < cluster.createdAt) return 'a savepoint of an earlier release';
    const contested = !overtaken && savepoint.job!.periodic && savepoint.job!.active;
    return contested ? 'whose transactions the live job has yet to commit' : undefined;
  }

  #specAsks(job: Job, { tip, job: last }: Branch): boolean {
    const since = (tip?.job ?? last).startedAt;
    if (job.from) return this.#specs.cameToSaySince(since, (spec) => stateNamedBy(spec) === job.from?.path);
    if (this.#stage.excuses('finishedJobRunsAgain', last.ranToItsEnd && this.#isAnotherSpec(job, last, since)))
      return true;
    // With no checkpoint directory only the job's own JobManager can tell what is newest, and only without HA.
    const unwitnessed = last.cluster.highlyAvailable || !last.cluster.leader?.jobs.has(last.id);
    const opaque = unwitnessed && !last.cluster.config['execution.checkpointing.dir'];
    const restorable = (maxAgeSeconds = 3600): boolean =>
      !opaque &&
      tip !== undefined &&
      (tip.kind !== 'checkpoint' || tip.job!.retained) &&
      this.#stage.store.has(tip) &&
      this.#stage.time.now - tip.at < maxAgeSeconds * 1000;
    if (this.#specs.saidSince(since, (spec) => spec.savepointDisabled)) return true;
    const mayFallBack = (spec: Spec) => spec.fallbackWithoutState && !restorable(spec.maxCheckpointRestoreAgeSeconds);
    return this.#stage.excuses('emptyStartAllowed', this.#specs.saidSince(since, mayFallBack));
  }

  #isAnotherSpec(job: Job, last: Job, since: number): boolean {
    // To the other operators' kinds a new parallelism is a release like any other.
    const resized = !this.#stage.isApplication && job.program.parallelism !== last.program.parallelism;
    const [args, lastArgs] = [job, last].map(({ program }) => program.args.join(' '));
    if (resized || (args !== lastArgs && args === this.#stage.spec.programArgs)) return true;
    const isReconfigured = JSON.stringify(job.cluster.config) !== JSON.stringify(last.cluster.config);
    const wasEdited = this.#specs.saidSince(since, ({ programArgs }) => programArgs !== lastArgs);
    return job.cluster.createdAt > last.cluster.createdAt && (isReconfigured || wasEdited);
  }

  /** Everything newer than the start is gone from the store, and went before an operator at work must have seen it. */
  nobodyCouldKnow({ from, cluster }: Partial<Job>, { commits, shown }: Branch): boolean {
    const newer = commits.filter(({ at }) => at > (from?.at ?? 0));
    const [first, last] = [newer[0], newer.at(-1)];
    if (!first || !last || newer.some((snapshot) => this.#stage.store.has(snapshot))) return false;
    const hadNoChance = last.at - first.at <= longestLookMs || this.#stage.hadFaultSince(first.at);
    // Status goes with its resource, so a later one knows only what the state record says.
    const isKnown = ({ job }: Snapshot): boolean =>
      !cluster || cluster.owner === job!.cluster.owner || this.#stage.store.records.hasCheckpointOf(job!.id);
    const wasSeen = shown !== undefined && newer.includes(shown) && isKnown(shown);
    return this.#stage.excuses('checkpointsVanished', hadNoChance && !wasSeen);
  }

  #noteShown({ status }: Resource): void {
    for (const { jobStatus } of [status ?? {}, ...(status?.versionStatuses ?? [])]) {
      const branch = this.#branches.find(({ job }) => job.id === jobStatus?.jobID);
      if (!branch || !jobStatus?.lastCheckpointTime) continue;
      const shownAt = Date.parse(jobStatus.lastCheckpointTime);
      branch.shown = branch.commits.find(({ job, at }) => job === branch.job && at >= shownAt) ?? branch.shown;
    }
  }

  #judgeWriters(job: Job): void {
    const others = this.#stage.ownJobs.filter((other) => other !== job && other.mayWrite);
    const overlaps = (other: Job): boolean =>
      others.length === 1 &&
      other.cluster.owner === job.cluster.owner &&
      other.cluster.colour !== job.cluster.colour &&
      this.#specs.saidSince(
        Math.max(other.cluster.createdAt, job.cluster.createdAt) - 60_000,
        (spec) => spec.deploymentMode === 'BlueGreen',
      );
    const rival = others.find((other) => !overlaps(other) && !this.#wasOutOfSight(job, other));
    if (rival) this.#stage.violate('P2', `${short(job)} runs while ${short(rival)} (${rival.state}) may still write`);
  }

  /** One of the two runs in another Kubernetes cluster, and the new resource does not look for it or could not see it. */
  #wasOutOfSight(job: Job, other: Job): boolean {
    const [old, young] = job.cluster.isElsewhere ? [job, other] : [other, job];
    if (!old.cluster.isElsewhere) return false;
    if (young.cluster.isElsewhere || this.#lineOf(old.cluster.owner) !== this.#lineOf(young.cluster.owner)) return true;
    const { takeOverAfterSeconds = 600 } = this.#stage.spec.stateRecord ?? {};
    const lastSign = old.checkpoint && old.checkpoint.at < young.startedAt ? old.checkpoint.at : old.startedAt;
    const wasSilent = young.startedAt - lastSign >= (takeOverAfterSeconds - 30) * 1000;
    return this.#stage.excuses('silentPredecessor', wasSilent) || this.#missesJobOf(young, [old]);
  }

  #commit(snapshot: Snapshot): void {
    const branch = this.#branchOf.get(snapshot.job!)!;
    if (snapshot.kind === 'copy') return;
    branch.tip = snapshot;
    branch.commits.push(snapshot);
    if (this.#branches.length > 1)
      this.#branches = this.#branches.filter((other) => !this.#isLeftBehind(other, branch));
  }

  /** Once the stream has gone on elsewhere, going back to a branch would be a rewind. */
  #isLeftBehind(branch: Branch, ahead: Branch): boolean {
    const { colour, owner } = branch.job.cluster;
    if (branch === ahead || branch.job.active) return false;
    if (colour === ahead.job.cluster.colour) return true;
    const { api } = this.#stage;
    const front = this.#stage.front?.spec as { selector: Record<string, string> } | undefined;
    const deployments = workloads(this.#stage, { [labels.owner]: owner });
    const led = front && api.list('Pod', { ...front.selector, [labels.cluster]: ahead.job.cluster.id }).length > 0;
    return led === true && !deployments.some((each) => colourOf(each) === colour);
  }
}
