import assert from 'node:assert/strict';
import * as fc from 'fast-check';
import { printable } from '../../src/flink/rest/redact.ts';
import { parseTrace, rootCause } from '../../src/flink/rest/stack-trace.ts';

describe('the root cause of a stack trace', () => {
  for (const [name, trace, expected] of [
    ['with no message', 'a.Outer: x\nCaused by: java.lang.NullPointerException\n\tat a.B.c', 'NullPointerException'],
    ['that is a bare sentence', 'File upload failed.', 'File upload failed.'],
    ['that is empty', '', 'no cause given'],
    [
      'with a suppressed exception',
      'a.Outer: x\nCaused by: a.Inner: y\n\tSuppressed: a.Close: z\n\tCaused by: a.Deep: w',
      'Inner: y',
    ],
    [
      'that Flink serialised',
      'a.Outer: x\nCaused by: org.apache.flink.util.SerializedThrowable: java.io.IOException: disk full',
      'IOException: disk full',
    ],
  ]) {
    it(name, () => assert.equal(rootCause(parseTrace(trace)), expected));
  }
});

describe('printable text', () => {
  for (const [text, expected] of [
    ['jdbc:pg://bob:hun/ter@2@db:5432/x', 'jdbc:pg://***@db:5432/x'],
    ['https://ghp_abcdef@example.com/r', 'https://***@example.com/r'],
    ['https://h/x?user=bob&password=abc&ssl=true', 'https://h/x?user=bob&password=***&ssl=true'],
    ['?X-Amz-Signature=abc&sig=def', '?X-Amz-Signature=***&sig=***'],
    ['required password="two words";', 'required password=***;'],
    ['{"client_secret": "abc", "id": 1}', '{"client_secret": ***, "id": 1}'],
    ['s3.secret-key: abc and AccountKey=def;', 's3.secret-key: *** and AccountKey=***;'],
    ['Authorization: Bearer eyJhbGciOiJSUzI1NiJ9.e30', 'Authorization: Bearer ***'],
    ['ran with --db-password abc --n 1', 'ran with --db-password *** --n 1'],
  ]) {
    it(`hides the secret in ${expected}`, () => assert.equal(printable(text), expected));
  }

  it('leaves ordinary messages alone', () => {
    for (const text of ['abfs://state@account.dfs.core.windows.net/x', 'Unexpected token at 3', 'http://host:8081/a']) {
      assert.equal(printable(text), text);
    }
  });

  it('hides arguments, but not flags or short words', () => {
    const args = ['--endpoint', 'db.internal:5432', '--token=xyz', '--mode', 'fast', '--password', 'pw1'];
    assert.equal(
      printable('--endpoint db.internal:5432 refused xyz and pw1 in fast mode', args),
      '--endpoint <arg 2> refused <arg 3> and <arg 7> in fast mode',
    );
  });

  it('is always one short line', async () => {
    await fc.assert(
      fc.property(fc.string({ unit: 'binary', maxLength: 900, size: 'max' }), fc.array(fc.string()), (text, args) => {
        const line = printable(text, args);
        assert.ok(line.length <= 400 && line.isWellFormed());
        assert.doesNotMatch(line, /\p{Cc}/u);
      }),
    );
  });

  it('shows no part of a secret at the place where it is cut', () => {
    for (let padding = 370; padding < 400; padding++) {
      assert.doesNotMatch(printable(`${'x'.repeat(padding)} pg://bob:QQQQQQQQQQ@db`), /Q/);
    }
  });
});
