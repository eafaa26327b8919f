import type { Spec } from '../../src/apis/flinkapplication/spec.ts';
import { cannotSnapshot, claimKey, ledger, runMain } from './model/program.ts';

export const name = 'app';
export const namespace = 'sim';
/** A savepoint that the user owns. */
export const userSavepoint = 'file:/backup/savepoint';

export const baseSpec = {
  image: 'ledger:1',
  jarName: ledger.jar,
  entryClass: ledger.entryClass,
  programArgs: '--label 0',
  parallelism: 2,
  taskManagerConfig: { taskSlots: 2 },
  flinkConfig: {
    'execution.checkpointing.interval': '3s',
    'execution.checkpointing.dir': 'file:///data/checkpoints',
    'execution.checkpointing.savepoint-dir': 'file:///data/savepoints',
  },
} satisfies Spec;

/** The kinds of release that a user makes, as changes to a good one. */
export const releases = {
  good: {},
  rescaled: { parallelism: 4 },
  bounded: { programArgs: '--finish-after 1500' },
  missingImage: { image: 'ledger:missing' },
  crashingImage: { image: 'ledger:crashing' },
  missingJar: { jarName: 'other.jar' },
  missingClass: { entryClass: 'ledger.Other' },
  failingMain: { programArgs: '--fail-in-main' },
  failingJob: { programArgs: '--fail-on-first-record' },
  unsavableJob: { programArgs: '--fail-snapshots' },
  otherState: { programArgs: '--state-uid other' },
  invalid: { parallelism: 0 },
} satisfies Record<string, Partial<Spec>>;
export type ReleaseKind = keyof typeof releases;

/** The label makes it differ from every other release. */
export function releaseOf(kind: ReleaseKind, label: number): Partial<Spec> {
  const { image, jarName, entryClass, parallelism } = baseSpec;
  const changes: Partial<Spec> = releases[kind];
  const programArgs = `--label ${label} ${changes.programArgs ?? ''}`.trim();
  return { image, jarName, entryClass, parallelism, ...changes, programArgs };
}

export const settings = {
  highlyAvailable: { 'high-availability.type': 'kubernetes', 'high-availability.storageDir': 'file:///data/ha' },
  adaptive: { 'jobmanager.scheduler': 'adaptive' },
  rareCheckpoints: { 'execution.checkpointing.interval': '30s' },
  noCheckpoints: { 'execution.checkpointing.interval': null },
  unretained: { 'execution.checkpointing.externalized-checkpoint-retention': 'NO_EXTERNALIZED_CHECKPOINTS' },
  claimed: { [claimKey]: 'CLAIM' },
  noRestarts: { 'restart-strategy.type': 'none' },
  noCheckpointDirectory: { 'execution.checkpointing.dir': null },
  noSavepointDirectory: { 'execution.checkpointing.savepoint-dir': null },
};

export interface Flaw {
  /** What would show it before the old job is stopped. */
  shownBy: 'validation' | 'pods' | 'plan' | 'nothing';
  /** What status must say. */
  cause: RegExp;
}

/** Why a spec can never run, whatever its state. */
export function flawOf(
  spec: Pick<Spec, 'image' | 'jarName' | 'jarURI' | 'entryClass' | 'programArgs' | 'parallelism'>,
): Flaw | undefined {
  const args = spec.programArgs?.split(' ') ?? [];
  if (spec.parallelism < 1) return { shownBy: 'validation', cause: /spec\.(job\.)?parallelism/ };
  if (spec.image.endsWith(':missing')) return { shownBy: 'pods', cause: /ErrImageNeverPull/ };
  if (spec.image.endsWith(':crashing')) return { shownBy: 'pods', cause: /exited with code/ };
  const verdict = runMain({ jar: spec.jarName ?? spec.jarURI!, entryClass: spec.entryClass ?? '', args });
  if (!verdict.accepted) return { shownBy: 'plan', cause: new RegExp(verdict.message) };
  return cannotSnapshot({ args }) ? { shownBy: 'nothing', cause: /told to fail/ } : undefined;
}
