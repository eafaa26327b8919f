import assert from 'node:assert/strict';
import { splitArguments } from '../../src/flink/config/arguments.ts';

describe('splitting program arguments as Flink 1.x does', () => {
  for (const [text, expected] of [
    ['', []],
    ['--in  a\n--out\tb ', ['--in', 'a', '--out', 'b']],
    [`--sql "select 1" --name 'a b'`, ['--sql', 'select 1', '--name', 'a b']],
    ['--name="a b"', ['--name=a', 'b']],
    [`"it's"`, ['its']],
    ['" a "', [' a ']],
    ['a\u00a0b\u00a0', ['a\u00a0b\u00a0']],
  ]) {
    it(JSON.stringify(text), () => assert.deepEqual(splitArguments(text), expected));
  }
});
