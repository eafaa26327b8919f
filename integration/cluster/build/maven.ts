import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { artefact } from './artefact.ts';
import { install } from './prerequisites.ts';

/** Leaves out a dependency's own dependencies. */
export const alone = '<exclusions><exclusion><groupId>*</groupId><artifactId>*</artifactId></exclusion></exclusions>';

export const dependency = (group: string, name: string, version: string, more = ''): string =>
  `<dependency><groupId>${group}</groupId><artifactId>${name}</artifactId><version>${version}</version>${more}</dependency>`;

/** Resolves to a folder with the jars of these dependencies. */
export function mavenJars(name: string, dependencies: string[]): Promise<string> {
  const pom = `<project><modelVersion>4.0.0</modelVersion><groupId>local</groupId><artifactId>${name}</artifactId>
    <version>1</version><dependencies>${dependencies.join('')}</dependencies></project>`;
  return artefact({
    name,
    inputs: pom,
    async make({ out, work, run }) {
      await install({ maven: 'mvn' });
      await writeFile(join(work, 'pom.xml'), pom);
      await run(['mvn', '--quiet', '--batch-mode', 'dependency:copy-dependencies', `-DoutputDirectory=${out}`]);
    },
  });
}
