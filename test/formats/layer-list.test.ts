import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { runCommand } from '../../cli/program.js';
import { estimate } from '../../index.js';
import { folder } from '../support/fixtures.js';

const SIZES = 'Layer name,IFMAP Height,IFMAP Width,Filter Height,Filter Width,Channels,Num Filter';
const HEADER = `${SIZES},Strides`;
const file = (text) => join(folder({ 'list.csv': text }), 'list.csv');

async function read(text, options) {
  const notices = [];
  const onWarning = (message) => notices.push(message);
  const { layers } = await estimate(
    { design: 'array' },
    { topology: file(text), onWarning, ...options },
  );
  return { layers: layers.map(({ m, k, n, groups }) => [m, k, n, groups]), notices };
}

describe('a column that changes the answer', () => {
  it.each([
    ['two strides', `${SIZES},Stride height,Stride width\na,11,11,3,3,2,4,1,4`, [9 * 3, 18, 4, 1]],
    ['two strides, reversed', `${SIZES},stride_w,stride_h\na,11,7,3,3,2,4,1,4`, [3 * 5, 18, 4, 1]],
    ['a pair of strides', `${HEADER}\na,11,7,3,3,2,4,"(4, 1)"`, [3 * 5, 18, 4, 1]],
    ['no stride', `${SIZES}\na,5,5,3,3,2,4`, [9, 18, 4, 1]],
    ["ResNet's padding", `${HEADER},Padding\na,224,224,7,7,3,64,2,3`, [112 * 112, 147, 64, 1]],
    ['padding by side', `${HEADER},Pad H,Pad W\na,5,5,3,3,1,4,1,1,0`, [5 * 3, 9, 4, 1]],
    ['padding by edge', `${HEADER},pad_top,pad_right\na,5,2,3,3,1,4,1,1,2`, [4 * 2, 9, 4, 1]],
    ['same padding', `${HEADER},Padding\na,7,7,3,3,1,4,2,SAME`, [16, 9, 4, 1]],
    ['valid padding', `${HEADER},Padding\na,8,8,3,3,1,4,2,valid`, [9, 9, 4, 1]],
    ['dilation', `${HEADER},Dilation\na,9,9,3,3,1,4,1,2`, [25, 9, 4, 1]],
    ['a batch', `${HEADER},Batch Size\na,5,5,3,3,1,4,1,8`, [72, 9, 4, 1]],
    ["a GEMM's batch", 'Layer,M,N,K,Batch\na,5,6,7,3', [15, 7, 6, 1]],
    ['groups', `${HEADER},Groups\na,5,5,3,3,8,12,1,4`, [9, 18, 12, 4]],
    ['one group, whatever the name', `${HEADER},Groups\nDP1,5,5,3,3,8,1,1,1`, [9, 72, 1, 1]],
    ['a depthwise type', `${HEADER},Type\na,5,5,3,3,8,8,1,DepthwiseConv2D`, [9, 9, 8, 8]],
    ['a stated output', `${HEADER},OFMAP Height,OFMAP Width\na,8,8,3,3,1,4,1,8,8`, [64, 9, 4, 1]],
    [
      "PyTorch's names",
      'name,out_channels,in_channels,kernel_size,stride,padding,H,W\na,4,2,3x1,1,0,5,6',
      [3 * 6, 6, 4, 1],
    ],
    ['a header in a comment', '# Layer,K,N,M\na,5,6,7', [7, 5, 6, 1]],
    ['titles with #', `${HEADER.replace('Num ', '# ')}\na#1,5,5,3,3,2,4,1,#dw`, [9, 18, 4, 1]],
  ])('is used: %s', async (_, text, layer) =>
    expect(await read(text)).toEqual({ layers: [layer], notices: [] }),
  );

  it('repeats a layer', async () =>
    expect((await read('Layer,M,N,K,Repeat\na,5,6,7,3')).layers).toHaveLength(3));

  it('follows a second header', async () =>
    expect((await read('Layer,M,N,K\na,5,6,7\nLayer,K,N,M\nb,5,6,7')).layers).toEqual([
      [5, 7, 6, 1],
      [7, 5, 6, 1],
    ]));
});

