// Settings of a job's state that do not go with each other, or with its version of Flink.
import type { ConfigProblem } from './checks.ts';
import {
  claimKey,
  type FlinkConfig,
  keyFor,
  retentionKey,
  retentionUnderClaim,
  savesOnlyNatively,
  setting,
} from './config.ts';
import { durationMs } from './duration.ts';
import { lackOf, lacks } from './features.ts';
import type { FlinkVersion } from './version.ts';

export const changelogNeedsClaim =
  'turns the changelog on, and so cannot checkpoint after a restore unless it owns that state; ' +
  'set execution.state-recovery.claim-mode to CLAIM, or turn the changelog off';

function changelogProblems(config: FlinkConfig): ConfigProblem[] {
  const isOn = setting(config, 'changelog')?.toLowerCase() === 'true';
  return isOn && !claimKey(config) ? [{ key: keyFor(config, 'changelog'), message: changelogNeedsClaim }] : [];
}

export interface StateUse {
  /** Updates carry no state over, so only a recovery restores any. */
  stateless: boolean;
  /** The spec asks for canonical savepoints in so many words. */
  canonical?: boolean;
}

export function stateErrors(config: FlinkConfig, { stateless }: StateUse): ConfigProblem[] {
  return stateless ? [] : changelogProblems(config);
}

const intervalKey = 'execution.checkpointing.interval';

export function* stateWarnings(
  config: FlinkConfig,
  version: FlinkVersion | undefined,
  { stateless, canonical }: StateUse,
): Generator<ConfigProblem> {
  if (stateless) yield* changelogProblems(config);
  if (retentionKey in config && retentionKey in retentionUnderClaim(config)) {
    const message = `is overruled, since with ${claimKey(config)} a release that fails would delete the only state; remove it`;
    yield { key: retentionKey, message };
  }
  if (lacks(version, 'checkpointOnRequest') && (durationMs(config[intervalKey] ?? '') ?? 0) >= 60_000) {
    yield { key: intervalKey, message: `is long, and ${lackOf('checkpointOnRequest')}` };
  }
  if (!savesOnlyNatively(setting(config, 'stateBackend'))) return;
  const key = keyFor(config, 'stateBackend');
  if (lacks(version, 'forSt')) yield { key, message: lackOf('forSt') };
  if (canonical)
    yield { key, message: 'takes only native savepoints, so the canonical format is not used; remove that' };
}
