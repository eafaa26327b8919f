import { celRules, type OpenApiSchema, toOpenApi } from '../schema/openapi.ts';
import type { CrdParts } from '../shared/crd.ts';
import { deprecatedVersion, nameRule, type } from './names.ts';
import { specSchema } from './spec.ts';
import { statusSchema } from './status-schema.ts';

const columns = [
  { name: 'Phase', type: 'string', jsonPath: '.status.phase' },
  { name: 'Ready', type: 'string', jsonPath: '.status.conditions[?(@.type=="Ready")].status' },
  { name: 'Cluster Health', type: 'string', jsonPath: '.status.clusterStatus.health' },
  { name: 'Job Health', type: 'string', jsonPath: '.status.jobStatus.health' },
  { name: 'Healthy TMs', type: 'integer', jsonPath: '.status.clusterStatus.healthyTaskManagers', priority: 1 },
  { name: 'Total TMs', type: 'integer', jsonPath: '.status.clusterStatus.numberOfTaskManagers', priority: 1 },
  { name: 'Job Restarts', type: 'integer', jsonPath: '.status.jobStatus.jobRestartCount' },
  { name: 'Age', type: 'date', jsonPath: '.metadata.creationTimestamp' },
];

const scale = {
  specReplicasPath: '.spec.parallelism',
  statusReplicasPath: '.status.parallelism',
  labelSelectorPath: '.status.labelSelector',
};

/**
 * The CRD refuses these misspellings itself, since they would cost state. The operator refuses every other unknown
 * field.
 */
const costlyMistakes = ['savePointPath', 'savepointpath', 'initialSavepointPath', 'fromSavepoint'];

function refusal(field: string): [string, OpenApiSchema] {
  const message = 'is not a known field; did you mean savepointPath?';
  return [
    field,
    { type: 'string', description: 'Refused: write savepointPath.', ...celRules({ rule: 'false', message }) },
  ];
}

export function flinkApplicationParts(): CrdParts {
  const spec = toOpenApi(specSchema);
  return {
    type,
    description: 'A stateful Flink job on a cluster of its own.',
    shortNames: ['flinkapp'],
    spec: { ...spec, properties: { ...spec.properties, ...Object.fromEntries(costlyMistakes.map(refusal)) } },
    status: statusSchema,
    columns,
    scale,
    nameRule,
    approval: "unapproved, the group is kept from Lyft's operator",
    deprecatedVersion,
  };
}