const PLAIN = 'a,5,5,3,3,2,4,1';

it.each([
  [`${HEADER},MACs,,\n${PLAIN},648,,9`, /not used: "MACs", column 11/],
  [`${HEADER},Time\n${PLAIN},12:30`, /not used: "Time"/],
  [`${HEADER},Sparsity\n${PLAIN},50%`, /not used: "Sparsity"/],
  [`${HEADER}\nEncoder,\n${PLAIN}`, /line 2 \("Encoder"\)/],
  [`${HEADER}\n${PLAIN}\n#b,5,5,3,3,2,4,1`, /line 3 \("b, 5/],
  [`${HEADER}\n${PLAIN}\nTotal,,,,,2,4,`, /line 3 \("Total/],
  [`${HEADER},Type\n${PLAIN},Conv\np,4,4,2,2,4,4,2,MaxPool`, /line 3 \("p/],
  [`${HEADER.replace('IFMAP Height', 'IFMAP Width')}\n${PLAIN}`, /height and then the width/],
  [`Schicht,Höhe,Breite,R,T,Kanäle,Anzahl,Schritt\n${PLAIN}`, /SCALE-Sim's order/],
  [`${HEADER}\nDPU_conv${PLAIN.slice(1)}`, /"DPU_conv": the layer is read as dense/],
])('tells what it leaves out or guesses: %#', async (text, notice) =>
  expect(await read(text)).toEqual({
    layers: [[9, 18, 4, 1]],
    notices: [expect.stringMatching(notice)],
  }),
);

it('knows a row of totals by its sums', async () => {
  const { layers, notices } = await read(`${HEADER}\n${PLAIN}\n${PLAIN}\nAlle,10,10,6,6,4,8,2`);
  expect([layers.length, notices]).toEqual([2, [expect.stringContaining('Alle')]]);
});

it('takes a number after the stride for the horizontal stride, as SCALE-Sim 2 does', async () =>
  expect(await read(`${HEADER},\na,11,11,3,3,2,4,1,4,`)).toEqual({
    layers: [[9 * 3, 18, 4, 1]],
    notices: [expect.stringContaining('horizontal stride')],
  }));

describe('a layer with one filter', () => {
  const head = `${HEADER}\nhead,6,6,3,3,8,1,1`;
  const separable = `${head}\nmix,4,4,1,1,8,16,1`;

  it.each([
    [head, [16, 72, 1, 1], '--one-filter depthwise'],
    [`${head}\nboxes,6,6,3,3,8,4,1`, [16, 72, 1, 1], '--one-filter depthwise'],
    [separable, [16, 9, 8, 8], '--one-filter dense'],
  ])('is depthwise only before a 1×1 layer of its channels: %#', async (text, layer, cure) => {
    const { layers, notices } = await read(text);
    expect([layers[0], notices]).toEqual([layer, [expect.stringContaining(cure)]]);
  });

  it('is what the user says, with no notice', async () => {
    expect(await read(head, { oneFilter: 'depthwise' })).toEqual({
      layers: [[16, 9, 8, 8]],
      notices: [],
    });
    const flags = ['--topology', file(separable), '--one-filter', 'dense'];
    const { json } = await runCommand(['estimate', 'array', ...flags]);
    expect(json.layers[0]).toMatchObject({ k: 72, n: 1 });
  });
});

it.each([
  [`${HEADER},Groups\n${PLAIN},3`, /3 groups cannot share 2 channels/],
  [`${HEADER},Padding\n${PLAIN},full`, /Padding is "full"/],
  [`${HEADER},Type\n${PLAIN},ConvTranspose2d`, /not supported/],
  [`${HEADER}\na,5,5,3,3,2,4`, /Strides is ""/],
  ['Layer;M;N;K\na;1.000;2;3', /M is "1.000"/],
  ['a,5,5,3,3,2,4', /not clear what the columns are/],
  [`Layer,Channels,A,B,E,G,J,L\n${PLAIN}`, /not clear what the columns are/],
  ['Layer,M,N,K\na,16777216,16777216,16777216', /2\^53 cycles/],
])('refuses a list that it cannot be sure of: %#', (text, message) =>
  expect(read(text)).rejects.toThrow(message),
);
