import type { V1LabelSelector } from '@kubernetes/client-node';

/** An absent selector matches nothing, and an empty one everything. */
export function selects(selector: V1LabelSelector | undefined, labels: Record<string, string> = {}): boolean {
  if (!selector) return false;
  const { matchLabels = {}, matchExpressions = [] } = selector;
  return (
    Object.entries(matchLabels).every(([key, value]) => labels[key] === value) &&
    matchExpressions.every(({ key, operator, values = [] }) => {
      const value = Object.hasOwn(labels, key) ? labels[key] : undefined;
      const holds = value !== undefined && (operator.includes('Exist') || values.includes(value));
      return operator === 'NotIn' || operator === 'DoesNotExist' ? !holds : holds;
    })
  );
}
