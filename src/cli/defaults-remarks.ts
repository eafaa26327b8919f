import { flattened } from '../apis/shared/nested-settings.ts';
import { operatorKeyWarnings } from '../apis/apache/operator-keys.ts';
import { settingsFields } from '../apis/exact-settings.ts';
import type { Api, FieldError, Resource, SessionClusterRef } from '../apis/kind.ts';
import { defaultsFor, flinkVersionOf, type ScopedDefaults, scopesOf } from '../apis/scoped-defaults.ts';
import { clusterSpecIn } from '../apis/shared/cluster-spec.ts';
import { toConfig } from '../flink/config/config.ts';
import { isObject } from '../util/json.ts';

export interface Remark {
  /** A key of the defaults' `flinkConfig`. */
  key: string;
  message: string;
  /** The first resource that it concerned. Absent if it concerns all. */
  resource?: string;
}

/** Makes each remark about a setting of the job defaults once, since a resource's owner could do nothing about it. */
export class DefaultsRemarks {
  readonly #defaults: ScopedDefaults;
  readonly #tell: (remark: Remark) => void;
  readonly #told = new Set<string>();

  /** Tells at once of the operator keys that have no effect. */
  constructor(defaults: ScopedDefaults | undefined, tell: (remark: Remark) => void) {
    this.#defaults = defaults ?? {};
    this.#tell = tell;
    const { base, scopes } = scopesOf(this.#defaults);
    for (const { flinkConfig } of [base, ...scopes.map((scope) => scope.defaults)])
      for (const warning of operatorKeyWarnings(toConfig(flinkConfig))) this.#once(warning);
  }

  /** Returns the kind with those remarks taken out of its resources' warnings. */
  takenFrom<Each extends Api>(kind: Each): Each {
    const readAll: (resource: Resource, host?: SessionClusterRef) => ReturnType<Api['read']> = kind.read.bind(kind);
    const read = (resource: Resource, host?: SessionClusterRef): ReturnType<Api['read']> => {
      const parsed = readAll(resource, host);
      const { namespace, name } = resource.metadata;
      const remarks = parsed.warnings.filter((warning) => this.#isAboutDefaults(warning, resource, host?.resource));
      for (const remark of remarks) this.#once(remark, `${kind.type.kind} ${namespace}/${name}`);
      return { ...parsed, warnings: parsed.warnings.filter((warning) => !remarks.includes(warning)) };
    };
    return { ...kind, read };
  }

  #isAboutDefaults({ path }: FieldError, resource: Resource, host = resource): boolean {
    const [root, field = '', key = ''] = path[1] === 'template' ? path.slice(2) : path;
    if (root !== 'spec' || !settingsFields.includes(String(field))) return false;
    const { flinkConfig = {} } = defaultsFor(this.#defaults, resource.metadata.namespace, flinkVersionOf(host));
    const isSetBy = (each: Resource): boolean => {
      const spec = clusterSpecIn(each.spec);
      return Object.hasOwn(flattened(isObject(spec) && spec[field]), key);
    };
    return Object.hasOwn(flinkConfig, key) && !isSetBy(resource) && !isSetBy(host);
  }

  #once({ path, message }: FieldError, resource?: string): void {
    const key = String(path[2]);
    if (this.#told.has(`${key} ${message}`)) return;
    this.#told.add(`${key} ${message}`);
    this.#tell({ key, message, resource });
  }
}
