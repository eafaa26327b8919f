import assert from 'node:assert/strict';
import * as fc from 'fast-check';
import { asGoWrites } from '../../src/kube/go-json.ts';

describe('JSON as Go writes it', () => {
  it('sorts keys as bytes, and escapes what could be taken for HTML', () => {
    const text = asGoWrites({ b: ['a&b<c>\u2028'], 10: null, 9: 1, gone: undefined });
    assert.equal(text, String.raw`{"10":null,"9":1,"b":["a\u0026b\u003cc\u003e\u2028"]}`);
  });

  it('means what the value does', async () => {
    await fc.assert(
      fc.property(fc.json(), (text) => assert.deepEqual(JSON.parse(asGoWrites(JSON.parse(text))), JSON.parse(text))),
    );
  });
});
