import { execa } from 'execa';
import type { Scratch } from '../../host/scratch.js';
import { generate, type Spec, writeRtl } from '../../index.js';

/**
 * Builds an `array` in Verilator around a C++ `main`, with no bridge and no public registers, and
 * returns the program's path.
 */
export async function buildPlainLoop(spec: Spec, main: string, scratch: Scratch): Promise<string> {
  writeRtl(scratch.folder, generate(spec));
  const flags =
    '--cc --exe --build -j 0 -O3 --x-assign fast --x-initial fast -MAKEFLAGS OPT_FAST=-O3 --top-module array_top -f files.f';
  await execa('verilator', [...flags.split(' '), main], { cwd: scratch.folder });
  return scratch.path('obj_dir/Varray_top');
}
