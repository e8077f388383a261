import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { InputError, synth } from '../../index.js';
import { liberty } from '../../synth/liberty/library.js';
import { CAPACITANCE, edited, FORMS, libraryFile, libraryText, TABLE } from '../support/liberty.js';

const SMALL = { design: 'digit-serial-accumulator', totalType: 'int6', actType: 'int2' };
const read = (content) => liberty(libraryFile(content));
const nand = (content) => read(content).cell({ type: 'NAND2' });
const arc = (from, to, delay) => [from, to, expect.closeTo(delay, 9)];

const SPELLINGS = {
  'comments after values': [[/(area : \d|0\.01);/g, '$1 /* um2; "} */;']],
  'comments in lists': [['", "', '", /* (slow) */ "']],
  'comments to the end of the line': [[/(area : \d);/g, '$1; // area : 9; {']],
  'continuations in strings': [['0.1, ', '0.1, \\\n  ']],
  'continuations between strings': [['", "', '", \\ \n"']],
  'continuations before values': [['area : ', 'area : \\\n']],
  'spaces for commas': [[/(\d"?), /g, '$1 ']],
  'bare numbers in tables': [[/"([\d., ]+)"/g, '$1']],
  'a table in one string': [['", "', ', ']],
  'quoted numbers and names': [
    [/: ([\w.]+);/g, ': "$1";'],
    [/\((\w+)\)/g, '("$1")'],
  ],
  'bare functions': [[/function : "(.*?)"/g, 'function : $1']],
  'no semicolons': [[';', '\n']],
  'semicolons after groups': [['}', '};']],
  'no spaces': [[/ *([:({]) */g, '$1']],
  exponents: [[CAPACITANCE, 'capacitance : 1.0E-2;']],
  'Windows line ends and a byte-order mark': [
    ['0.1, ', '0.1, \\\n'],
    ['\n', '\r\n'],
    [/^/g, '\ufeff'],
  ],
};

describe('a Liberty file', () => {
  const NAND = { area: 2, flipFlop: false, arcs: [arc('A', 'Y', 0.15), arc('B', 'Y', 0.15)] };

  it.each(Object.entries(SPELLINGS))('reads the same with %s', (_, edits) => {
    expect(nand(edited(...edits))).toMatchObject(NAND);
  });

  it('may be gzipped', () => expect(nand(gzipSync(libraryText()))).toMatchObject(NAND));

  it('maps the same in Yosys however it is spelt', async () => {
    const awkward = edited(
      [/pin \(A\) .*\npin \(B\)/g, 'pin (A, B)'],
      ...SPELLINGS['continuations in strings'],
      ...SPELLINGS['comments after values'],
      ['0.3, 0.4', '0.3 0.4'],
      ...SPELLINGS['bare functions'],
    );
    const plain = await synth(SMALL, { yosys: 'native', liberty: libraryFile(libraryText()) });
    expect(await synth(SMALL, { yosys: 'native', liberty: libraryFile(awkward) })).toEqual(plain);
    const { BUF = 0, INV, NAND2, NOR2, DFF } = plain.cells;
    expect(plain.area).toBe(2 * BUF + INV + 2 * NAND2 + 3 * NOR2 + 6 * DFF);
  });

  it.each(FORMS)('gives a NAND2 with %s a delay of %d ns', (_, nanoseconds, edits) => {
    const technology = read(edited(...edits));
    const delay = nanoseconds * { ns: 1, ps: 1000 }[technology.delayUnit];
    expect(technology.cell({ type: 'NAND2' }).arcs).toEqual([
      arc('A', 'Y', delay),
      arc('B', 'Y', delay),
    ]);
  });

  it('gives the slower edge', () => {
    const slowFall = [`cell_fall (t) { ${TABLE}`, 'cell_fall (scalar) { values ("0.5");'];
    expect(nand(edited(slowFall)).arcs[0]).toEqual(arc('A', 'Y', 0.5));
  });

  it("does not take another output's load for the cell's own", () => {
    const text = edited(
      ['variable_2 : ', 'variable_2 : related_out_total_output_net_capacitance; variable_3 : '],
      ['index_2 (', 'index_2 ("0, 0.02"); index_3 ('],
      [TABLE, 'values ("1, 2", "5, 6", "7, 8", "8, 9");'],
    );
    expect(nand(text).arcs[0]).toEqual(arc('A', 'Y', 1.5));
  });

  it('launches a flip-flop by its clock, not by its clear', () => {
    const clear =
      'timing () { related_pin : D; timing_type : clear; cell_fall (scalar) { values (9); } }';
    const text = edited(['function : "IQ";', `function : "IQ"; ${clear}`]);
    expect(read(text).cell({ type: 'DFF' }).launches).toEqual([['Q', expect.closeTo(0.15, 9)]]);
  });

  it.each([
    ['bus', 'bus_type : four; pin (A[1:0]) { capacitance : 0.03; }', ['A']],
    ['bundle', 'members (P, Q, R, S); pin (P, Q) { capacitance : 0.03; }', ['P', 'Q', 'R', 'S']],
  ])('gives the pins of a %s its capacitance, unless they have their own', (kind, body, ports) => {
    const cell = `type (four) { bit_width : 4; bit_from : 3; bit_to : 0; }
      cell (WIDE) { area : 5;
        ${kind} (A) { direction : input; ${CAPACITANCE} ${body} }
        pin (Y) { direction : output; timing () { related_pin : A; cell_rise (t) { ${TABLE} } } } }`;
    const { arcs } = read(edited(['cell (DFF)', `${cell} cell (DFF)`])).cell({ type: 'WIDE' });
    expect(arcs).toEqual(ports.map((port) => arc(port, 'Y', 0.2)));
  });

  it.each([
    [/it ends before its last "}"/, libraryText().slice(0, -3)],
    [/"module x; endmodule" on line 1 cannot be read/, 'module x; endmodule'],
    [
      /"area = 2;" on line 14 cannot be read/,
      edited(['"1ns";', '\\\n"1ns";'], ['area : 2', 'area = 2']),
    ],
    [/not a whole Liberty library/, 'a(){'.repeat(100_000)],
    [/it has no cells/, ''],
    [/includes "more.lib"/, edited(['cell (DFF)', 'include_file (more.lib); cell (DFF)'])],
    [/the time_unit "1 tick"/, edited(['1ns', '1 tick'])],
    [/area has "um2", which is not a number/, edited([/area : \d/g, '$& um2'])],
    [/area is "2,5", not one number/, edited([/area : \d/g, 'area : 2,5'])],
    [/NAND2 .* it has no area/, edited(['area : 2;', ''])],
    [/pin A has no capacitance/, edited([CAPACITANCE, ''])],
    [/pin A has no valid direction/, edited(['direction : input;', ''])],
    [/values has "nan"/, edited(['0.4"', 'nan"'])],
    [/has 3 values, and its indices call for 4/, edited([', 0.4"', '"'])],
    [/index_2 .* does not increase/, edited(['"0, 0.04"', '"0.04, 0.04"'])],
    [/the template t, which is not defined/, edited(['template (t)', 'template (u)'])],
    [/depends on output_net_length/, edited(['total_output_net_capacitance', 'output_net_length'])],
    [/no cell_rise or cell_fall table from pin B to pin Y/, edited(['pin : "B"', 'pin : "C"'])],
  ])('is refused with %s', (message, text) => {
    expect(() => nand(text)).toThrow(InputError);
    expect(() => nand(text)).toThrow(message);
  });

  it('is refused before Yosys starts if it has no delay tables', () => {
    const linear = edited([/cell_(rise|fall) \(t\) .*?\}/g, 'intrinsic_$1 : 0.1;']);
    expect(() => read(linear)).toThrow(/cell BUF of .*my cells.lib: it has no cell_rise/);
  });

  it.each(['native', 'embedded'])(
    'is named if the ABC of the %s Yosys fails on it',
    async (yosys) => {
      const short = libraryFile(edited([/(cell \(NAND2\)[^]*?), 0.4"/g, '$1"']));
      await expect(synth(SMALL, { yosys, liberty: short })).rejects.toThrow(
        /ABC could not map to the library/,
      );
    },
  );

  it('may hold a cell that we cannot time, as long as the design does not use it', () => {
    const technology = read(edited(['cell (BUF)', 'cell (MEMORY) { } cell (BUF)']));
    expect(technology.cell({ type: 'NAND2' })).toMatchObject(NAND);
    expect(() => technology.cell({ type: 'MEMORY' })).toThrow(/MEMORY .* has no area/);
  });
});
