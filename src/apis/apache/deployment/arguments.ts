// The arguments of a job and of its JobManager, which mean what they do under Apache's operator.
import { isBefore } from '../../../flink/config/version.ts';
import { asInContainer } from '../../../flink/helper/variables.ts';
import type { Program } from '../../../flink/jobmanager.ts';
import { unexpanded } from '../../../workload/env.ts';
import { shellWords } from '../../../workload/shell-words.ts';
import { at, type FieldErrors } from '../../shared/field-errors.ts';
import { hasFirstRendering } from '../../shared/rendering.ts';
import { inConfiguration } from '../configuration.ts';
import type { ResolvedSpec } from './revision.ts';

/** In native mode the arguments are a list in Flink's settings, and in Flink 1 a list loses an empty item at either end. */
export function nativeArguments(resolved: ResolvedSpec): string[] {
  const { args = [] } = resolved.spec.job ?? {};
  if (!isBefore(resolved.version, 2, 0) || hasFirstRendering(resolved)) return args;
  return args.filter((argument, index) => argument !== '' || (index > 0 && index < args.length - 1));
}

/** In standalone mode they are a container's, so Kubernetes fills in their variables. */
export function containerArguments(resolved: ResolvedSpec): string[] {
  const { args = [] } = resolved.spec.job ?? {};
  return hasFirstRendering(resolved) ? args.map(unexpanded) : args;
}

/** Returns the same arguments for a `main` that the helper runs. */
export function programArguments(resolved: ResolvedSpec): Pick<Program, 'args' | 'argsToFill'> {
  if (resolved.native) return { args: nativeArguments(resolved) };
  return hasFirstRendering(resolved)
    ? { args: resolved.spec.job?.args ?? [] }
    : asInContainer(containerArguments(resolved));
}

const entryPointKey = 'kubernetes.jobmanager.entrypoint.args';

/** Returns the arguments of a native JobManager's container, which run the script with what the settings add. */
export function nativeCommand(resolved: ResolvedSpec, script: string): string[] {
  const more = resolved.config[entryPointKey];
  if (!more) return ['bash', '-c', script];
  const command = hasFirstRendering(resolved)
    ? [`${script} "$@"`, 'bash', ...more.split(/\s+/)]
    : [`${script} ${shellWords(more).line}`];
  return ['bash', '-c', ...command.map(unexpanded)];
}

/** Returns the arguments of a pre-flight pod, which needs those too: they often hold the credentials of the storage. */
export function preflightCommand(resolved: ResolvedSpec): string[] {
  if (!resolved.native || !resolved.config[entryPointKey] || hasFirstRendering(resolved)) return ['jobmanager'];
  // The script takes its first argument for a host, unless that is a bare -D.
  return nativeCommand(resolved, 'jobmanager.sh start-foreground -D high-availability.type=NONE');
}

export function* argumentWarnings(resolved: ResolvedSpec): FieldErrors {
  const { spec, config, native } = resolved;
  if (!native) return;
  if (nativeArguments(resolved).length < (spec.job?.args?.length ?? 0))
    yield at(
      ['job', 'args'],
      'has an empty argument at its start or end, which Flink 1 drops in native mode; remove it',
    );
  if (shellWords(config[entryPointKey] ?? '').isPartlyLiteral) {
    const message =
      'has an open quote, or shell syntax that is passed on as text; use only quotes and variables such as ${NAME}';
    yield inConfiguration({ key: entryPointKey, message });
  }
}
