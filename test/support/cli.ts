import { execa } from 'execa';
import { nodeScript } from '../../host/node-script.js';

const { flags, path } = nodeScript('../../cli/main', import.meta.url);

/** Runs the command line as a process. Words in `line` are split at spaces; `extra` are not. */
export function systolith(line, options = {}, ...extra) {
  const args = [...flags, path, ...line.split(' '), ...extra];
  return execa(process.execPath, args, { reject: false, ...options });
}
