import type { EnvVar } from './model.ts';

/** Kubernetes expands `$(NAME)` and halves `$$` in a value, so both are escaped. */
export function unexpanded(text: string): string {
  return text.replaceAll(/\$(?=[$(])/g, () => '$$');
}

export function literal(name: string, value: string): EnvVar {
  return { name, value: unexpanded(value) };
}

export function fromField(name: string, fieldPath: string): EnvVar {
  return { name, valueFrom: { fieldRef: { apiVersion: 'v1', fieldPath } } };
}
