// Java's \s and String.trim() know ASCII only, unlike JavaScript's.
const argument = /(?:[^"'][^ \t-\r]*|".+?"|'.+?')[ \t-\r]*/g;
const isBlank = (character: string): boolean => character <= ' ';

/**
 * Splits as Flink 1.x splits `programArgs`, which 2.x no longer reads. Quotes group only at the start of an argument,
 * and every quote is removed.
 */
export function splitArguments(text: string): string[] {
  return Array.from(text.matchAll(argument), ([token]) => trim(token).replaceAll(/["']/g, ''));
}

function trim(token: string): string {
  let [start, end] = [0, token.length];
  while (start < end && isBlank(token.charAt(start))) start++;
  while (start < end && isBlank(token.charAt(end - 1))) end--;
  return token.slice(start, end);
}
