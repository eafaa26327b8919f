/** Replies in the shapes that Flink 1.20 and 2.2 send. */
import { JOB } from './mock-jobmanager.ts';

export const REST_EXCEPTION = 'org.apache.flink.runtime.rest.handler.RestHandlerException';
export const INVOCATION = 'org.apache.flink.client.program.ProgramInvocationException';

/** Outermost first. A heading that brings no frame of its own is thrown by Flink. */
export function stackTrace(...headings) {
  const frame = '\n\tat org.apache.flink.runtime.Somewhere.run(Somewhere.java:1)\n\t... 12 more\n';
  return headings.map((heading) => heading + frame).join('Caused by: ');
}

export const handlerError = (status, message, ...causes) => [
  status,
  { errors: [stackTrace(`${REST_EXCEPTION}: ${message}`, ...causes)] },
];

export const serverError = (...headings) => [
  500,
  {
    errors: [
      'Internal server error.',
      `<Exception on server side:\n${stackTrace(...headings)}\nEnd of exception on server side>`,
    ],
  },
];

export const runError = (...causes) =>
  handlerError(
    400,
    'Could not execute application.',
    'org.apache.flink.util.FlinkRuntimeException: Could not execute application.',
    `${INVOCATION}: The main method caused an error: Failed to execute job 'ledger v1'.`,
    ...causes,
  );

export const NO_SUCH_JOB = `org.apache.flink.runtime.messages.FlinkJobNotFoundException: Could not find Flink job (${JOB})`;
export const jobNotFound = [
  404,
  { errors: [stackTrace(`org.apache.flink.runtime.rest.NotFoundException: Job ${JOB} not found`, NO_SUCH_JOB)] },
];

export const noJobs = [200, { jobs: [] }];

export function listed(state, total = 2) {
  const tasks = { total, running: state === 'RUNNING' ? total : 0, finished: 0, canceled: 0, failed: 0 };
  const job = { jid: JOB, name: 'ledger v1', state, 'start-time': 1000, 'last-modification': 1700, tasks };
  return [200, { jobs: [job] }];
}

/** Newest first. */
export function exceptionHistory(traces, truncated = false) {
  const entries = traces.map((stacktrace, index) => ({
    stacktrace,
    timestamp: 9000 - index,
    concurrentExceptions: [],
  }));
  return [200, { exceptionHistory: { entries, truncated } }];
}

export const settings = (values) => [200, Object.entries(values).map(([key, value]) => ({ key, value }))];

export function helperAnswer(fields) {
  const answer = new URLSearchParams(fields).toString();
  return serverError(
    `${INVOCATION}: The main method caused an error: ${answer}`,
    `io.k8s.flink.helper.Answer: ${answer}`,
  );
}

/** The same answer to a request that runs the helper. */
export function helperRunAnswer(fields) {
  return runError(`io.k8s.flink.helper.Answer: ${new URLSearchParams(fields).toString()}`);
}

/** The handlers under `/jars`, over `files`. */
export function jarStore(plan, files = []) {
  return {
    'POST /jars/upload': ({ raw }) => {
      const name = /filename="([^"]+)"/.exec(raw.toString())[1];
      files.push({ id: `2d3565fa_${name}`, name });
      return [200, { filename: `/opt/flink/flink-web-upload/2d3565fa_${name}`, status: 'success' }];
    },
    'POST /jars/*/plan': plan,
    'GET /jars': () => [200, { files }],
    'DELETE /jars/*': ({ line }) => {
      const index = files.findIndex(({ id }) => line.endsWith(id));
      if (index < 0) return handlerError(400, 'File does not exist.');
      files.splice(index, 1);
      return [200, {}];
    },
  };
}
