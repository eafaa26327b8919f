import assert from 'node:assert/strict';
import { parseSize, sizesByHeap } from '../../src/flink/config/memory.ts';
import { parseVersion } from '../../src/flink/config/version.ts';

describe("Flink's memory", () => {
  it('is written in binary units', () => {
    assert.deepEqual(['2048', '2048b', '2k', '2 KB', '2 kibibytes'].map(parseSize), Array(5).fill(2048));
    assert.deepEqual(['1g', '1Gi', '1.5g'].map(parseSize), [2 ** 30, undefined, undefined]);
  });

  it('is sized by the heap only in versions known to be before 1.11', () => {
    const versions = ['1.8', '1.9.1', 'v1_10', '1.11', '1.20-scala_2.12', '2.0', 'latest', ''];
    assert.deepEqual(
      versions.filter((text) => sizesByHeap(parseVersion(text))),
      ['1.8', '1.9.1', 'v1_10'],
    );
  });
});
