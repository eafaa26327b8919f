import { hash } from 'node:crypto';

/** Flink's file system plugins register several names for some stores. */
export const jarSchemes = 'local file http https s3 s3a s3p gs abfs abfss wasb wasbs oss hdfs viewfs'.split(' ');

/** The name that a fetched jar gets among the JobManager's uploads. */
export function fetchedJarName(...identity: string[]): string {
  return `fetched_${hash('sha256', identity.join(' ')).slice(0, 16)}.jar`;
}

/** A password, or the query of a signed URL, is a secret. `abfs://container@account` is none. */
export function shownUri(uri: string): string {
  return uri
    .replace(/^(\w+:\/\/)[^/:@]*:[^@]*@/, '$1')
    .replace(/^(https?:\/\/)[^/]*@/, '$1')
    .replace(/[?#].*$/s, '');
}

/** Undefined for a jar that must be fetched. */
export function pathInImage(uri: string): string | undefined {
  return /^(?:(?:local|file):(?:\/\/)?)?(\/.*)$/.exec(uri)?.[1];
}

export const pythonDriver = 'org.apache.flink.client.python.PythonDriver';
