import { join } from 'node:path';
import { folder } from './fixtures.js';

/** At the sharpest edge: 0.1 with no load, and 0.1 more for each 0.04 of load. */
export const TABLE = 'values ("0.1, 0.2", "0.3, 0.4");';

const GATES = [
  ['BUF', 2, 'A', ['A']],
  ['INV', 1, '!A', ['A']],
  ['NAND2', 2, '!(A&B)', ['A', 'B']],
  ['NOR2', 3, '!(A|B)', ['A', 'B']],
];

const THRESHOLDS = ['rise', 'fall'].map(
  (edge) => `input_threshold_pct_${edge} : 50; output_threshold_pct_${edge} : 50;
    slew_lower_threshold_pct_${edge} : 20; slew_upper_threshold_pct_${edge} : 80;`,
);

/** A small library that Yosys can map to. `table` gives the body of each arc's tables. */
export function libraryText(table = () => TABLE) {
  const input = (name) => `pin (${name}) { direction : input; capacitance : 0.01; }`;
  const timing = (cell, from, type = 'combinational') => {
    const tables = ['cell_rise', 'cell_fall', 'rise_transition', 'fall_transition'].map(
      (kind) => `${kind} (t) { ${table(cell, from)} }`,
    );
    return `timing () { related_pin : "${from}"; timing_type : ${type};\n${tables.join('\n')} }`;
  };
  const gates = GATES.map(
    ([name, area, formula, inputs]) => `cell (${name}) {
      area : ${area};
      ${inputs.map(input).join('\n')}
      pin (Y) { direction : output; function : "${formula}";
        ${inputs.map((from) => timing(name, from)).join('\n')} } }`,
  );
  return `library (small) {
    delay_model : table_lookup;
    time_unit : "1ns";
    capacitive_load_unit (1, pf);
    ${THRESHOLDS.join('\n')}
    lu_table_template (t) {
      variable_1 : input_net_transition; variable_2 : total_output_net_capacitance;
      index_1 ("0, 1"); index_2 ("0, 0.04"); }
    ${gates.join('\n')}
    cell (DFF) {
      area : 6;
      ff (IQ, IQN) { next_state : "D"; clocked_on : "CK"; }
      ${input('CK')}
      ${input('D')}
      pin (Q) { direction : output; function : "IQ"; ${timing('DFF', 'CK', 'rising_edge')} } }
  }\n`;
}

export function libraryFile(content) {
  return join(folder({ 'my cells.lib': content }), 'my cells.lib');
}

/** Replaces text in the library. An edit that finds nothing is a mistake in the test. */
export function edited(...edits) {
  return edits.reduce((text, [before, after]) => {
    const changed = text.replaceAll(before, after);
    if (changed === text) throw new Error(`The library has no ${before}.`);
    return changed;
  }, libraryText());
}

export const CAPACITANCE = 'capacitance : 0.01;';
const UNIT = 'capacitive_load_unit (1, pf);';
const LOADS = 'index_2 ("0, 0.04");';

/** Other ways to state a load or a table, each with the delay of a NAND2 in nanoseconds, worked by hand. */
export const FORMS = [
  ['capacitance', 0.15, []],
  [
    'rise and fall capacitance',
    0.2,
    [[CAPACITANCE, 'rise_capacitance : 0.02; fall_capacitance : 0.01;']],
  ],
  ['one edge beside capacitance', 0.25, [[CAPACITANCE, `${CAPACITANCE} fall_capacitance : 0.03;`]]],
  [
    'ranges',
    0.2,
    [[CAPACITANCE, 'rise_capacitance_range (0.001, 0.01); fall_capacitance_range (0.001, 0.02);']],
  ],
  [
    'a range beside capacitance',
    0.2,
    [[CAPACITANCE, `${CAPACITANCE} rise_capacitance_range (0.005, 0.02);`]],
  ],
  [
    'a default capacitance',
    0.2,
    [
      [CAPACITANCE, ''],
      [UNIT, `${UNIT} default_input_pin_cap : 0.02;`],
    ],
  ],
  ['a default that the pins overrule', 0.15, [[UNIT, `${UNIT} default_input_pin_cap : 0.02;`]]],
  [
    'a capacitance on the output',
    0.175,
    [['direction : output;', 'direction : output; capacitance : 0.01;']],
  ],
  ['a default capacitance of outputs', 0.175, [[UNIT, `${UNIT} default_output_pin_cap : 0.01;`]]],
  [
    'femtofarads',
    0.15,
    [
      [UNIT, 'capacitive_load_unit (1, ff);'],
      [CAPACITANCE, 'capacitance : 10;'],
      [LOADS, 'index_2 ("0, 40");'],
    ],
  ],
  ['two pins in one group', 0.15, [[/pin \(A\) .*\npin \(B\)/g, 'pin (A, B)']]],
  ['a load past the table', 0.35, [[CAPACITANCE, 'capacitance : 0.05;']]],
  ['a load below the table', 0.05, [[LOADS, 'index_2 ("0.04, 0.08");']]],
  ["the table's own index", 0.125, [[TABLE, `index_2 ("0, 0.08"); ${TABLE}`]]],
  [
    'the load as the first index',
    0.2,
    [
      [
        /variable_1 .*\n.*/g,
        'variable_1 : total_output_net_capacitance; variable_2 : input_net_transition; index_1 ("0, 0.04"); index_2 ("0, 1"); }',
      ],
    ],
  ],
  [
    'the load as the only index',
    0.15,
    [
      [/variable_1 .*\n.*/g, 'variable_1 : total_output_net_capacitance; index_1 ("0, 0.04"); }'],
      [TABLE, 'values ("0.1, 0.2");'],
    ],
  ],
  ['scalar tables', 0.7, [[`(t) { ${TABLE}`, '(scalar) { values ("0.7");']]],
  ['units of 100 ps', 0.015, [['"1ns"', '"100ps"']]],
];
