import { z } from 'zod';
import { isBefore, parseVersion } from '../config/version.ts';
import type { Launch, Program, RefusalReason, StateCheck, Verdict } from '../jobmanager.ts';
import { findJob, readOverview } from './jobs.ts';
import { type Invocation, isSql, requestPlan, type Vertex } from './plan.ts';
import { printable } from './redact.ts';
import { FlinkError, isPathSegment, type Rest } from './rest.ts';
import { rootCause, type Trace } from './stack-trace.ts';

const ACCEPTED: Verdict = { accepted: true };
const WITH_SECOND_JOB: Verdict = { accepted: true, secondJob: true };

/** What a plan says of a program that swallows the abort at `execute`, or wants results from its job. */
const NEEDS_TO_RUN = /program plan could not be fetched|ProgramAbortException|Job was submitted in detached mode/;
const STATE_MISSING = /Cannot find (checkpoint or savepoint|meta data file)/;
const STATE_MISFIT =
  /Cannot map checkpoint\/savepoint state|of the restored state is lower than|Max(imum)? parallelism mismatch|Failed to rollback to/i;
const BAD_ENTRY_CLASS =
  /program's entry point class|class containing the main method must be public|does not have a main\(String|declares a non-(static|public) main|Neither a 'Main-Class'/;
const JOB_NOT_STARTED = /\.(JobInitialization|JobSubmission)Exception/;
const SECOND_EXECUTE = /Cannot have more than one execute\(\)/;
const DUPLICATE = /\.DuplicateJobSubmissionException/;
const MAIN_FAILED = /\.ProgramInvocationException|No jobs included in application/;
const OTHER_IDS =
  "The job's operator ids change with each run of main, and the new job would have none of the old one's. Only the " +
  "operator's helper can mend that: let it run on the JobManager, by making <web.upload.dir>/flink-web-upload writable";

/** The check of a program whose `main` cannot be held. A plan runs `main`, and throws an error out of `execute`. */
export async function planProgram(rest: Rest, program: Program, check: StateCheck): Promise<Verdict> {
  if (!isPathSegment(program.jar)) return notAFileName(program);
  const plan = () => submit(program, (each) => requestPlan(rest, program.jar, invocationOf(each)));
  const first = await plan();
  if (first instanceof FlinkError) return says(first.trace, NEEDS_TO_RUN) ? ACCEPTED : judge(first, program);
  const second = isSql(first) ? await plan() : first;
  if (second instanceof FlinkError || idsOf(first) === idsOf(second)) return ACCEPTED;
  return keepsIds(first, program, check)
    ? { accepted: true, unstableIds: true }
    : refuse('StateIncompatible', OTHER_IDS);
}

function idsOf(vertices: Vertex[]): string {
  return vertices
    .map(({ id }) => id)
    .sort()
    .join();
}

/**
 * Whether a new JobManager would give the job its old ids. It numbers a first plan from 1. A session job cannot get a
 * new JobManager.
 */
function keepsIds(plan: Vertex[], { transient }: Program, { restores, names }: StateCheck): boolean {
  const isFirst = plan.some(({ description }) => description?.includes('[1]:'));
  const isComparable = restores && Object.keys(names).length > 0 && (isFirst || transient);
  return !isComparable || plan.some(({ id }) => id in names);
}

export async function runProgram(rest: Rest, program: Program, launch: Launch): Promise<Verdict> {
  if (!isPathSegment(program.jar)) return notAFileName(program);
  const restore = await restoreFields(rest, program, launch);
  const error = await submit(program, (each) =>
    requestRun(rest, program.jar, { ...invocationOf(each), jobId: launch.jobId, ...restore }),
  );
  if (!error) return (await droppedSecondJob(rest, launch.jobId).catch(() => false)) ? WITH_SECOND_JOB : ACCEPTED;
  return judgeRun(rest, error, program, launch);
}

