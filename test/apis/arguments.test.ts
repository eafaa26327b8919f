// Variables in arguments are filled in wherever the original operator did so, and nowhere else.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import * as fc from 'fast-check';
import { flinkApplication } from '../../src/apis/flinkapplication/index.ts';
import { shellWords } from '../../src/workload/shell-words.ts';
import { deployment, sessionJob } from './apache/fixtures.ts';
import { minimal } from './flinkapplication/fixtures.ts';
import { cluster } from './flinkcluster/fixtures.ts';
import { inMode, jobId, mainOf, subject } from './support.ts';

const args = ['--key=$(KEY)', '$$(PRICE)'];
const forHelper = { args: ['--key=$(KEY)', '$(PRICE)'], argsToFill: args };

describe("the variables in a job's arguments", () => {
  for (const [name, kind, changes, object] of [
    ['a standalone FlinkDeployment', deployment, { mode: 'standalone', job: { args } }, 'Deployment/orders'],
    ["a FlinkCluster's submitter", cluster, { job: { args } }, 'Job/orders-job-submitter'],
    ['Application mode', cluster, { job: { args, mode: 'Application', className: 'a.B' } }, 'Job/orders-jobmanager'],
  ]) {
    it(`are filled in for ${name}, by its container or by the helper`, () => {
      const job = { jobId, restorePath: 's3://s/$(A)', allowNonRestoredState: false };
      const given = mainOf(kind.objects(changes, {}, { job })[object]).args;
      assert.deepEqual(given.slice(-2), args);
      assert.ok(given.includes('s3://s/$$(A)'));
      assert.partialDeepStrictEqual(kind.release(changes).program, forHelper);
    });
  }

  it('are text in native mode, a session job and a FlinkApplication', () => {
    const application = subject(flinkApplication({}), minimal);
    const releases = [
      deployment.release({ job: { args } }),
      sessionJob.release({ job: { args } }),
      application.release({ args }),
    ];
    for (const { program } of releases) assert.deepEqual([program.args, program.argsToFill], [args, undefined]);
  });

  it('need no helper where they are all escaped', () => {
    const { program } = cluster.release({ job: { args: ['$$(A)', 'sum($(a + b))'] } });
    assert.deepEqual([program.args, program.argsToFill], [['$(A)', 'sum($(a + b))'], undefined]);
  });

  it("get a FlinkCluster's job a submitter where the helper cannot fill them in", () => {
    const launch = (changes) => cluster.read(changes, inMode('Dual')).valid.target.launch;
    assert.equal(launch({ job: { args } }), undefined);
    assert.equal(launch({ job: { args }, flinkVersion: '1.14' }), 'submitter');
    assert.equal(launch({ job: { jarFile: '/jars/$(JAR)' } }), 'submitter');
    assert.equal(cluster.release({ job: { jarFile: '/jars/$(JAR)' } }).plannedOn, 'nothing');
  });
});

describe("a FlinkApplication's secretArgs", () => {
  const { objects, release, read, errors, warnings, fingerprint } = subject(flinkApplication({}), minimal);
  const secretKeyRef = { name: 'database', key: 'password' };
  const secretArgs = [{ name: 'DB', secretKeyRef }];
  const changes = { secretArgs, programArgs: '--url=db:$(DB)@host $(HOME) $$ $5' };

  it('reach the JobManager alone, as a reference', () => {
    const references = (role) =>
      mainOf(objects(changes)[`Deployment/orders-0a1b2c3d-${role}`]).env.filter((each) => each.valueFrom?.secretKeyRef);
    assert.deepEqual(references('jm'), [{ name: 'FLINK_SECRET_ARG_DB', valueFrom: { secretKeyRef } }]);
    assert.deepEqual(references('tm'), []);
    assert.equal(read(changes).valid.target.summary.args, changes.programArgs);
  });

  it('are all that the helper fills in', () => {
    const expected = ['--url=db:$(FLINK_SECRET_ARG_DB)@host', '$$(HOME)', '$$$$', '$$5'];
    assert.deepEqual(release(changes).program.argsToFill, expected);
  });

  it('start a release when they name another key', () => {
    const other = [{ name: 'DB', secretKeyRef: { ...secretKeyRef, key: 'next' } }];
    assert.notEqual(fingerprint({ ...changes, secretArgs: other }), fingerprint(changes));
  });

  it('are refused on a Flink that cannot run the helper', () => {
    assert.match(errors({ ...changes, flinkVersion: '1.14' }), /^spec.secretArgs: needs Flink 1\.15/);
  });

  it('must each be used, and have a name of their own', () => {
    assert.match(errors({ secretArgs, args: ['$DB'] }), /^spec.secretArgs.0.name: is in no argument; write \$\(DB\)/);
    assert.match(
      errors({ ...changes, secretArgs: [...secretArgs, ...secretArgs] }),
      /^spec.secretArgs.1.name: is used twice/,
    );
  });

  it("are suggested for an argument that names one of the JobManager's variables", () => {
    const jobManagerConfig = { envConfig: { env: [{ name: 'DB', valueFrom: { secretKeyRef } }] } };
    assert.match(warnings({ jobManagerConfig, args: ['$(DB)'] }), /^spec.args: .*add DB to secretArgs$/);
    assert.equal(warnings({ jobManagerConfig, ...changes }), '');
  });
});

