import got from 'got';
import { z } from 'zod';
import { type Log, messageOf } from '../../util/log.ts';

const maxReplyBytes = 256 * 1024;

const sample = z.tuple([z.number(), z.string().min(1)]);
const oneSample = z.object({
  data: z.union([
    z.object({ resultType: z.literal('scalar'), result: sample }).transform(({ result }) => result),
    z
      .object({ resultType: z.literal('vector'), result: z.tuple([z.object({ value: sample })]) })
      .transform(({ result }) => result[0].value),
  ]),
});

/** An instant query has a value only if it gives exactly one finite sample. It never rejects: an outage is no verdict. */
export function prometheusQuery(
  baseUrl: string,
  namespaceLabel: string,
  log: Log,
  deadlineMs = 5000,
): (promql: string, namespace: string) => Promise<number | undefined> {
  const url = `${baseUrl.replace(/\/+$/, '')}/api/v1/query`;

  async function ask(promql: string): Promise<unknown> {
    const reply = got.stream(url, {
      searchParams: { query: promql, timeout: deadlineMs / 1000 },
      timeout: { request: deadlineMs },
      retry: { limit: 0 },
      followRedirect: false,
      throwHttpErrors: false,
    });
    const chunks: Buffer[] = [];
    let bytes = 0;
    for await (const chunk of reply as AsyncIterable<Buffer>) {
      bytes += chunk.length;
      if (bytes > maxReplyBytes) throw new Error('the reply is too large for one sample');
      chunks.push(chunk);
    }
    if (reply.response?.statusCode !== 200) throw new Error(`HTTP ${reply.response?.statusCode}`);
    return JSON.parse(Buffer.concat(chunks).toString());
  }

  return async (written, namespace) => {
    try {
      // The parser is loaded on first use, since most operators have no gates.
      const promql = namespaceLabel
        ? (await import('./promql.ts')).confined(written, namespaceLabel, namespace)
        : written;
      const value = Number(oneSample.safeParse(await ask(promql)).data?.data[1]);
      return Number.isFinite(value) ? value : undefined;
    } catch (error) {
      log.warn('A Prometheus query failed', { error: messageOf(error) });
      return undefined;
    }
  };
}
