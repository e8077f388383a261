// A campaign's progress on disk. The counts and the length of the records are saved together, so a
// campaign that is killed at any moment goes on from a point where the two agree.
// Two runs of one campaign write the same bytes at the same places, so they cannot harm each other.
import {
  closeSync,
  constants,
  existsSync,
  fstatSync,
  fsyncSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  statSync,
  writeSync,
} from 'node:fs';
import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import type { Register } from '../../generators/registers.js';
import { CacheEntry } from '../../host/cache.js';
import { fileProblem } from '../../host/input-file.js';
import { adoptOutput, cannotWrite, type WriteOptions } from '../../host/output-files.js';
import { type Fault, OUTCOMES } from './fault.js';
import type { Impact } from './network/impact.js';
import { type Campaign, parseResults, type Results } from './results.js';

export function recordsHeader({ network }: Campaign): string {
  return `fault,register,bit,cycle,outcome,wrong,others${network ? ',sample,layer,fate,top1,top5' : ''}\n`;
}

/** The cells that a campaign on a network adds. */
export function impactCells(sample: number, { layer, fate, top1, top5 }: Impact): string {
  return `,${sample},${layer},${fate},${Number(top1)},${Number(top5)}`;
}

/** Paths hold only letters, digits and `_.[]`, so no cell needs quotes. */
export function recordOf(
  registers: readonly Register[],
  index: number,
  fault: Fault,
  outcome: number,
  wrong: number,
): string {
  const [first, ...rest] = fault;
  const others = rest.map(
    ({ register, bit, cycle }) => `${registers[register].path}:${bit}@${cycle}`,
  );
  return `${index},${registers[first.register].path},${first.bit},${first.cycle},${OUTCOMES[outcome]},${wrong},${others.join(' ')}`;
}

const savedSchema = z.object({ results: z.unknown(), recordBytes: z.number() });

export class Journal {
  /** What earlier runs of this campaign got done. */
  readonly earlier: Results | undefined;
  private readonly entry: CacheEntry;
  private readonly records: { path: string; partial: string; fd: number } | undefined;
  private recordBytes = 0;

  /** `key` tells this campaign, shard and engine from any other. */
  constructor(key: string, recordsPath: string | undefined, header: string) {
    this.entry = new CacheEntry('campaigns', [key, recordsPath && resolve(recordsPath)]);
    const saved = this.read();
    const partial = `${recordsPath}.${key.slice(0, 8)}.partial`;
    const onDisk = recordsPath !== undefined && existsSync(partial) ? statSync(partial).size : 0;
    this.earlier = saved && onDisk >= saved.recordBytes ? parseResults(saved.results) : undefined;
    if (recordsPath === undefined) return;
    try {
      mkdirSync(dirname(partial), { recursive: true });
      this.records = {
        path: recordsPath,
        partial,
        fd: openSync(partial, constants.O_WRONLY | constants.O_CREAT),
      };
    } catch (error) {
      throw cannotWrite(recordsPath, fileProblem(error));
    }
    this.recordBytes = this.earlier && saved ? saved.recordBytes : 0;
    if (!this.earlier) this.append(header);
  }

  append(text: string): void {
    if (!this.records) return;
    try {
      for (let done = 0; done < text.length;) {
        done += writeSync(this.records.fd, text.slice(done), this.recordBytes + done);
      }
    } catch (error) {
      throw cannotWrite(this.records.path, fileProblem(error));
    }
    this.recordBytes += text.length;
  }

  save(results: Results): void {
    if (this.records) fsyncSync(this.records.fd);
    this.entry.store(JSON.stringify({ results, recordBytes: this.recordBytes }));
  }

  /** Gives the records their name, and forgets the progress. */
  complete(options: WriteOptions): void {
    const { records } = this;
    if (records) {
      const { ino } = fstatSync(records.fd);
      const isAt = (path: string): boolean =>
        statSync(path, { throwIfNoEntry: false })?.ino === ino;
      ftruncateSync(records.fd, this.recordBytes);
      if (isAt(records.partial)) adoptOutput(records.partial, records.path, options);
      else if (!isAt(records.path)) throw cannotWrite(records.path, `${records.partial} is gone`);
    }
    this.entry.remove();
  }

  close(): void {
    if (this.records) closeSync(this.records.fd);
  }

  private read(): z.output<typeof savedSchema> | undefined {
    try {
      return savedSchema.parse(JSON.parse(this.entry.read().toString()));
    } catch {
      return undefined;
    }
  }
}
