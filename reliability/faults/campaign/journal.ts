// A campaign's progress on disk. The counts and the length of the records are saved together, so a
// campaign that is killed at any moment goes on from a point where the two agree.
// Two runs of one campaign write the same bytes at the same places, so they cannot harm each other.
import {
  closeSync,
  constants,
  existsSync,
  fstatSync,
  fsyncSync,
  mkdirSync,
  openSync,
  statSync,
  truncateSync,
  writeSync,
} from 'node:fs';
import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import { CacheEntry } from '../../../host/cache.js';
import {
  adoptOutput,
  cannotWrite,
  type WriteOptions,
  writing,
} from '../../../host/output-files.js';
import { parseResults, type Results } from './results.js';

const savedSchema = z.object({ results: z.unknown(), recordBytes: z.number() });

/** A finished campaign that stays on disk until its results have reached the user. */
export interface KeptCampaign {
  /** Whether running the same command again would find the campaign done. */
  kept: boolean;
  writeRecords(options: WriteOptions): void;
  forget(): void;
}

export class Journal implements KeptCampaign {
  /** The results that interrupted runs of this campaign had reached. */
  readonly earlier: Results | undefined;
  /** Whether the last `save` reached the disk. */
  kept = false;
  private readonly entry: CacheEntry;
  private readonly records:
    { path: string; partial: string; fd: number; inode: number } | undefined;
  private recordBytes = 0;

  /** `key` identifies the campaign, the shard and the engine. */
  constructor(key: string, recordsPath: string | undefined, header: string) {
    this.entry = new CacheEntry('campaigns', [key, recordsPath && resolve(recordsPath)]);
    const saved = this.read();
    const partial = `${recordsPath}.${key.slice(0, 8)}.partial`;
    const onDisk = recordsPath !== undefined && existsSync(partial) ? statSync(partial).size : 0;
    this.earlier = saved && onDisk >= saved.recordBytes ? parseResults(saved.results) : undefined;
    if (recordsPath === undefined) return;
    const fd = writing(recordsPath, () => {
      mkdirSync(dirname(partial), { recursive: true });
      return openSync(partial, constants.O_WRONLY | constants.O_CREAT);
    });
    this.records = { path: recordsPath, partial, fd, inode: fstatSync(fd).ino };
    this.recordBytes = this.earlier && saved ? saved.recordBytes : 0;
    if (!this.earlier) this.append(header);
  }

  append(text: string): void {
    if (!this.records) return;
    const { path, fd } = this.records;
    for (let done = 0; done < text.length;)
      done += writing(path, () => writeSync(fd, text.slice(done), this.recordBytes + done));
    this.recordBytes += text.length;
  }

  save(results: Results): void {
    const { records } = this;
    if (records) writing(records.path, () => fsyncSync(records.fd));
    this.kept = this.entry.store(JSON.stringify({ results, recordBytes: this.recordBytes }));
  }

  close(): void {
    if (this.records) closeSync(this.records.fd);
  }

  /** Renames the partial records of a finished campaign to the name that the user asked for. */
  writeRecords(options: WriteOptions): void {
    if (!this.records) return;
    const { path, partial, inode } = this.records;
    const isAt = (name: string): boolean =>
      statSync(name, { throwIfNoEntry: false })?.ino === inode;
    if (isAt(partial)) {
      writing(path, () => truncateSync(partial, this.recordBytes));
      adoptOutput(partial, path, options);
    } else if (!isAt(path)) throw cannotWrite(path, `${partial} is gone`);
  }

  /** Deletes the saved progress. Call it only once the results are safe elsewhere. */
  forget(): void {
    this.entry.remove();
  }

  private read(): z.output<typeof savedSchema> | undefined {
    try {
      return savedSchema.parse(JSON.parse(this.entry.read().toString()));
    } catch {
      return undefined;
    }
  }
}
