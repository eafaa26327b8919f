import type { FieldError, ParsedResource, RenderOptions } from '../kind.ts';

export type FieldErrors = Generator<FieldError>;

export const at = (path: FieldError['path'], message: string): FieldError => ({ path: ['spec', ...path], message });
export const fixableByDefaults = (fieldError: FieldError): FieldError => ({ ...fieldError, fixableByDefaults: true });

/**
 * Sorts field errors into errors and warnings. For a reader that cannot know the job defaults, one that they could fix
 * is only a warning.
 */
export function splitBySeverity(
  all: FieldError[],
  options: RenderOptions,
): Pick<ParsedResource, 'errors' | 'warnings'> {
  const fieldErrors = all.filter(({ unless }) => !unless || !options[unless]);
  const isDoubt = ({ fixableByDefaults, unless }: FieldError): boolean =>
    Boolean(fixableByDefaults ?? unless) && options.jobDefaultsAreUnknown === true;
  const doubt = ({ path, message, unless }: FieldError): FieldError => ({
    path,
    message: `unless the operator's ${unless ? 'own certificates' : 'job defaults'} make up for it: ${message}`,
  });
  return {
    errors: fieldErrors.filter((fieldError) => !isDoubt(fieldError)),
    warnings: fieldErrors.filter(isDoubt).map(doubt),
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

export function nameErrors(name: string, { maxLength, pattern, message }: NameRule): FieldError[] {
  return name.length <= maxLength && new RegExp(pattern).test(name) ? [] : [{ path: ['metadata', 'name'], message }];
}
