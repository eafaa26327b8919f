import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { flinkStateSnapshot } from '../../src/apis/apache/snapshot.ts';
import { kinds } from '../../src/apis/index.ts';
import { applicationsAmong, checkFile } from '../../src/cli/manifests/check.ts';

const root = join(import.meta.dirname, '../..');
const folder = join(root, 'deploy/examples');

describe('the examples', () => {
  for (const file of readdirSync(folder)) {
    it(`${file} is valid with no warning, and renders`, async () => {
      const served = kinds({});
      const checked = await checkFile(join(folder, file), [...served, flinkStateSnapshot], 'default');
      assert.deepEqual(checked.diagnostics, []);
      const withClusters = applicationsAmong(checked.resources, served).filter(({ kind }) => !kind.host);
      assert.equal(withClusters.length, 1);
      const [{ kind, resource }] = withClusters;
      const release = kind.release({ name: 'a', namespace: 'b', uid: 'c' }, kind.read(resource).valid.pinned);
      const objects = release.clusterObjects({ cluster: '0a1b2c3d' });
      assert.ok(objects.some(({ metadata }) => metadata.labels['flink.k8s.io/role'] === 'jobmanager'));
    });
  }
});

describe('the links of the docs', () => {
  const anchorsOf = (text) =>
    [...text.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replaceAll(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );

  it('all lead to a page and a heading', () => {
    const pages = [
      'README.md',
      ...readdirSync(join(root, 'docs'))
        .filter((file) => file.endsWith('.md'))
        .map((page) => `docs/${page}`),
    ];
    const broken = pages.flatMap((page) =>
      [...readFileSync(join(root, page), 'utf8').matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].flatMap(
        ([link, file, anchor]) => {
          const target = readFileSync(file ? join(root, page, '..', file) : join(root, page), 'utf8');
          return anchor && !anchorsOf(target).includes(anchor) ? `${page}: ${link}` : [];
        },
      ),
    );
    assert.deepEqual(broken, []);
  });
});
