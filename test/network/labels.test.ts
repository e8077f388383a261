import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { formatPng } from '../../formats/tensors/picture.js';
import { readLabels, readSamples } from '../../network/datasets/samples.js';
import { folder, matrix } from '../support/fixtures.js';

const file = (content) => join(folder({ 'table.csv': content }), 'table.csv');
const graphOf = (...names) => ({
  file: 'model.onnx',
  inputs: names.map((name) => ({ name, type: 'float32', shape: [-1, 2] })),
});

function noting(read) {
  const notices = [];
  return { value: read({ onWarning: (message) => notices.push(message) }), notices };
}

const labelsOf = (text, samples) =>
  noting((warnings) => Array.from(readLabels(file(text), warnings, samples)));

describe('labels in a table', () => {
  it.each([
    ['ids', 'id,label\n0,7\n1,0\n2,1', /"id" is taken for each sample's place, counted from 0/],
    ['shuffled ids from 1', 'Label;ImageId\n1;3\n7;1\n0;2', /counted from 1/],
    ['ids, with no header', '0,7\n1,0\n2,1', /column 0 .* is taken for each sample's place/],
    ['other ids', 'id,target\n90,7\n12,0\n55,1', /order of the file/],
    ['the index of a shuffled frame', ',label\n2,7\n0,0\n1,1', /order of the file/],
    ['file names', 'b.png,7\na.png,0\n3.png,1', /order of the file/],
    ['pixels', 'label,1x1,1x2\n7,0,1\n0,1,0\n1,1,0', /"label", and not "1x1", "1x2"/],
    ['notes, below units', 'id,label,note\n(-),(-),(-)\n1,0\n0,7,odd\n2,1', /titles/],
    ['class names', 'class,class_id\nsneaker,7\ntop,0\ntrouser,1', /"class"/],
  ])('may stand beside %s', (_, text, notice) =>
    expect(labelsOf(text)).toEqual({
      value: [7, 0, 1],
      notices: expect.arrayContaining([expect.stringMatching(notice)]),
    }),
  );

  it.each([
    ['label\n0\n1\n', [0, 1]],
    ['0,1,0\n1,0,0\n', [1, 0]],
    ['3,1,2\n', [3, 1, 2]],
  ])('may be alone, one-hot or in a row: %j', (text, value) =>
    expect(labelsOf(text)).toEqual({ value, notices: [] }),
  );

  it.each([
    ['5,1\n1,3\n9,1\n', /does not hold classes/],
    ['id,label\n0,\n1,\n', /holds no class numbers/],
    ['id,label\n0,cat\n1,dog\n', /"label" holds no class numbers/],
  ])('are refused if no column has classes: %j', (text, message) =>
    expect(() => labelsOf(text)).toThrow(message),
  );
});

describe('labels by key', () => {
  const picture = formatPng(matrix([[1, 2]]));
  const pictures = () =>
    readSamples(graphOf('x'), [folder({ '2.png': picture, '10.png': picture })], {});

  it.each(['file,label\ntest/10.png,4\ntest/2.png,5', 'id,label\n010,4\n002,5'])(
    "follow the pictures' names: %j",
    (text) => expect(labelsOf(text, pictures())).toEqual({ value: [5, 4], notices: [] }),
  );

  it("follow the ids of the samples' table", () => {
    const samples = readSamples(graphOf('x'), [file('id,a,b\n1,0,0\n0,0,0\n')], {});
    expect(labelsOf('id,label\n0,4\n1,5\n8,6', samples)).toEqual({
      value: [5, 4],
      notices: [expect.stringContaining('names no sample with "8"')],
    });
  });

  it.each([
    ['file,label\n10.png,4\n3.png,5', /lacks 1 sample: "2.png"/],
    ['file,label\n2.png,4\n2.png,5', /"2.png" twice/],
  ])('are refused if they do not match: %j', (text, message) =>
    expect(() => labelsOf(text, pictures())).toThrow(message),
  );
});

describe('samples in a table', () => {
  const samplesOf = (text) =>
    noting((warnings) => {
      const { feed, labels } = readSamples(graphOf('x'), [file(text)], warnings);
      return { second: [...feed(1).get('x').data], labels: labels && Array.from(labels) };
    });

  it.each([
    ['label,pixel0,pixel1\n7,1,2\n0,3,4', [7, 0], /"label" holds the labels/],
    ['# a,b,label\n1,2,7\n3,4,0', [7, 0], /"label" holds the labels/],
    ['id,0,1,species\n8,1,2,setosa\n9,3,4,virginica', undefined, /leave out .*"id", "species"/],
    ['x,y\n1,2\n3,4', undefined, /taken for a header/],
    ['a,b,target\n1,2,0.5\n3,4,0.25', undefined, /not whole numbers/],
  ])('are the columns that are no labels, ids or text: %j', (text, labels, notice) => {
    const { value, notices } = samplesOf(text);
    expect(value).toEqual({ second: [3, 4], labels });
    expect(notices.at(-1)).toMatch(notice);
  });

  it('are refused if the tables of two inputs are in different orders', () => {
    const tables = [file('id,a,b\n1,0,0\n2,0,0'), file('id,a,b\n2,0,0\n1,0,0')];
    expect(() => readSamples(graphOf('x', 'z'), tables, {})).toThrow(/differ in column "id"/);
  });
});
