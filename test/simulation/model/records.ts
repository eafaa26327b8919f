import type { RecordEntry } from '../../../machines/index.ts';
import type { RecordFile, RecordFiles, RecordRequest } from '../../../src/flink/helper/record-types.ts';

/** The files of every state record, as the helper keeps them. */
export class Records {
  readonly #folders = new Map<string, RecordFile[]>();

  get #files(): RecordFile[] {
    return [...this.#folders.values()].flat();
  }

  /** Whether any entry has this text in it. */
  mention(text: string): boolean {
    return this.#files.some((file) => file.text?.includes(text));
  }

  hasCheckpointOf(jobId: string): boolean {
    const jobs = this.#files.flatMap(({ text }) => (JSON.parse(text ?? '{}') as Partial<RecordEntry>).jobs ?? []);
    return jobs.some(({ id, checkpoint }) => id === jobId && checkpoint !== undefined);
  }

  has({ writer, entry }: RecordRequest): boolean {
    return this.#files.some((file) => file.writer === writer && file.revision === entry?.revision);
  }

  clear(): void {
    this.#folders.clear();
  }

  sync(request: RecordRequest, now: number, isReadOnly: boolean): RecordFiles {
    const { checkpointDirectory, namespace, name, writer, entry, obsolete } = request;
    const folder = `${checkpointDirectory}/${namespace}/${name}`;
    let files = this.#folders.get(folder) ?? [];
    if (entry && isReadOnly) return { now, files, writeError: 'The state store is read-only' };
    if (entry) {
      const { revision, text } = entry;
      if (!files.some((file) => file.writer === writer && file.revision === revision))
        files = [...files, { writer, revision, text, touchedAt: now }];
      files = files
        .filter((file) => (file.writer === writer ? file.revision >= revision : !obsolete.includes(file.writer)))
        .map((file) => (file.writer === writer ? { ...file, touchedAt: now } : file));
      this.#folders.set(folder, files);
    }
    return { now, files };
  }
}
