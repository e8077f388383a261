// Works out what each column of a layer list means, from its title or else from its position.

/** Quantities with a height and a width, in one column or two, and patterns for their titles. */
const TWO_SIDED = {
  input: 'ifmap|ifm|input|in|image|i|',
  filter: 'filter|kernel|k|f',
  stride: 'strides?|s',
  padding: 'pads?|padding|paddings|p',
  dilation: 'dilations?|dilationrate|d',
  output: 'ofmap|ofm|output|out|o',
};

/** Patterns for titles reduced to lower-case letters. The first match wins. */
const TITLES = {
  m: /^m$/,
  n: /^n$/,
  k: /^k$/,
  input: /^(ifmap|ifm|input|image)(size)?$/,
  filter: /^(filtersize|kernel(size|shape)?|ksize)$/,
  stride: /^strides?(size|length)?$/,
  padding: /^(zero)?(pads?|paddings?)(size)?$/,
  dilation: /^dilations?(rate|factor)?$/,
  output: /^(ofmap|ofm)(size)?$/,
  top: /^pad(ding)?top$|^toppad(ding)?$/,
  bottom: /^pad(ding)?bottom$|^bottompad(ding)?$/,
  left: /^pad(ding)?left$|^leftpad(ding)?$/,
  right: /^pad(ding)?right$|^rightpad(ding)?$/,
  filters: /^(n|no|noof|num.*)?filters?$|^(num.*)?(out|ofm).*chan|^chan.*out|^(cout|outc|oc)$/,
  channels: /^(?!.*group).*chan|^(c|cin|inc|ic)$/,
  groups: /^(n|num|numberof|conv|feature)?groups?(count)?$/,
  batch: /^(mini)?batch(es|size)?$|^bs$/,
  repeats: /^(num)?(repeats?|repetitions?)$|^count$/,
  sparsity: /spars|^nm(ratio)?$/,
  type: /^(layer|op)?type$|^(op|operator|operation|kind)$/,
  name: /^layers?$|name/,
};

export type TwoSided = keyof typeof TWO_SIDED;
export type Field = keyof typeof TITLES | `${TwoSided} ${'height' | 'width'}`;

export interface Columns {
  isGemm: boolean;
  at: Map<Field, number>;
  /** Empty for a list with no header. */
  titles: string[];
  /** A warning for the user, if the columns had to be guessed. */
  guess?: string;
}

const GEMM: Field[] = ['m', 'n', 'k'];
const BESIDE_GEMM: Field[] = ['name', 'type', 'groups', 'batch', 'repeats', 'sparsity'];
/** SCALE-Sim's columns in order, after the layer's name. */
const CONVOLUTION: Field[] = [
  'input height',
  'input width',
  'filter height',
  'filter width',
  'channels',
  'filters',
  'stride',
];

const SIDES = { height: 'height|h|y|rows|vertical', width: 'width|w|x|cols|columns|horizontal' };
const PATTERNS = [
  ...Object.entries(TWO_SIDED).flatMap(([quantity, stem]) =>
    Object.entries(SIDES).map(([side, words]) => [
      `${quantity} ${side}`,
      new RegExp(`^(${stem})(feature)?(map|size)?(${words})$|^(${words})(?=...)(${stem})$`),
    ]),
  ),
  ...Object.entries(TITLES),
] as [Field, RegExp][];

function fieldOf(title: string): Field | undefined {
  const word = title.toLowerCase().replace(/\(.*\)|\[.*\]|[^a-z]/g, '');
  return PATTERNS.find(([, pattern]) => pattern.test(word))?.[0];
}

/** Identifies the columns by their titles. Returns undefined if the titles are not a header. */
export function namedColumns(titles: string[]): Columns | undefined {
  const at = new Map<Field, number>();
  let guess: string | undefined;
  titles.forEach((title, column) => {
    const field = fieldOf(title);
    if (!field) return;
    const earlier = at.get(field);
    const [quantity] = field.split(' ') as [TwoSided];
    if (earlier === undefined) at.set(field, column);
    else if (earlier === column - 1 && title === titles[earlier] && quantity in TWO_SIDED) {
      // Several of SCALE-Sim's own lists have "IFMAP Width" twice.
      at.set(`${quantity} height`, earlier).set(`${quantity} width`, column);
      guess = `two columns are named "${title}", and are read as the height and then the width`;
    }
  });
  const hasBoth = (quantity: TwoSided): boolean =>
    at.has(quantity) || (at.has(`${quantity} height`) && at.has(`${quantity} width`));
  const isConvolution =
    hasBoth('input') && hasBoth('filter') && at.has('channels') && at.has('filters');
  const isGemm = !isConvolution && GEMM.every((field) => at.has(field));
  if (!isConvolution && !isGemm) return undefined;
  for (const field of at.keys())
    if (GEMM.includes(field) !== isGemm && !BESIDE_GEMM.includes(field)) at.delete(field);
  const sizes = [...at].filter(([field]) => !BESIDE_GEMM.includes(field));
  const before = Math.min(...sizes.map(([, column]) => column)) - 1;
  if (!at.has('name') && before >= 0 && ![...at.values()].includes(before)) at.set('name', before);
  return { isGemm, at, titles, guess };
}

/**
 * Assumes SCALE-Sim's column order, for rows with this many numbers after the name. Returns undefined if
 * the count fits neither its GEMM form nor its convolution form, or if one of the `titles` contradicts it.
 */
export function placedColumns(numbers: number, titles: string[]): Columns | undefined {
  const isGemm = numbers === GEMM.length;
  if (!isGemm && numbers < CONVOLUTION.length) return undefined;
  const fields = isGemm ? GEMM : CONVOLUTION;
  const at = new Map<Field, number>([['name', 0]]);
  for (const [place, field] of fields.entries()) at.set(field, place + 1);
  for (const [column, title] of titles.entries()) {
    const field = fieldOf(title);
    if (!field || column === 0 || (GEMM.includes(field) && !isGemm)) continue;
    if (column > fields.length && !at.has(field)) at.set(field, column);
    else if (column <= fields.length && !field.startsWith(fields[column - 1])) return undefined;
  }
  const guess = `the header is not understood, so the columns are read in SCALE-Sim's order: name, ${fields.join(', ')}`;
  return { isGemm, at, titles, guess: titles.length > 0 ? guess : undefined };
}
