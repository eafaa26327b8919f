import { hasStatusCode, type KubeApi, type KubeObject, type ResourceType } from './api.ts';
import type { Connection } from './connection.ts';
import { asGoWrites } from './go-json.ts';
import { listAll } from './list.ts';
import { collectionPath, labelSelector, objectPath } from './paths.ts';
import { RequestQueue } from './request-queue.ts';
import { type KubeRequest, send, sendForText } from './transport.ts';

export interface ClientOptions {
  deadlineMs?: number;
  /** Runs at the last moment before each write, and throws to forbid it. */
  beforeWrite?: () => void;
  queue?: RequestQueue;
}

const logTail = { tailLines: 400, limitBytes: 256 * 1024 };
/** A kubelet serves the log, and its node may be lost. */
const logDeadlineMs = 3000;

export function kubeClient(connection: Connection, options: ClientOptions = {}): KubeApi {
  const { deadlineMs = 15_000, beforeWrite, queue = new RequestQueue() } = options;
  const call = async (
    method: KubeRequest['method'],
    path: string,
    body?: KubeRequest['body'],
    query?: KubeRequest['query'],
  ) => {
    const beforeSending = method === 'GET' ? undefined : beforeWrite;
    return (await queue.run(() =>
      send(connection, { method, path, query, body, deadlineMs, beforeSending }),
    )) as KubeObject;
  };
  const typed = ({ apiVersion, kind }: ResourceType, object: KubeObject) => ({ ...object, apiVersion, kind });

  return {
    async get(type, name) {
      try {
        return await call('GET', objectPath(type, name));
      } catch (error) {
        if (hasStatusCode(error, 404)) return undefined;
        throw error;
      }
    },
    async list(type, namespace, labels) {
      const listing = { type, namespace, selector: labelSelector(labels), deadlineMs };
      return (await queue.run(() => listAll(connection, listing))).objects;
    },
    async create(type, object) {
      const body = type.kind === 'ControllerRevision' ? asGoWrites(typed(type, object)) : typed(type, object);
      return call('POST', collectionPath(type, object.metadata.namespace), body);
    },
    dryRun: async (type, object) =>
      call('POST', collectionPath(type, object.metadata.namespace), typed(type, object), { dryRun: 'All' }),
    async log(type, name, of) {
      const [path, query] = [`${objectPath(type, name)}/log`, { ...of, ...logTail }];
      return queue.run(() => sendForText(connection, { method: 'GET', path, query, deadlineMs: logDeadlineMs }));
    },
    replace: async (type, object) => call('PUT', objectPath(type, object.metadata), typed(type, object)),
    replaceStatus: async (type, object) =>
      call('PUT', `${objectPath(type, object.metadata)}/status`, typed(type, object)),
    patch: async (type, name, patch) => call('PATCH', objectPath(type, name), patch),
    async delete(type, name, propagationPolicy = 'Foreground') {
      const options = { preconditions: { uid: name.uid }, propagationPolicy };
      try {
        await call('DELETE', objectPath(type, name), options);
      } catch (error) {
        // 409: the name now belongs to another object, so the one meant is gone.
        if (!hasStatusCode(error, 404, 409)) throw error;
      }
    },
  };
}
