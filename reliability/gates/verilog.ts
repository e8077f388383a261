import type { Logic } from './logic.js';

/**
 * Writes the gates as a Verilog module with a wire on every pin, so that any pin can be forced.
 * Gate k drives `nk`, and reads `nk_0`, `nk_1` and so on.
 */
export function logicVerilog({ gates, buses, outputs }: Logic): string {
  const ports = Object.entries(buses).map(
    ([name, { length }]) => `  input  wire [${length - 1}:0] ${name},`,
  );
  const sources = new Map(
    Object.entries(buses).flatMap(([name, nets]) =>
      nets.map((net, bit) => [net, `${name}[${bit}]`]),
    ),
  );
  const lines = gates.map(({ type, inputs }, net) => {
    if (inputs.length === 0) return `  wire n${net} = ${sources.get(net) ?? `1'b${net}`};`;
    const pins = inputs.map((_, pin) => `n${net}_${pin}`);
    const gate =
      type === 'mux'
        ? `assign n${net} = ${pins[2]} ? ${pins[1]} : ${pins[0]};`
        : `${type} (n${net}, ${pins.join(', ')});`;
    return `  wire ${pins.map((pin, at) => `${pin} = n${inputs[at]}`).join(', ')};\n  wire n${net};\n  ${gate}`;
  });
  return [
    '// The logic of a PE between its registers, as the gates that its test patterns are for.',
    'module pe_gates (',
    ...ports,
    `  output wire [${outputs.length - 1}:0] next`,
    ');',
    ...lines,
    ...outputs.map((net, bit) => `  assign next[${bit}] = n${net};`),
    'endmodule\n',
  ].join('\n');
}
