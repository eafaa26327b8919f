const MAX_LENGTH = 400;
/** Redaction looks at no more than this, so that a huge message costs no more than a long one. */
const MAX_SCANNED = 4000;
/** Shorter arguments are words and numbers such as `true` or `1000`; hiding those would garble a message. */
const MIN_HIDDEN_ARGUMENT = 8;

const SECRET_NAME =
  'pass(?:word|wd|phrase)?|pwd|secret|token|credentials?|signature|\\bsig|(?:api|access|account|private|secret)[-_.]?key';
const SECRET_VALUE = `(?:"[^"]*"?|'[^']*'?|[^\\s&;]+)`;
const SECRET_FLAG = new RegExp(`(?:${SECRET_NAME})$`, 'i');

const REDACTIONS: [RegExp, string][] = [
  // `abfs://container@account` has no colon, and is no secret.
  [/(:\/\/)[^\s/:@]*:[^\s@]*@(?:[^\s/@]*@)*/g, '$1***@'],
  [/(https?:\/\/)[^\s/:@]+@/gi, '$1***@'],
  [/\b(Bearer|Basic) [\w+/.~=-]{12,}/g, '$1 ***'],
  [new RegExp(`((?:${SECRET_NAME})["']?\\s{0,3}[=:]\\s{0,3})${SECRET_VALUE}`, 'gi'), '$1***'],
  [new RegExp(`(--[\\w.-]{0,60}(?:${SECRET_NAME}) )${SECRET_VALUE}`, 'gi'), '$1***'],
];

/** Text from a tenant's process, made fit for a status or an event: one short line, with no secret or argument. */
export function printable(text: string, programArguments: string[] = []): string {
  let line = hideArguments(text, programArguments).slice(0, MAX_SCANNED);
  line = line.replace(/[\s\p{Cc}]+/gu, ' ').trim();
  for (const [pattern, replacement] of REDACTIONS) line = line.replace(pattern, replacement);
  return (line.length > MAX_LENGTH ? `${line.slice(0, MAX_LENGTH - 1)}…` : line).toWellFormed();
}

function hideArguments(text: string, programArguments: string[]): string {
  const hidden = programArguments.flatMap((argument, index) => {
    const inline = /^(-[\w.-]+)=(.*)$/s.exec(argument);
    const [flag = '', whole = ''] = inline ? inline.slice(1) : [programArguments[index - 1], argument];
    // Only the first line of an exception's message gets here.
    const [value = ''] = whole.trim().split('\n', 1);
    const secret = SECRET_FLAG.test(flag) && value !== '';
    const telling = value.length >= MIN_HIDDEN_ARGUMENT && !/^--?[\w.-]+$/.test(value);
    return secret || telling ? [{ value, position: index + 1 }] : [];
  });
  // The longest first, so that an argument that is part of another does not leave the rest of that one showing.
  return hidden
    .sort((a, b) => b.value.length - a.value.length)
    .reduce(
      (line, { value, position }) => line.slice(0, MAX_SCANNED + value.length).replaceAll(value, `<arg ${position}>`),
      text,
    );
}