/** The verdict on a submission that Flink answered with an error. */
export async function judgeRun(rest: Rest, error: FlinkError, program: Program, launch: Launch): Promise<Verdict> {
  // A second job in another environment gets the first one's id.
  if (says(error.trace, DUPLICATE)) return launch.isFirstTry ? WITH_SECOND_JOB : ACCEPTED;
  // `main` can throw after `execute`, or on a repeat. Flink then answers with an error, yet the job is there.
  const job = await findJob(rest, launch.jobId);
  if (!job || job.state === 'FAILED') return judge(error, program);
  return says(error.trace, SECOND_EXECUTE) ? WITH_SECOND_JOB : ACCEPTED;
}

/**
 * A second job gets the first one's id. A client's is refused as a duplicate, and one from a second environment in the
 * JobManager is taken for the first, with no error. A new leader logs the same, so no such change may lie in between.
 */
export async function droppedSecondJob(rest: Rest, jobId: string): Promise<boolean> {
  const log = await rest.text({ path: ['jobmanager', 'log'] });
  const submissions = log.match(/Received (JobGraph|job) submission .*/g) ?? [];
  if (submissions.filter((line) => line.includes(`(${jobId})`)).length > 1) return true;
  const from = log.lastIndexOf(`Job ${jobId} is submitted.`);
  const to = log.indexOf(`Job ${jobId} was recovered successfully.`, from);
  return from >= 0 && to >= 0 && !log.slice(from, to).includes('DispatcherLeaderProcess');
}

/** Whether the end of a pod's log shows that `main` tried to start a second job. */
export function showsSecondJob(log: string): boolean {
  return SECOND_EXECUTE.test(log) || DUPLICATE.test(log);
}

/** Flink 1.15 takes the claim mode only from the request, and later versions have another name for that field. */
export async function restoreFields(
  rest: Rest,
  { claimMode }: Program,
  { restorePath, allowNonRestoredState }: Pick<Launch, 'restorePath' | 'allowNonRestoredState'>,
): Promise<object> {
  const namesMode = restorePath && claimMode && isBefore(parseVersion((await readOverview(rest)).version), 1, 16);
  return { savepointPath: restorePath, allowNonRestoredState, ...(namesMode && { restoreMode: claimMode }) };
}

export function invocationOf({ entryClass, args, parallelism, settings }: Program): Invocation {
  return {
    entryClass: entryClass || undefined,
    programArgsList: args,
    parallelism,
    ...(settings && { flinkConfiguration: settings }),
  };
}

export async function requestRun(rest: Rest, jar: string, json: object, hidden?: string[]): Promise<undefined> {
  const run = { method: 'POST' as const, path: ['jars', jar, 'run'], json, hidden, slow: true };
  await rest.call(run, z.object({ jobid: z.string() }));
}

/** Sends a request for the program, and sends it again without its settings where Flink takes none and it needs none. */
export async function submit<Reply>(
  program: Program,
  send: (program: Program) => Promise<Reply>,
): Promise<Reply | FlinkError> {
  try {
    return await send(program);
  } catch (error) {
    if (!(error instanceof FlinkError)) throw error;
    const { settings = {}, optionalSettings = [] } = program;
    const isDispensable = Object.keys(settings).every((key) => optionalSettings.includes(key));
    return takesNoSettings(error, program) && isDispensable ? submit({ ...program, settings: undefined }, send) : error;
  }
}

/** Flink before 1.17 takes no settings for one job. */
function takesNoSettings({ status, trace }: FlinkError, { settings }: Program): boolean {
  return settings !== undefined && status === 400 && says(trace, /Request did not match expected format/);
}

