// Records what TensorFlow's reference kernels give for the tests' TFLite models.
// Usage: npx tsx scripts/record-tflite.ts PYTHON-WITH-TENSORFLOW
import { writeFileSync } from 'node:fs';
import { execaSync } from 'execa';
import { buildCase, RECORDED } from './lib/tflite-cases.js';

const [python = 'python3'] = process.argv.slice(2);

const requests = RECORDED.map(({ op, type, seed }) => {
  const { model, inputs } = buildCase(op, type, seed);
  return JSON.stringify({
    model: model.toString('base64'),
    inputs: inputs.map(({ data }) => [...data]),
  });
});
const { stdout } = execaSync(python, ['scripts/lib/tflite-reference.py'], {
  input: requests.join('\n'),
  lines: true,
});
const lines = stdout.map((line, at) =>
  JSON.stringify({ ...RECORDED[at], outputs: JSON.parse(line) as unknown }),
);
writeFileSync('test/network/tflite-outputs.jsonl', `${lines.join('\n')}\n`);
