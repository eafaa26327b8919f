import type { Program, Verdict } from '../../../src/flink/jobmanager.ts';

/** The model runs the ledger job of the real scenarios, and takes its arguments. */
export const ledger = { jar: 'ledger.jar', entryClass: 'ledger.Ledger', recordsPerSecond: 200 };

export function argument({ args }: Pick<Program, 'args'>, name: string): string | undefined {
  return args.includes(name) ? (args[args.indexOf(name) + 1] ?? '') : undefined;
}

export function stateUidOf(program: Pick<Program, 'args'>): string {
  return argument(program, '--state-uid') ?? 'counter';
}

/** What becomes of `main`, up to `execute`. */
export function runMain({ jar, source, entryClass, args }: Omit<Program, 'parallelism'>): Verdict {
  const file = source?.split('/').at(-1) ?? jar;
  if (file && !file.includes('ledger'))
    return { accepted: false, reason: 'JarNotFound', message: `there is no ${file}` };
  if (entryClass && !entryClass.startsWith(ledger.entryClass)) {
    return { accepted: false, reason: 'EntryClassNotFound', message: `there is no class ${entryClass}` };
  }
  if (args.includes('--fail-in-main'))
    return { accepted: false, reason: 'MainFailed', message: 'main was told to fail' };
  return { accepted: true };
}

/** It completes neither a checkpoint nor a savepoint. */
export function cannotSnapshot({ args }: Pick<Program, 'args'>): boolean {
  return args.includes('--fail-on-first-record') || args.includes('--fail-snapshots');
}

export const claimKey = 'execution.state-recovery.claim-mode';
export const retentionKey = 'execution.checkpointing.externalized-checkpoint-retention';

/** How a job keeps its state, by the cluster's settings and those that `main` puts over them with `--set KEY VALUE`. */
export function custodyOf({ args }: Pick<Program, 'args'>, config: Record<string, string>) {
  const setting = (key: string): string | undefined => argument({ args }, key) ?? config[key];
  return { claims: setting(claimKey) === 'CLAIM', retained: setting(retentionKey) === 'RETAIN_ON_CANCELLATION' };
}
