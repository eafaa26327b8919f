import type { Summary } from '../../../machines/index.ts';
import { splitArguments } from '../../flink/config/arguments.ts';
import { fetchedJarName, shownUri } from '../../flink/config/jar-uri.ts';
import type { Program } from '../../flink/jobmanager.ts';
import type { Spec } from './spec.ts';

export function programOf({
  jarName = '',
  jarURI,
  entryClass = '',
  args,
  programArgs = '',
  parallelism,
}: Spec): Program {
  const jar = jarURI ? { jar: fetchedJarName(jarURI), source: jarURI } : { jar: jarName };
  return { ...jar, entryClass, args: args?.length ? args : splitArguments(programArgs.trim()), parallelism };
}

export function summaryOf({ image, jarName = '', jarURI, entryClass = '', args, programArgs = '' }: Spec): Summary {
  return {
    image,
    jar: jarURI ? shownUri(jarURI) : jarName,
    entryClass,
    args: args?.length ? args.join(' ') : programArgs,
  };
}
