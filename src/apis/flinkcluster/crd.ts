import { toOpenApi } from '../schema/openapi.ts';
import { ageColumn, column, type CrdParts } from '../shared/crd.ts';
import { nameRule, type } from './names.ts';
import { specSchema } from './spec.ts';
import { statusSchema } from './status-schema.ts';

export function flinkClusterParts(): CrdParts {
  const wide = (name: string, path: string): object => column(name, path, { priority: 1 });
  const ofRole = (short: string, field: string): object[] => [
    wide(`${short} replicas`, `.status.components.${field}.ready`),
    wide(`${short} zone`, `.spec.${field}.nodeSelector.topology\\.kubernetes\\.io/zone`),
  ];
  return {
    type,
    description: 'A Flink job cluster or session cluster.',
    shortNames: ['fc', 'fcs'],
    spec: toOpenApi(specSchema),
    status: statusSchema,
    columns: [
      column('version', '.spec.flinkVersion'),
      column('status', '.status.state'),
      ageColumn('age'),
      ...ofRole('jm', 'jobManager'),
      ...ofRole('tm', 'taskManager'),
      wide('Image', '.spec.image.name'),
    ],
    scale: {
      specReplicasPath: '.spec.taskManager.replicas',
      statusReplicasPath: '.status.components.taskManager.replicas',
      labelSelectorPath: '.status.components.taskManager.selector',
    },
    nameRule,
    approval: 'unapproved',
  };
}
