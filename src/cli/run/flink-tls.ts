// What the operator itself trusts and shows on Flink's REST port, for the whole fleet.
import { readFileSync } from 'node:fs';
import { createSecureContext } from 'node:tls';
import type { RestTls } from '../../flink/jobmanager.ts';
import { isCertificateBundle } from '../../flink/rest/tls.ts';
import type { Clock } from '../../util/clock.ts';
import { type Log, messageOf } from '../../util/log.ts';
import { StartupError } from './startup-error.ts';

export type FlinkTlsFiles = Partial<Record<'authority' | 'cert' | 'key', string>>;

const lifetimeMs = 30_000;

/** Throws a StartupError. */
export function readFlinkTls(files: FlinkTlsFiles): RestTls {
  try {
    const [authority, cert, key] = [files.authority, files.cert, files.key].map(
      (file) => file && readFileSync(file, 'utf8'),
    );
    if (authority !== undefined && !isCertificateBundle(authority))
      throw new Error(`${files.authority} holds no certificates`);
    if (files.cert) createSecureContext({ cert, key });
    return { authorities: authority ? [authority] : [], client: cert && key ? { cert, key } : undefined };
  } catch (error) {
    throw new StartupError(
      `--flink-ca, --flink-client-cert and --flink-client-key must name files in PEM (${messageOf(error)})`,
    );
  }
}

/** Adds the files to what a resource trusts. They are read again twice a minute, since certificates rotate. */
export function withFlinkTls(
  files: FlinkTlsFiles,
  { clock, log }: { clock: Clock; log: Log },
): (own: RestTls) => RestTls {
  let fleet = readFlinkTls(files);
  let readAt = clock.elapsed();
  return (own) => {
    if (clock.elapsed() - readAt >= lifetimeMs) {
      readAt = clock.elapsed();
      try {
        fleet = readFlinkTls(files);
      } catch (error) {
        log.warn('The certificates for Flink cannot be read, so the last ones stay in use', {
          error: messageOf(error),
        });
      }
    }
    return { ...own, authorities: [...own.authorities, ...fleet.authorities], client: fleet.client };
  };
}
