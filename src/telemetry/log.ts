import type { Writable } from 'node:stream';
import winston from 'winston';
import type { Log } from '../util/log.ts';

export type LogLevel = keyof Log;

/** One JSON object a line. */
export function createLog(level: LogLevel, stream: Writable = process.stdout): Log {
  // A reader that goes away must not take the operator with it.
  stream.on('error', () => {});
  const logger = winston.createLogger({
    level,
    format: winston.format.json({ deterministic: false, replacer: plain }),
    transports: [new winston.transports.Stream({ stream, eol: '\n' })],
  });
  const at = (severity: LogLevel) => (message: string, fields?: object) => {
    if (!logger.isLevelEnabled(severity)) return;
    const head = { timestamp: new Date().toISOString(), level: severity, message };
    const { message: detail, ...rest } = (fields ?? {}) as { message?: unknown };
    // The head comes first for the reader, and last so that no field replaces it.
    logger.log({ ...head, detail, ...rest, ...head });
  };
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}

/** An error's own fields can hold a request with its credentials, so only its message is kept. */
function plain(_key: string, value: unknown): unknown {
  if (value instanceof Error) return value.message;
  return typeof value === 'bigint' ? value.toString() : value;
}
