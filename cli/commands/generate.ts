import { join } from 'node:path';
import { Option } from 'commander';
import { counted } from '../../core/wording.js';
import { rtlFolder, writeRtl } from '../../generators/rtl-folder.js';
import { type Command, force, requestedCircuit } from '../command.js';

export const generate: Command<{ out?: string; force?: boolean }> = {
  name: 'generate',
  summary: 'write the Verilog, a file list, a FuseSoC core file and a manifest',
  takesSpec: true,
  options: [new Option('--out <dir>', 'where to write (default: rtl-out/<name>)'), force()],
  run(request) {
    const { design, hardware } = requestedCircuit({ ...request, flags: {} });
    const { out = join('rtl-out', hardware.parameters.name) } = request.flags;
    const rtl = rtlFolder(design, hardware);
    writeRtl(out, rtl, request.flags);
    const { files, top } = rtl.manifest;
    return {
      json: rtl.manifest,
      text: `Wrote ${counted(files.length, 'module')} to ${out}. The top is ${top}; files.f lists them all.`,
    };
  },
};
