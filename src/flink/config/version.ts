export interface FlinkVersion {
  major: number;
  minor: number;
}

/** Reads `1.20`, `1.20.5`, `v1_20` and `1.20-scala_2.12`. Anything else is an unknown version. */
export function parseVersion(text: string | undefined): FlinkVersion | undefined {
  const match = /^v?(\d+)[._](\d+)/.exec(text?.trim() ?? '');
  return match ? { major: Number(match[1]), minor: Number(match[2]) } : undefined;
}

/** An unknown version counts as a current one: old Flink ignores new keys, but old keys can stop a new Flink. */
export function isBefore(version: FlinkVersion | undefined, major: number, minor: number): boolean {
  return version !== undefined && (version.major < major || (version.major === major && version.minor < minor));
}