describe('an empty argument in native mode', () => {
  const line = (flinkVersion, given) => {
    const { data } = deployment.objects({ flinkVersion, job: { args: given } })['ConfigMap/flink-config-orders'];
    return /program-args: (.*)/.exec(data['flink-conf.yaml'] ?? data['config.yaml'])?.[1];
  };

  it('is dropped at either end on Flink 1, with a warning', () => {
    assert.deepEqual([line('v1_18', ['']), line('v1_20', ['']), line('v2_2', [''])], [undefined, undefined, '[""]']);
    assert.deepEqual(deployment.release({ job: { args: ['', 'a', ''] } }).program.args, ['a']);
    assert.match(deployment.warnings({ job: { args: [''] } }), /^spec.job.args: has an empty argument/);
  });

  it('is kept between others', () => {
    assert.equal(line('v1_18', ['a', '', 'b']), "a;'';b");
    assert.equal(deployment.warnings({ flinkVersion: 'v1_18', job: { args: ['a', '', 'b'] } }), '');
  });
});

describe("a native JobManager's entrypoint.args", () => {
  const written = (text) => ({ flinkConfiguration: { 'kubernetes.jobmanager.entrypoint.args': text } });
  const env = { PATH: process.env.PATH, ONE: 'a', TWO: 'b c' };
  const wordsOf = (line) =>
    execFileSync('bash', ['--norc', '-c', `printf '%s\\0' first ${line}`], { env, encoding: 'utf8' })
      .split('\0')
      .slice(1, -1);
  function received(text) {
    const [, , command] = mainOf(deployment.objects(written(text))['Deployment/orders']).args;
    const afterKubernetes = command.replaceAll('$$', '$');
    return wordsOf(afterKubernetes.replace('kubernetes-jobmanager.sh kubernetes-application', ''));
  }

  it('have their quotes and variables read as bash reads them', () => {
    const text = `-Da=\${ONE} -Db="x $TWO" $TWO '$ONE é' "" \\"a\\ b "\\$\\n" \${NONE:-d}`;
    assert.deepEqual(received(text), wordsOf(text));
    assert.deepEqual(received(`-Da=$(ONE) '$(TWO)'`), ['-Da=a', 'b c']);
    assert.equal(deployment.warnings(written(text)), '');
  });

  it('run no command, and get a warning if they try', () => {
    for (const text of ['a;true', '$(true)', '`true`', 'a|true', '${ONE:+x}', '"open']) {
      assert.deepEqual(received(text), [text]);
      assert.match(deployment.warnings(written(text)), /entrypoint.args: .*passed on as text/);
    }
  });

  it('reach the pre-flight pod, which otherwise starts as usual', () => {
    const argsWith = (changes) =>
      mainOf(Object.values(deployment.objects(changes, {}, { trial: true })).find(({ kind }) => kind === 'Deployment'))
        .args;
    assert.match(argsWith(written('-Da=b'))[2], /^jobmanager\.sh start-foreground -D \S+ -Da=b$/);
    assert.deepEqual([{}, { ...written('-Da=b'), mode: 'standalone' }].map(argsWith), [['jobmanager'], ['jobmanager']]);
  });

  it('hold nothing for a shell but escaped characters and variables', async () => {
    const unit = fc.constantFrom(...Array.from('A_ \'"\\$(){}`;:-&*~!#'));
    const harmless = /^(\\.|[\w :-]|''|("?)\$\{\w+(:?-[\w:-]*)?\}\2)*$/;
    await fc.assert(
      fc.property(fc.string({ unit }), (text) => harmless.test(shellWords(text).line)),
      { numRuns: 2000 },
    );
  });
});
