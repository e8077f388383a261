// The one list of designs. Every command finds a design here.
import { array } from './array.js';
import { conv } from './conv.js';
import { convguard } from './convguard.js';
import { digitSerialAccumulator } from './digit-serial-accumulator.js';
import { floatArray } from './float-array.js';
import { fortalesa } from './fortalesa.js';
import { frequencyController } from './frequency-controller.js';
import { ftmu } from './ftmu.js';
import { inputChecksum } from './input-checksum.js';
import { outputChecksum } from './output-checksum.js';
import { strait } from './strait.js';

export const DESIGNS = [
  array,
  ftmu,
  fortalesa,
  strait,
  floatArray,
  conv,
  convguard,
  inputChecksum,
  outputChecksum,
  digitSerialAccumulator,
  frequencyController,
] as const;
