import { hash } from 'node:crypto';

/** The schemes that a jar's URI may have. Flink's file system plugins register several names for some stores. */
export const jarSchemes = 'local file http https s3 s3a s3p gs abfs abfss wasb wasbs oss hdfs viewfs'.split(' ');

/** The name that a fetched jar gets among the JobManager's uploads. */
export function fetchedJarName(...identity: string[]): string {
  return `fetched_${hash('sha256', identity.join(' ')).slice(0, 16)}.jar`;
}

/**
 * Returns the URI without its password and query, which can be secrets. The user part of `abfs://container@account` is
 * none.
 */
export function shownUri(uri: string): string {
  return uri
    .replace(/^(\w+:\/\/)[^/:@]*:[^@]*@/, '$1')
    .replace(/^(https?:\/\/)[^/]*@/, '$1')
    .replace(/[?#].*$/s, '');
}

/** Returns the jar's path in the image, or undefined for a jar that must be fetched. */
export function pathInImage(uri: string): string | undefined {
  return /^(?:(?:local|file):(?:\/\/)?)?(\/.*)$/.exec(uri)?.[1];
}

export const pythonDriver = 'org.apache.flink.client.python.PythonDriver';
