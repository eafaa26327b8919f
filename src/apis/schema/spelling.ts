import { distance } from 'fastest-levenshtein';

/** The known word that `written` is most likely a misspelling of, if any. */
export function closest(written: string, known: readonly string[]): string | undefined {
  const word = written.toLowerCase();
  const tolerance = Math.min(3, Math.ceil(word.length / 4));
  return known
    .filter((candidate) => Math.abs(candidate.length - word.length) <= tolerance)
    .map((candidate) => ({ candidate, edits: distance(word, candidate.toLowerCase()) }))
    .filter(({ edits }) => edits <= tolerance)
    .toSorted((a, b) => a.edits - b.edits)[0]?.candidate;
}

/** What the kinds call the same thing. */
const synonyms = [
  ['entryClass', 'className'],
  ['jarURI', 'jarFile'],
  ['serviceAccount', 'serviceAccountName'],
  ['flinkConfig', 'flinkConfiguration', 'flinkProperties'],
  ['savepointPath', 'initialSavepointPath', 'fromSavepoint'],
];

export function synonymAmong(written: string, known: readonly string[]): string | undefined {
  return synonyms.find((words) => words.includes(written))?.find((word) => known.includes(word));
}
