import { nameRule, type } from '../../../src/apis/flinkapplication/names.ts';
import { policyFields } from '../../../src/apis/flinkapplication/policy-fields.ts';
import { specSchema } from '../../../src/apis/flinkapplication/spec.ts';
import { statusSchema } from '../../../src/apis/flinkapplication/status-schema.ts';
import { toOpenApi } from '../../../src/apis/schema/openapi.ts';
import { requestAnnotations } from '../../../src/apis/shared/annotations.ts';
import { code } from '../text.ts';
import { type Field, fieldTable } from './field-table.ts';

export function flinkApplicationReference(): string {
  const spec = toOpenApi(specSchema);
  const fields = Object.entries(spec.properties ?? {});
  const isPolicy = ([name]: Field): boolean => name in policyFields;
  return `<!-- Generated from the schema by \`npm run generate\`. Do not edit. -->
# ${type.kind}

\`apiVersion: ${type.apiVersion}\`, short name \`flinkapp\`. \`kubectl explain flinkapp.spec\` gives the same descriptions.
[Objects](objects.md) and [settings and memory](settings.md) say what follows from a spec.

- \`metadata.name\` ${nameRule.message}.
- Required: ${spec.required?.map(code).join(', ')}, and either \`jarName\` or \`jarURI\`.
- A field that the operator does not know is an error, and no release starts until it is fixed. The API server stores
  it, so the error shows in the resource's conditions and in [\`flink-operator validate\`](validate.md). The inside of a
  pod template, a volume source, an affinity or a reference to a Secret or ConfigMap goes to Kubernetes unchecked.
- A null field counts as absent.

## Fields that start a release

A change to one of these, or to a label or annotation that [reaches the pods](pods.md#labels-and-annotations), moves the
job to a new cluster. Spelling out a default, reordering a map, or writing \`500m\` for \`0.5\` or \`"2"\` for \`2\` is no
change. \`flinkVersion\` counts only when it crosses 1.11.

${fieldTable(fields.filter((field) => !isPolicy(field)))}

## Fields that need no restart

${fieldTable(fields.filter(isPolicy))}

## Requests

The value of each of the first three names the version that it is meant for, so one that is late or left over does nothing.

| Annotation | Asks to |
|---|---|
| ${code(requestAnnotations.promote)} | Make the BlueGreen candidate the live version |
| ${code(requestAnnotations.abort)} | Give up the release in flight |
| ${code(requestAnnotations.retry)} | Try a failed release again |
| ${code(requestAnnotations.savepoint)} | Take a [savepoint](savepoints.md), once for each new value |
| ${code(requestAnnotations.takeOver)} | [Declare an earlier resource's job dead](state-record.md#one-writer-across-clusters), by the value that status names |

## Status

Statistics that are zero are left out, except \`availableTaskSlots\`.

${fieldTable(Object.entries(toOpenApi(statusSchema).properties ?? {}))}
`;
}
