import { checkout } from '../paths.ts';
import { artefact } from './artefact.ts';

/** The commit of the latest release, which users upgrade from. */
export const releasedCommit = 'd2673d6';

/** Resolves to a folder with that commit's files. It needs the repository's history. */
export function releasedCheckout(): Promise<string> {
  return artefact({
    name: 'released',
    inputs: releasedCommit,
    async make({ out, work, run }) {
      await run(['git', '-C', checkout, 'archive', `--output=${work}/files.tar`, releasedCommit]);
      await run(['tar', '--extract', '--file', 'files.tar', '--directory', out]);
    },
  });
}
