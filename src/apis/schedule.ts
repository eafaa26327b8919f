import { Cron } from 'croner';

export function timeZoneIsKnown(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat('en', { timeZone }));
  } catch {
    return false;
  }
}

export function cronError(expression: string): string | undefined {
  const wayOut = 'write five fields, like "0 */6 * * *", or @hourly or @daily';
  if (!/^(@\w+|[^\s:]+( +[^\s:]+){4})$/.test(expression)) return `is not a cron expression; ${wayOut}`;
  try {
    return new Cron(expression, { timezone: 'UTC' }).nextRun(new Date(0))
      ? undefined
      : `names no time that exists; ${wayOut}`;
  } catch {
    return `has a value out of range; ${wayOut}`;
  }
}

/** Returns a function that gives the first time of the schedule after a given one. */
export function cronSchedule(expression: string, timezone = 'UTC'): (time: number) => number {
  return remembering(new Cron(expression, { timezone }));
}

/** The latest answer is kept, since every reconcile asks the same. */
function remembering(cron: Cron): (time: number) => number {
  let last = { time: NaN, next: Infinity };
  return (time) => {
    if (time !== last.time) last = { time, next: cron.nextRun(new Date(time))?.getTime() ?? Infinity };
    return last.next;
  };
}

/** Quartz's form: seconds first, Sunday as 1, and perhaps a year. Undefined if it is not one, or names no time. */
export function quartzSchedule(expression: string): ((time: number) => number) | undefined {
  if (!/^[^\s:]+( +[^\s:]+){5,6}$/.test(expression)) return undefined;
  try {
    // Quartz writes "from 0, every 5" as 0/5.
    const fields = expression
      .split(/ +/)
      .map((field, index) => field.replace(/^(\d+)\/(\d+)$/, `$1-${quartzLimits[index]}/$2`).replace('?', '*'));
    const cron = new Cron(fields.join(' '), { timezone: 'UTC', alternativeWeekdays: true });
    return cron.nextRun(new Date(0)) ? remembering(cron) : undefined;
  } catch {
    return undefined;
  }
}

const quartzLimits = [59, 59, 23, 31, 12, 7, 2199];
