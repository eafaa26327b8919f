import type { FieldError } from '../../apis/kind.ts';

export interface Diagnostic extends FieldError {
  severity: 'error' | 'warning';
  file: string;
  line?: number;
}

export function formatDiagnostic({ file, line, severity, path, message }: Diagnostic): string {
  const parts = [line === undefined ? file : `${file}:${line}`, severity, formatPath(path), message];
  // Messages quote the input, which must not be able to drive the terminal or hide a character.
  return parts
    .filter(Boolean)
    .join(': ')
    .replaceAll(/(?! )[\p{C}\p{Z}]/gu, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`);
}

export function formatPath(path: FieldError['path']): string {
  const steps = path.map((step) => (/^[a-z][\w-]*$/i.test(String(step)) ? `.${step}` : `[${JSON.stringify(step)}]`));
  return steps.join('').replace(/^\./, '');
}