export function judge(error: FlinkError, program: Program): Verdict {
  const { trace, status } = error;
  const cause = rootCause(trace, program.args);
  const missingJar = missingJarPath(trace);
  if (missingJar) return noJarAt(missingJar);
  if (submissionIsOff(error)) return refuse('Refused', 'The JobManager takes no jars: set web.submit.enable to true');
  if (takesNoSettings(error, program)) {
    return refuse('Refused', "Flink before 1.17 takes no settings for one job: move them to its session cluster's");
  }
  if (says(trace, STATE_MISSING)) return refuse('StateNotFound', causeSaying(trace, STATE_MISSING));
  if (says(trace, STATE_MISFIT)) return refuse('StateIncompatible', causeSaying(trace, STATE_MISFIT));
  // A class that is there, but fails to load, is named by its cause.
  if (says(trace, /entry point class .* (threw an error|could not be loaded|caused an exception)/)) {
    return refuse('MainFailed', cause);
  }
  if (says(trace, BAD_ENTRY_CLASS)) return refuse('EntryClassNotFound', causeSaying(trace, BAD_ENTRY_CLASS));
  if (says(trace, JOB_NOT_STARTED)) return refuse('Refused', cause);
  if (says(trace, /Error while opening jar file|JAR file can't be read/)) {
    return refuse('Refused', `The JobManager cannot read ${printable(program.jar)}: ${cause}`);
  }
  if (says(trace, MAIN_FAILED)) return refuse('MainFailed', cause);
  // Any other 500 is a fault of the JobManager, and says nothing about the program.
  if (status === 500) throw error;
  return refuse('Refused', cause);
}

/** The verdict on a program that a pod ran, from the end of that pod's log. */
export function classifyError(log: string, programArguments: string[]): Extract<Verdict, { accepted: false }> {
  const lines = log.split('\n').filter((line) => /\w/.test(line) && !/^\s+(at |\.\.\. \d+)/.test(line));
  const telling = (pattern: RegExp): string | undefined => lines.findLast((line) => pattern.test(line));
  const reasons = [
    ['StateNotFound', STATE_MISSING],
    ['StateIncompatible', STATE_MISFIT],
    ['EntryClassNotFound', BAD_ENTRY_CLASS],
    ['JarNotFound', /JAR file does not exist|There is no jar/],
  ] as const;
  const [reason, pattern] = reasons.find(([, each]) => telling(each)) ?? (['MainFailed', undefined] as const);
  const line = (pattern && telling(pattern)) ?? telling(THROWN) ?? lines.at(-1) ?? 'the end of its log names no cause';
  return { accepted: false, reason, message: printable(line.replace(/^Caused by: /, ''), programArguments) };
}

const THROWN = /^(Caused by: |Exception in thread "\w+" )?[\w$.]+(Exception|Error)\b/;

/** The root cause of the last exception in a log, fit to be shown. */
export function rootExceptionIn(log: string, programArguments: string[]): string | undefined {
  const line = log.split('\n').findLast((each) => THROWN.test(each));
  return line && printable(line.replace(/^Caused by: /, ''), programArguments);
}

export function missingJarPath(trace: Trace): string | undefined {
  return /^Jar file (.+) does not exist$/.exec(trace.at(-1)?.message ?? '')?.[1];
}

/** With `web.submit.enable: false`, and in application mode, Flink has no handlers under `/jars`. */
export function submissionIsOff({ status, trace }: FlinkError): boolean {
  return status === 404 || status === 405 || trace[0]?.message === 'POST request not allowed';
}

export function noJarAt(path: string): Verdict {
  return refuse(
    'JarNotFound',
    `The JobManager has no jar at ${printable(path)}. It looks in <web.upload.dir>/flink-web-upload: ` +
      "correct the jar's name, or set web.upload.dir so that this is the directory that holds the jar",
  );
}

export function notAFileName({ jar }: Program): Verdict {
  return refuse(
    'JarNotFound',
    `"${printable(jar)}" is not a file name. Name a jar in <web.upload.dir>/flink-web-upload, with no directory`,
  );
}

function refuse(reason: RefusalReason, message: string): Verdict {
  return { accepted: false, reason, message };
}

function says(trace: Trace, pattern: RegExp): boolean {
  return trace.some(({ type, message }) => pattern.test(`${type}: ${message}`));
}

function causeSaying(trace: Trace, pattern: RegExp): string {
  return printable(trace.findLast(({ message }) => pattern.test(message))?.message ?? '');
}
