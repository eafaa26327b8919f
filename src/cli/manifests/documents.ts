import {
  Composer,
  type CST,
  type Document,
  isMap,
  isNode,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  Parser,
  type ScalarTag,
  visit,
} from 'yaml';
import type { FieldError } from '../../apis/kind.ts';
import { maxDepth } from '../../apis/schema/parse.ts';
import { isObject } from '../../util/json.ts';
import { InputError } from './text.ts';

type Path = FieldError['path'];

export interface Manifest {
  value: unknown;
  /** The line of a field or, if it is absent, of the nearest field around it. */
  lineOf(path: Path): number;
}

const scalar = (type: string, test: RegExp, resolve: ScalarTag['resolve']): ScalarTag => ({
  tag: `tag:yaml.org,2002:${type}`,
  default: true,
  test,
  resolve,
});

/** Where kubectl keeps to YAML 1.1. A manifest must mean here what it will mean there. */
const kubectlScalars = [
  scalar('bool', /^(?:[yY]|[yY]es|YES|[oO]n|ON)$/, () => true),
  scalar('bool', /^(?:[nN]|[nN]o|NO|[oO]ff|OFF)$/, () => false),
  scalar('int', /^0[0-7]+$/, (text) => Number.parseInt(text, 8)),
  scalar('int', /^[1-9]\d*_[\d_]*$/, (text) => Number(text.replaceAll('_', ''))),
];

/** The objects in a YAML or JSON text, with lists opened and empty documents left out. */
export function parseManifests(text: string): Manifest[] {
  const lines = new LineCounter();
  const lineAt = (offset: number): number => Math.max(1, lines.linePos(offset).line);
  const composer = new Composer({
    merge: true,
    // Duplicate keys are found by our own check, since the library's takes quadratic time.
    uniqueKeys: false,
    logLevel: 'error',
    customTags: (tags) => [...kubectlScalars, ...tags],
  });
  return [...composer.compose(tokens(text, lines))].flatMap((document) => {
    const [error] = document.errors;
    if (error) throw syntaxError(error.message, text, lineAt(error.pos[0]));
    const value = valueOf(document, lineAt);
    const manifest = (item: unknown, prefix: Path): Manifest => ({
      value: item,
      lineOf: (path) => lineAt(offsetOf(document, [...prefix, ...path])),
    });
    if (isObject(value) && String(value.kind).endsWith('List') && Array.isArray(value.items)) {
      return value.items.map((item, index) => manifest(item, ['items', index]));
    }
    return value === null ? [] : [manifest(value, [])];
  });
}

/** Gives up at the first token that is too deep, before anything recurses into it. */
function* tokens(text: string, lines: LineCounter): Generator<CST.Token> {
  const parser = new Parser(lines.addNewLine);
  lines.addNewLine(0);
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    // Besides the open collections, the stack holds the document and the current scalar.
    if (parser.stack.length > maxDepth + 2) {
      throw new InputError(`is nested more than ${maxDepth} levels deep; flatten it`, lines.lineStarts.length);
    }
  }
  yield* parser.end();
}

/** Text that comes along when a manifest is pasted from a web page, each with a message that names it. */
const pasted: [RegExp, string][] = [
  [/^\s*```/, 'this line is a Markdown fence; remove it'],
  [/^\s*\/[/*]/, 'a comment starts with #; remove this one'],
  [/\u00a0/, 'this line holds a no-break space; use a plain one'],
];

function syntaxError(message: string, text: string, line: number): InputError {
  const source = text.split('\n', line).at(-1) ?? '';
  const cause = pasted.find(([sign]) => sign.test(source))?.[1] ?? message.slice(0, 200);
  return new InputError(`is not valid YAML or JSON: ${cause}`, line);
}

function valueOf(document: Document.Parsed, lineAt: (offset: number) => number): unknown {
  visit(document, {
    Map(_, map) {
      const seen = new Set<unknown>();
      for (const { key } of map.items) {
        const line = (): number => lineAt(startOf(key) ?? startOf(map) ?? 0);
        if (!isScalar(key))
          throw new InputError('has a map or list as a key; fill in any {{ template }} first', line());
        if (seen.has(key.value))
          throw new InputError(`${JSON.stringify(key.value)} is given twice; remove one`, line());
        seen.add(key.value);
      }
    },
  });
  try {
    return document.toJS();
  } catch (cause) {
    throw new InputError(`has aliases that cannot be expanded: ${(cause as Error).message}`, lineAt(document.range[0]));
  }
}

function startOf(node: unknown): number | undefined {
  return isNode(node) ? node.range?.[0] : undefined;
}

function offsetOf(document: Document.Parsed, path: Path): number {
  let node: unknown = document.contents;
  let offset = startOf(node) ?? 0;
  for (const step of path) {
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && String(key.value) === step) : undefined;
    node = isSeq(node) ? node.get(step, true) : pair?.value;
    offset = startOf(pair?.key ?? node) ?? offset;
  }
  return offset;
}
