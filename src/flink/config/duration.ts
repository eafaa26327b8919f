const UNITS: [RegExp, number][] = [
  [/^(ns|nanos?|nanoseconds?)$/, 1e-6],
  [/^(µs|micros?|microseconds?)$/, 1e-3],
  [/^(|ms|millis?|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|min|minutes?)$/, 60_000],
  [/^(h|hours?)$/, 3_600_000],
  [/^(d|days?)$/, 86_400_000],
];

/** Flink takes a number with a unit, or ISO 8601. */
export function durationMs(text: string): number | undefined {
  const lower = text.slice(0, 100).trim().toLowerCase();
  const iso = /^p(?=.)(?:(\d+)d)?(?:t(?:(\d+)h)?(?:(\d+)m)?(?:(\d+(?:\.\d*)?)s)?)?$/.exec(lower);
  if (iso) {
    const [, days = 0, hours = 0, minutes = 0, seconds = 0] = iso;
    return (((Number(days) * 24 + Number(hours)) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000;
  }
  const [, amount, unit = ''] = /^(\d+)\s*(\D*)$/.exec(lower) ?? [];
  const factor = UNITS.find(([names]) => names.test(unit))?.[1];
  return amount && factor ? Number(amount) * factor : undefined;
}
