import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import { adoptedCapacities } from '../../../src/apis/apache/adopted-history.ts';

// This id would be a number, if it were read as YAML usually is.
const vertex = `1e${'0'.repeat(30)}`;
const decision = (hour, parallelism, average) => `
  "2026-01-05T0${hour}:00:00.123456Z":
    currentParallelism: ${parallelism}
    newParallelism: 9
    metrics:
      TRUE_PROCESSING_RATE:
        current: .NaN
        average: ${average}`;
const history = `---\n${vertex}:${decision(1, 2, 150)}${decision(2, 4, 380.5)}${decision(3, 2, 200)}${decision(4, 8, 'Infinity')}\n`;
const packed = (text) => gzipSync(text).toString('base64');
const read = (scalingHistory) => adoptedCapacities({ data: { scalingHistory } });
const at = (hour) => Date.UTC(2026, 0, 5, hour, 0, 0, 123);

describe("the history of Apache's autoscaler", () => {
  for (const [form, text] of Object.entries({ packed: packed(history), plain: history })) {
    it(`gives the newest rate that was measured at each size, ${form}`, () => {
      const points = [
        { parallelism: 2, rate: 200, at: at(3) },
        { parallelism: 4, rate: 380.5, at: at(2) },
      ];
      assert.deepEqual(read(text), { [vertex]: points });
    });
  }

  it('is left out if it cannot be read, or unpacks to more than a mebibyte', () => {
    const large = packed(`${history}#${' '.repeat(2 ** 20)}`);
    for (const text of [undefined, '[', 'words', packed(history).slice(0, 40), history.replace(vertex, 'a/b'), large])
      assert.equal(read(text), undefined);
  });
});
