import type { FlinkConfig } from '../../flink/config/config.ts';
import { isWorkload, type RenderedObject } from '../../workload/object.ts';
import type { PodTemplate } from '../../workload/pod-template.ts';
import { restricted, type Writable } from '../../workload/restricted.ts';
import type { JobDefaults } from '../job-defaults.ts';

interface Source {
  config: FlinkConfig;
  jobDefaults?: JobDefaults;
}

const home = '/opt/flink';
const empty = ['/tmp', `${home}/log`, `${home}/artifacts`];

/**
 * Returns the folders that must be writable: the entry point writes Flink's settings and links its plugins, and a
 * JobManager takes uploads beside the image's jars.
 */
function writableFolders({ config }: Source): Writable {
  const uploads = [home, config['web.upload.dir'] ?? home].map(
    (folder) => `${folder.replace(/\/+$/, '')}/flink-web-upload`,
  );
  return { empty, copied: [`${home}/conf`, `${home}/plugins`, ...uploads.filter((folder) => folder.startsWith('/'))] };
}

/** Returns the object fitted to the `restricted` level, if the job defaults ask for that. */
export function asRestricted(source: Source, object: RenderedObject): RenderedObject {
  if (!source.jobDefaults?.restricted || !isWorkload(object.kind)) return object;
  const template = restricted(object.spec?.template as PodTemplate, writableFolders(source));
  return { ...object, spec: { ...object.spec, template } };
}

/** Does the same for the template of the pods that Flink creates, which get their image and settings from Flink. */
export function asRestrictedWorker(source: Source, template: PodTemplate, image: Writable['image']): PodTemplate {
  return source.jobDefaults?.restricted
    ? restricted(template, { empty, copied: [`${home}/plugins`], image })
    : template;
}
