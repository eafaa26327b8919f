import { z } from 'zod';
import { durationMs } from '../config/duration.ts';
import { isBefore, parseVersion } from '../config/version.ts';
import { printable } from './redact.ts';
import type { Rest } from './rest.ts';

const settingsReply = z.array(z.object({ key: z.string(), value: z.string() }));
const dashboardReply = z.object({ 'refresh-interval': z.number(), 'flink-version': z.string().optional() });

const STATISTICS_CACHE = 'rest.cache.checkpoint-statistics.timeout';

/** What a running JobManager was configured with, by its files and its command line. Defaults are left out. */
export async function readSettings(rest: Rest): Promise<Map<string, string>> {
  const settings = await rest.call({ path: ['jobmanager', 'config'] }, settingsReply);
  return new Map(settings.map(({ key, value }) => [key, value]));
}

export async function readCacheLifetimeMs(rest: Rest, only?: 'checkpoints'): Promise<number> {
  const [dashboard, settings] = await Promise.all([
    rest.call({ path: ['config'] }, dashboardReply),
    readSettings(rest),
  ]);
  // Where it is not set, the statistics' cache follows `web.refresh-interval`.
  const statistics = settings.get(STATISTICS_CACHE) ?? '0';
  const statisticsMs = durationMs(statistics);
  if (statisticsMs === undefined) throw new Error(`${STATISTICS_CACHE} is not a duration: ${printable(statistics)}`);
  const version = parseVersion(dashboard['flink-version']);
  const hasOwnCache = settings.has(STATISTICS_CACHE) && version !== undefined && !isBefore(version, 1, 19);
  if (only && hasOwnCache) return Math.ceil(statisticsMs);
  return Math.ceil(Math.max(dashboard['refresh-interval'], statisticsMs));
}
