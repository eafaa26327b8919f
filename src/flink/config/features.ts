import { type FlinkVersion, isBefore } from './version.ts';

interface Feature {
  since: [major: number, minor: number];
  what: string;
  /** What happens on an earlier version. */
  otherwise: string;
}

/** What needs a later Flink than 1.15. */
export const features = {
  checkpointOnRequest: {
    since: [1, 17],
    what: 'A checkpoint on request',
    otherwise: 'A new job is judged by its soak alone, and whatever needs a checkpoint waits for a periodic one',
  },
  jobSettings: {
    since: [1, 17],
    what: 'A Flink setting for one session job',
    otherwise: 'The job is refused: set it on its session cluster',
  },
  autoscaler: { since: [1, 17], what: 'The autoscaler', otherwise: 'The job keeps the size that its spec gives it' },
  rescaleWhileRunning: {
    since: [1, 18],
    what: 'A rescale with no stop, under the adaptive scheduler',
    otherwise: 'The job is stopped with a savepoint and started again',
  },
  remoteJar: {
    since: [1, 19],
    what: 'A remote jar in application mode',
    otherwise: 'The spec is refused: put the jar in the image',
  },
  slotsAhead: {
    since: [1, 19],
    what: 'Starting native TaskManagers before their job, in Dual or BlueGreen mode',
    otherwise: 'They start once the job is submitted, which lengthens the gap',
  },
  forSt: { since: [2, 0], what: 'The ForSt state backend', otherwise: 'The job does not start' },
} satisfies Record<string, Feature>;

export function lacks(version: FlinkVersion | undefined, feature: keyof typeof features): boolean {
  return isBefore(version, ...features[feature].since);
}

/** Says what the user's version lacks, and what comes of that. */
export function lackOf(feature: keyof typeof features): string {
  const { since, what, otherwise } = features[feature];
  const inSentence = (text: string): string => text.charAt(0).toLowerCase() + text.slice(1);
  return `${inSentence(what)} needs Flink ${since.join('.')}. ${otherwise}`;
}
