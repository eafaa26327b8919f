import { z } from 'zod';
import { exchange } from './http.ts';
import { printable } from './redact.ts';
import type { Route } from './route.ts';
import { isTransient, parseTrace, rootCause, type Trace } from './stack-trace.ts';

export interface RestLimits {
  /** The deadline of a call that Flink answers from memory. */
  quickMs: number;
  /** The deadline of a call that runs a program's `main` or moves a jar. */
  slowMs: number;
  replyBytes: number;
}

export const DEFAULT_LIMITS: RestLimits = { quickMs: 4000, slowMs: 300_000, replyBytes: 8 * 1024 * 1024 };

export interface RestRequest {
  method?: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  /** Unescaped segments. */
  path: string[];
  query?: Record<string, string>;
  json?: object;
  form?: FormData;
  slow?: boolean;
  /** Program arguments that are not in `json`, to keep out of messages. */
  hidden?: string[];
}

/** Flink itself refused the request. A fault on the way to Flink, or between its own parts, is a plain `Error`. */
export class FlinkError extends Error {
  readonly status: number;
  readonly trace: Trace;

  constructor(call: RestRequest, status: number, trace: Trace) {
    super(`${describe(call)}: Flink answered ${status}: ${rootCause(trace, argumentsOf(call))}`);
    this.status = status;
    this.trace = trace;
  }
}

export class ReplyTooLarge extends Error {}

const errorBody = z.object({ errors: z.array(z.string().nullable()).min(1) });
const kubernetesStatus = z.object({ kind: z.literal('Status'), message: z.string().default('') });

/**
 * Whether text is safe as one segment of a path. Escaping is not enough for dots and slashes: URLs resolve dots, and a
 * proxy may decode a slash first.
 */
export function isPathSegment(text: string): boolean {
  return !/^\.{0,2}$|[/\\\p{Cc}]/u.test(text) && text.isWellFormed();
}

/** Flink decodes a path twice, so what has a meaning the second time is escaped twice. */
function escapeSegment(text: string): string {
  return encodeURIComponent(text.replace(/[%?+]/g, encodeURIComponent));
}

/** Bounded, validated calls to one JobManager. */
export class Rest {
  readonly #route: () => Promise<Route>;
  readonly #limits: RestLimits;

  constructor(route: () => Promise<Route>, limits: RestLimits) {
    this.#route = route;
    this.#limits = limits;
  }

  async call<T>(call: RestRequest, reply: z.ZodType<T>): Promise<T> {
    const { status, text } = await this.#exchange(call);
    const body = parseJson(text);
    if (status < 200 || status > 299) throw failure(call, status, body);
    const parsed = reply.safeParse(body);
    if (parsed.success) return parsed.data;
    const field = parsed.error.issues[0]?.path.join('.');
    throw new Error(`${describe(call)}: the reply is not Flink's${field ? ` (at ${printable(field)})` : ''}`);
  }

  async text(call: RestRequest): Promise<string> {
    const { status, text } = await this.#exchange(call);
    if (status !== 200) throw failure(call, status, parseJson(text));
    return text;
  }

  async #exchange(call: RestRequest): Promise<{ status: number; text: string }> {
    if (!call.path.every(isPathSegment)) throw new Error(`${describe(call)}: not a valid path`);
    const route = await this.#route();
    try {
      const { status, body } = await exchange(route, {
        ...call,
        target:
          call.path.map(escapeSegment).join('/') + (call.query ? `?${new URLSearchParams(call.query).toString()}` : ''),
        deadlineMs: call.slow ? this.#limits.slowMs : this.#limits.quickMs,
        mostBytes: this.#limits.replyBytes,
      });
      if (body) return { status, text: body.toString() };
    } catch (error) {
      // The error is not kept as the cause, since got's errors hold the request, and with it credentials and program
      // arguments.
      throw new Error(`${describe(call)}: ${error instanceof Error ? error.message : 'no reply'}`);
    }
    throw new ReplyTooLarge(`${describe(call)}: the reply is larger than ${this.#limits.replyBytes} bytes`);
  }
}

/** This version of Flink has no handler for the path, or none for the method. */
export function isUnknownCall({ status, trace }: FlinkError): boolean {
  const { message = '' } = trace[0] ?? {};
  return (
    status === 405 || (status === 404 && message.startsWith('Not found')) || message === 'POST request not allowed'
  );
}

/** For `catch`: turns one particular answer of Flink's into undefined. */
export function ignore(status: number, saying: RegExp): (error: unknown) => undefined {
  return (error) => {
    const expected = error instanceof FlinkError && error.status === status;
    if (expected && error.trace.some(({ message }) => saying.test(message))) return undefined;
    throw error;
  };
}

function failure(call: RestRequest, status: number, body: unknown): Error {
  const errors = errorBody.safeParse(body).data?.errors;
  if (!errors) {
    const proxy = kubernetesStatus.safeParse(body).data;
    const detail = proxy ? `from the API server: ${printable(proxy.message)}` : 'that did not come from Flink';
    return new Error(`${describe(call)}: a ${status} ${detail}`);
  }
  const trace = parseTrace(errors.findLast((error) => error) ?? '');
  const definite = [400, 404, 405, 409, 413, 500].includes(status) && !isTransient(trace);
  if (definite) return new FlinkError(call, status, trace);
  return new Error(`${describe(call)}: Flink cannot answer now (${status}): ${rootCause(trace, argumentsOf(call))}`);
}

function argumentsOf(call: RestRequest): string[] {
  return (
    call.hidden ?? z.object({ programArgsList: z.array(z.string()) }).safeParse(call.json).data?.programArgsList ?? []
  );
}

function describe({ method = 'GET', path }: RestRequest): string {
  return `${method} /${printable(path.join('/'))}`;
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
