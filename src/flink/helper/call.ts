import { randomUUID } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { z } from 'zod';
import { requestPlan } from '../rest/plan.ts';
import { missingJarPath, submissionIsOff } from '../rest/programs.ts';
import { FlinkError, type Rest } from '../rest/rest.ts';
import { rootCause } from '../rest/stack-trace.ts';

export const HELPER_JAR = new URL('helper.jar', import.meta.url);

const UPLOAD_PREFIX = 'flink-operator-helper-';
/** `Answer.java` throws this, because an exception is the only way to get text back from a plan. */
const ANSWER_TYPE = 'io.k8s.flink.helper.Answer';

const uploadReply = z.object({ filename: z.string() });
const jarsReply = z.object({ files: z.array(z.object({ id: z.string(), name: z.string() })) });

/** The helper cannot be uploaded to this JobManager, or cannot run there. Asking again will not help. */
export class HelperUnavailable extends Error {}

/** Uploads that a call in this process still needs. Jobs can share a JobManager. */
const inUse = new Set<string>();

/** Runs one of the helper's commands inside the JobManager and returns the fields of its answer. */
export function callHelper(rest: Rest, command: string, parameters: Parameters): Promise<Answer> {
  return withHelper(rest, (id) => askHelper(rest, id, command, parameters));
}

export type Parameters = [name: string, value: string][];
export type Answer = Record<string, string>;

/** Uploads the helper's jar, calls `use` with its name, and removes it again. */
export async function withHelper<T>(rest: Rest, use: (id: string) => Promise<T>): Promise<T> {
  const name = `${UPLOAD_PREFIX}${randomUUID()}.jar`;
  inUse.add(name);
  try {
    return await use(await upload(rest, name));
  } finally {
    inUse.delete(name);
    // An upload that stays is no reason to lose the answer: the next call removes it.
    await removeUploads(rest).catch(() => undefined);
  }
}

async function upload(rest: Rest, name: string): Promise<string> {
  const form = new FormData();
  form.set('jarfile', new Blob([await readFile(HELPER_JAR)], { type: 'application/x-java-archive' }), name);
  try {
    const { filename } = await rest.call({ method: 'POST', path: ['jars', 'upload'], form, slow: true }, uploadReply);
    return filename.slice(filename.lastIndexOf('/') + 1);
  } catch (error) {
    if (!(error instanceof FlinkError)) throw error;
    throw new HelperUnavailable(
      submissionIsOff(error)
        ? "The JobManager takes no jars, so it cannot run the operator's helper: set web.submit.enable to true"
        : `The JobManager cannot store the operator's helper (${rootCause(error.trace)}): ` +
            "make <web.upload.dir>/flink-web-upload writable for Flink's user",
    );
  }
}

export async function askHelper(rest: Rest, id: string, command: string, parameters: Parameters): Promise<Answer> {
  try {
    await requestPlan(rest, id, { programArgsList: argumentsFor(command, parameters) });
  } catch (error) {
    return answerIn(error);
  }
  throw new HelperUnavailable("The operator's helper ran on the JobManager but gave no answer");
}

export function argumentsFor(command: string, parameters: Parameters): string[] {
  return [command, ...parameters.map((parameter) => parameter.join('='))];
}

export function ranHelper({ trace }: FlinkError): boolean {
  return trace.some(({ type }) => type.endsWith('.ProgramInvocationException'));
}

/** Throws unless the error carries an answer of the helper's. */
export function answerIn(error: unknown): Answer {
  // The upload can vanish under a JobManager's restart.
  if (!(error instanceof FlinkError) || missingJarPath(error.trace)) throw error;
  const answer = error.trace.find(({ type }) => type === ANSWER_TYPE);
  if (answer) return Object.fromEntries(new URLSearchParams(answer.message));
  if (!ranHelper(error)) throw error;
  throw new HelperUnavailable(`The operator's helper cannot run on this JobManager: ${rootCause(error.trace)}`);
}

/** Removes the helper's uploads that no call needs, including those of an operator that died in mid-call. */
async function removeUploads(rest: Rest): Promise<void> {
  const { files } = await rest.call({ path: ['jars'] }, jarsReply);
  const ours = files.filter(({ name }) => name.startsWith(UPLOAD_PREFIX) && !inUse.has(name));
  for (const { id } of ours) {
    await rest.call({ method: 'DELETE', path: ['jars', id] }, z.object({})).catch((error: unknown) => {
      // Another call may have been quicker.
      if (!(error instanceof FlinkError)) throw error;
    });
  }
}
