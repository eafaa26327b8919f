import type { Spec } from '../../../src/apis/flinkapplication/spec.ts';
import type { Stage } from '../stage.ts';

/** What the spec said when. An operator may act on what it said a while ago. */
export class SpecHistory {
  readonly #entries: { spec: Spec; from: number; until: number }[] = [];

  constructor(stage: Stage) {
    const { api, time } = stage;
    api.watchers.add((object) => {
      const last = this.#entries.at(-1);
      const spec = stage.isSubject(object) && stage.view(object).spec;
      if (!spec || spec === last?.spec) return;
      if (last) last.until = time.now;
      this.#entries.push({ spec, from: time.now, until: Infinity });
    });
  }

  saidSince(time: number, test: (spec: Spec) => unknown): boolean {
    return this.#entries.some(({ spec, until }) => until >= time && test(spec));
  }

  /** The test turned true at or after `time`. */
  cameToSaySince(time: number, test: (spec: Spec) => unknown): boolean {
    const entries = this.#entries;
    return entries.some(
      ({ spec, from }, index) => from >= time && test(spec) && !(index && test(entries[index - 1]!.spec)),
    );
  }
}
