import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { kinds } from '../../../src/apis/index.ts';
import { Terminal } from '../../../src/cli/plugin/terminal.ts';
import { diff } from '../../../src/cli/plugin/verbs/diff.ts';
import { request } from '../../../src/cli/plugin/verbs/requests.ts';
import { status } from '../../../src/cli/plugin/verbs/status.ts';
import { scratchDirectory } from '../../kube/support.ts';
import { dialects, kind } from '../../simulation/dialects/index.ts';
import { name, namespace } from '../../simulation/releases.ts';
import { Stage } from '../../simulation/stage.ts';

export function screen(traits = {}) {
  const stream = new Writable({
    write(chunk, _, done) {
      stream.text += chunk;
      done();
    },
  });
  return Object.assign(stream, { text: '' }, traits);
}

/** A user at the plugin, with the real controller at work in the simulated world. */
export class User {
  stage;
  /** Runs before each request to the API server, and may throw. */
  intercept = () => {};

  constructor(operatorOptions = {}) {
    this.stage = new Stage(1, {
      timerGrainMs: 100,
      dialect: { ...dialects.application, kind: kinds(operatorOptions)[0] },
    });
  }

  static async deploying(changes = {}, operatorOptions = {}) {
    const user = new User(operatorOptions);
    user.operator = user.stage.startOperator();
    user.stage.apply(changes);
    return user;
  }

  static async withLiveJob(changes = {}) {
    const user = await User.deploying(changes);
    assert.equal((await user.status()).result, 'Deployed');
    return user;
  }

  static async withCandidate(blueGreen?) {
    const user = await User.withLiveJob({ deploymentMode: 'BlueGreen', blueGreen });
    user.stage.apply({ image: 'ledger:2' });
    await user.reaches('DualRunning.gating');
    return user;
  }

  get memory() {
    return this.stage.resource.status.machine.memory;
  }

  patch(patch) {
    this.stage.api.patch(kind.type.kind, name, patch);
  }

  async reaches(state) {
    assert.ok(await this.stage.pass(120_000, () => this.stage.state === state), `${state}, not ${this.stage.state}`);
  }

  /** Virtual time passes only while the verb waits for it. */
  async run(verb, { format, ...traits } = {}) {
    const { api, time } = this.stage;
    const output = screen(traits);
    const session = {
      kube: api.client(async (call, serve) => (this.intercept(call), serve())),
      kinds: kinds({ jobDefaultsAreUnknown: true }),
      namespace,
      flags: {},
      terminal: new Terminal(output, format),
      time: { now: () => time.now, elapsed: () => time.now, after: (ms, run) => void this.stage.pass(ms).then(run) },
    };
    const code = await verb(session).finally(() => (this.printed = output.text));
    return { code, text: output.text };
  }

  async data(verb) {
    const { code, text } = await this.run(verb, { format: 'json' });
    return { code, ...JSON.parse(text) };
  }

  status(options = {}) {
    return this.data((session) => status(session, name, { timeout: 300_000, ...options }));
  }

  ask(verb, options = {}) {
    return this.run((session) => request(session, verb, name, options));
  }

  async diff(spec, metadata = {}) {
    const filename = join(scratchDirectory(), 'app.json');
    const { apiVersion, kind: kindName } = kind.type;
    writeFileSync(filename, JSON.stringify({ apiVersion, kind: kindName, metadata: { name, ...metadata }, spec }));
    return (await this.data((session) => diff(session, { filename }))).items[0];
  }
}
