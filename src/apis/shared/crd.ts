import { z } from 'zod';
import { type Api, crdCategory } from '../kind.ts';
import { celRules, type OpenApiSchema, toOpenApi } from '../schema/openapi.ts';
import type { NameRule } from './field-errors.ts';

export interface CrdParts {
  type: Api['type'];
  description: string;
  shortNames: string[];
  spec: OpenApiSchema;
  status: z.ZodType;
  columns: object[];
  scale?: { specReplicasPath: string; statusReplicasPath: string; labelSelectorPath: string };
  nameRule?: NameRule;
  specIsOptional?: boolean;
  /** The approval annotation, which the API server demands of a group under k8s.io. */
  approval?: string;
  deprecatedVersion?: string;
}

export function column(name: string, jsonPath: string, more: object = {}): object {
  return { name, type: 'string', jsonPath, ...more };
}

export const ageColumn = (name: string): object => column(name, '.metadata.creationTimestamp', { type: 'date' });

export function crdOf(parts: CrdParts): object {
  const { type, description, shortNames, spec, nameRule, scale, approval, deprecatedVersion } = parts;
  const [group, name] = type.apiVersion.split('/');
  const openAPIV3Schema = {
    type: 'object',
    description,
    ...(!parts.specIsOptional && { required: ['spec'] }),
    ...(nameRule &&
      celRules({
        // The name is checked only for a new resource, which has no status. One that was created under an earlier CRD
        // must still get its status, and be deleted.
        rule: `has(self.status) || (self.metadata.name.size() <= ${nameRule.maxLength} && self.metadata.name.matches('${nameRule.pattern}'))`,
        message: `metadata.name ${nameRule.message}`,
      })),
    properties: {
      apiVersion: { type: 'string' },
      kind: { type: 'string' },
      metadata: { type: 'object' },
      spec,
      // Status is atomic, since it has one writer and tracking each field's owner would make every write slower.
      status: { ...toOpenApi(parts.status), 'x-kubernetes-map-type': 'atomic' },
    },
  };
  const version = {
    subresources: { status: {}, ...(scale && { scale }) },
    additionalPrinterColumns: parts.columns,
    schema: { openAPIV3Schema },
  };
  return {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: {
      name: `${type.plural}.${group}`,
      ...(approval && { annotations: { 'api-approved.kubernetes.io': approval } }),
    },
    spec: {
      group,
      scope: 'Namespaced',
      names: {
        kind: type.kind,
        listKind: `${type.kind}List`,
        plural: type.plural,
        singular: type.kind.toLowerCase(),
        shortNames,
        categories: [crdCategory],
      },
      versions: [
        { name, served: true, storage: true, ...version },
        // The API server refuses a CRD that drops a version which an earlier CRD once stored.
        ...(deprecatedVersion
          ? [{ name: deprecatedVersion, served: true, storage: false, deprecated: true, ...version }]
          : []),
      ],
    },
  };
}
