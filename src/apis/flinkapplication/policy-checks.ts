import { claimKey, isAdaptive, setting } from '../../flink/config/config.ts';
import { lackOf, lacks } from '../../flink/config/features.ts';
import { stateErrors, type StateUse, stateWarnings } from '../../flink/config/state-checks.ts';
import { isBefore, parseVersion } from '../../flink/config/version.ts';
import { restTlsKey } from '../../flink/rest/tls.ts';
import { at, type FieldErrors, fixableByDefaults } from '../shared/field-errors.ts';
import { clientCertificateErrors } from '../shared/options.ts';
import { inConfig, userSettings } from './settings.ts';
import type { Spec } from './spec.ts';

function stateUseOf({ savepointDisabled = false, savepoints }: Spec): StateUse {
  return { stateless: savepointDisabled, canonical: savepoints?.format === 'Canonical' };
}

export function* policyErrors(spec: Spec): FieldErrors {
  const config = userSettings(spec);
  const tls = restTlsKey(config);
  if (tls && !spec.restTLS?.caBundle) {
    const message = `is required, since ${tls} is on; give caBundle the JobManager's certificate or its authority's`;
    yield { ...at(['restTLS'], message), unless: 'hasAuthority' };
  }
  yield* clientCertificateErrors(config, 'flinkConfig');
  yield* stateErrors(config, stateUseOf(spec)).map(inConfig).map(fixableByDefaults);
  const claim = claimKey(config);
  const limit = (['maxCount', 'maxAgeSeconds'] as const).find((field) => spec.savepoints?.[field]);
  if (claim && limit) {
    yield at(
      ['savepoints', limit],
      `could delete files that checkpoints share, because of ${claim}; remove one of them`,
    );
  }
}

export function* policyWarnings(spec: Spec): FieldErrors {
  yield* modeWarnings(spec);
  yield* savepointWarnings(spec);
  yield* stateWarnings(userSettings(spec), parseVersion(spec.flinkVersion), stateUseOf(spec)).map(inConfig);
  if (spec.restTLS && !restTlsKey(userSettings(spec))) {
    yield at(['restTLS'], 'has no effect; set security.ssl.rest.enabled in flinkConfig');
  }
  const folder = (path?: string) => path?.replace(/\/$/, '');
  if (spec.savepointPath && folder(spec.savepointPath) === folder(setting(userSettings(spec), 'savepointDirectory'))) {
    yield at(['savepointPath'], 'is the folder of all savepoints; name one savepoint inside it');
  }
}

function* modeWarnings(spec: Spec): FieldErrors {
  const { deploymentMode = 'Dual', blueGreen = {}, scaleMode, updateFrom } = spec;
  const isAdaptiveInVain =
    isAdaptive(userSettings(spec)) && lacks(parseVersion(spec.flinkVersion), 'rescaleWhileRunning');
  if (isAdaptiveInVain && scaleMode !== 'NewCluster') yield at(['flinkVersion'], lackOf('rescaleWhileRunning'));
  if (deploymentMode !== 'BlueGreen') {
    if (Object.keys(blueGreen).length === 0) return;
    yield at(['blueGreen'], `has no effect in ${deploymentMode} mode; set deploymentMode to BlueGreen`);
    return;
  }
  if (scaleMode === 'InPlace' && !isAdaptive(userSettings(spec))) {
    yield at(
      ['scaleMode'],
      'InPlace would stop the job, so BlueGreen mode ignores it; remove it, or use the adaptive scheduler',
    );
  }
  if (updateFrom === 'Checkpoint') {
    yield at(
      ['updateFrom'],
      'has no effect in BlueGreen mode, where the live job would delete the checkpoint; remove it',
    );
  }
}

function* savepointWarnings({ savepoints = {}, flinkVersion, updateFrom, savepointDisabled }: Spec): FieldErrors {
  if (savepoints.format === 'Native' && isBefore(parseVersion(flinkVersion), 1, 15)) {
    yield at(['savepoints', 'format'], 'needs Flink 1.15, so savepoints are canonical; remove it');
  }
  if (savepoints.timeZone && !savepoints.schedule)
    yield at(['savepoints', 'timeZone'], 'has no effect; add a schedule');
  if (updateFrom === 'Checkpoint' && savepointDisabled) {
    yield at(['updateFrom'], 'has no effect, since savepointDisabled makes updates start empty; remove one');
  }
}
