import { type Clock, pause } from '../util/clock.ts';
import type { KubeObject } from './api.ts';
import type { Connection } from './connection.ts';
import { stream } from './transport.ts';
import { watchTiming } from './watch.ts';

interface Frame {
  type: string;
  object: KubeObject;
}

interface Options {
  connection: Connection;
  namespace: string;
  time: Clock;
  signal: AbortSignal;
  onChange: (isEnding: boolean) => void;
}

/**
 * Watches whether a namespace is being deleted, until the signal aborts. It uses the older `watch` path, since only
 * there can a Role allow that.
 */
export async function watchNamespaceEnd({ connection, namespace, time, signal, onChange }: Options): Promise<void> {
  const { watchMs, graceMs, retryMaxMs } = watchTiming;
  const path = `/api/v1/watch/namespaces/${encodeURIComponent(namespace)}`;
  const call = {
    method: 'GET',
    path,
    query: { timeoutSeconds: watchMs / 1000 },
    deadlineMs: watchMs + graceMs,
    signal,
  } as const;
  const take = ({ type, object }: Frame): void => {
    if (type !== 'ERROR') onChange(object.metadata.deletionTimestamp !== undefined);
  };
  while (!signal.aborted) {
    const began = time.elapsed();
    try {
      for await (const frame of stream(connection, call, () => {})) take(frame as Frame);
    } catch {
      // The namespace's other watches tell of a refusal or an outage.
      onChange(false);
    }
    if (time.elapsed() - began < retryMaxMs) await pause(time, retryMaxMs, signal);
  }
}
