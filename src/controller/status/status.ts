import {
  type Announcement,
  type Condition,
  type Decision,
  type Memory,
  type Report,
  sides,
  type VersionReport,
} from '../../../machines/index.ts';
import { digest, sameJson } from '../../util/json.ts';
import { children, keepLatest, type Pass } from '../context/context.ts';
import { formatVersion, type Stored } from '../context/state-schema.ts';

const longestMessage = 4_000;

interface StoredCondition extends Condition {
  observedGeneration?: number;
  lastTransitionTime: string;
}

export function statusOf({ resource }: Pass): Record<string, unknown> {
  return typeof resource.status === 'object' ? { ...resource.status } : {};
}

function conditionNamed(pass: Pass, type: string): StoredCondition | undefined {
  const { conditions } = statusOf(pass);
  return Array.isArray(conditions)
    ? ((conditions as (StoredCondition | null)[]).find((each) => each?.type === type) ?? undefined)
    : undefined;
}

/** The fields that every kind's status has. */
export function commonStatus(
  pass: Pass,
  conditions: Condition[],
): { observedGeneration?: number; conditions: StoredCondition[] } {
  const observedGeneration = pass.resource.metadata.generation;
  const now = new Date(pass.ports.clock.now()).toISOString().replace(/\.\d+Z$/, 'Z');
  const stamped = conditions.map((condition) => {
    const before = conditionNamed(pass, condition.type);
    const lastTransitionTime = before?.status === condition.status ? before.lastTransitionTime : now;
    return {
      ...condition,
      message: condition.message.slice(0, longestMessage),
      observedGeneration,
      lastTransitionTime,
    };
  });
  return { observedGeneration, conditions: stamped };
}

/** Writes status, under the version that was read, unless it says the same already. */
export async function writeStatus(pass: Pass, status: object): Promise<void> {
  if (sameJson(status, pass.resource.status)) return;
  keepLatest(pass, await pass.ports.kube.replaceStatus(pass.ports.kind.type, { ...pass.resource, status }));
}

/** The event that goes with a new cause of failure. It must be asked for before status is written. */
export function newFault(pass: Pass, conditions: Condition[]): Announcement | undefined {
  const fault = conditions.find(({ type, status }) => type === 'Degraded' && status === 'True');
  if (!fault || conditionNamed(pass, 'Degraded')?.reason === fault.reason) return undefined;
  return { severity: 'Warning', reason: fault.reason, message: fault.message };
}

/** Records the decision at once if it or the gist of the report changed, and mere figures at most once a minute. */
export async function record(
  pass: Pass,
  before: Stored | undefined,
  { step, memory }: Decision,
  report: Report,
): Promise<void> {
  const now = pass.ports.clock.now();
  const { kind } = pass.ports;
  const early = kind.gist && ownStatus(pass, report);
  const gist = gistOf(pass, report) + (early ? ` ${digest(kind.gist?.(early))}` : '');
  const same = before?.state === step.name && before.gist === gist && sameJson(essence(before.memory), essence(memory));
  // A memory that was put back by hand has the gist of a status that is no longer there.
  const shown = report.conditions.every(({ type, reason }) => conditionNamed(pass, type)?.reason === reason);
  if (same && shown && Math.abs(now - before.reportedAt) < figuresWaitMs(pass)) return;

  const { conditions = [], ...own } = early ?? ownStatus(pass, report);
  const status = { ...commonStatus(pass, [...(conditions as Condition[]), ...report.conditions]), ...own };
  const machine: Stored = { version: formatVersion, state: step.name, memory, gist, reportedAt: now };
  const unchanged = { ...status, machine: { ...machine, reportedAt: before?.reportedAt } };
  if (same && sameJson(unchanged, pass.resource.status)) return;
  await writeStatus(pass, { ...status, machine });
  pass.scratch.parsed = { resourceVersion: pass.resource.metadata.resourceVersion, stored: machine };
}

/** Figures give way to other calls, though not for ever. */
function figuresWaitMs({ ports, scratch }: Pass): number {
  return scratch.site.intervals().figuresMs * (ports.traffic.isBackedUp() ? 5 : 1);
}

function ownStatus(pass: Pass, report: Report): Record<string, unknown> {
  const { kind, clock } = pass.ports;
  const objects = [...kind.children, 'Pod' as const].flatMap((type) => children(pass, type));
  return kind.status(report, pass.resource, { now: clock.now(), reading: pass.reading, objects });
}

/** That a job has a checkpoint is decisive; which one was seen last is a figure. */
function essence(memory: Memory): unknown[] {
  const versions = sides.map((side) => {
    const version = memory[side];
    return version?.job ? { ...version, job: { ...version.job, checkpoint: version.job.checkpoint && true } } : version;
  });
  const { since, deadline, releases, failure, history, savepoints, drain, moves } = memory;
  return [since, deadline, releases, failure, history[0], savepoints, drain, moves, versions];
}

function gistOf({ resource }: Pass, report: Report): string {
  return [
    resource.metadata.generation,
    ...report.conditions.map(({ status, reason }) => `${status[0]}:${reason}`),
    // The steps by which a new cluster comes up beside a running job are mere figures.
    ...sides.map((side) =>
      report.live && side === 'candidate' && !report.candidate?.job ? '-' : versionGist(report[side]),
    ),
    ...report.gates.map(({ status }) => status),
    ...(report.holdUp ? [report.holdUp] : []),
  ].join(' ');
}

/** A job that keeps failing changes state all the time, and is Red throughout. */
function versionGist(version: VersionReport | undefined): string {
  if (!version) return '-';
  const { cluster, job } = version;
  const state = job?.health === 'Red' && job.state !== undefined ? 'known' : job?.state;
  return [cluster.health, job?.health, state].join('/');
}
