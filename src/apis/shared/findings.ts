import type { Finding, Reading, RenderOptions } from '../kind.ts';

export type Findings = Generator<Finding>;

export const at = (path: Finding['path'], message: string): Finding => ({ path: ['spec', ...path], message });
export const mendable = (finding: Finding): Finding => ({ ...finding, mendable: true });

/** For a reader that cannot know the job defaults, an error that they could mend is only a warning. */
export function weighed(
  findings: Finding[],
  { jobDefaultsAreUnknown }: RenderOptions,
): Pick<Reading, 'errors' | 'warnings'> {
  const isDoubt = (finding: Finding): boolean => finding.mendable === true && jobDefaultsAreUnknown === true;
  return {
    errors: findings.filter((finding) => !isDoubt(finding)),
    warnings: findings
      .filter(isDoubt)
      .map(({ path, message }) => ({ path, message: `unless the operator's job defaults make up for it: ${message}` })),
  };
}

export interface NameRule {
  maxLength: number;
  pattern: string;
  message: string;
}

export function dnsLabelRule(maxLength: number): NameRule {
  return {
    maxLength,
    pattern: '^[a-z]([-a-z0-9]*[a-z0-9])?$',
    message: `must be at most ${maxLength} lower-case letters, digits and hyphens, start with a letter and not end with a hyphen, because Services are named after it`,
  };
}

export function nameErrors(name: string, { maxLength, pattern, message }: NameRule): Finding[] {
  return name.length <= maxLength && new RegExp(pattern).test(name) ? [] : [{ path: ['metadata', 'name'], message }];
}
