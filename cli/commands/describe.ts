import { z } from 'zod';
import { flagOf } from '../../core/wording.js';
import { findDesign } from '../../designs/spec.js';
import { topName } from '../../generators/hardware.js';
import { parametersOf } from '../../generators/parameters.js';
import { type Command, requestedCircuit, rtl } from '../command.js';
import { table } from '../terminal.js';

export const describe: Command<{ rtl?: string }> = {
  name: 'describe',
  summary: "show a design's parameters, timing and ports",
  takesSpec: true,
  options: [rtl()],
  run(request) {
    const { design, hardware } = requestedCircuit(request);
    const { summary, schema } = findDesign(design);
    const { parameters, facts, ports } = hardware;
    const top = topName(hardware);
    const specSchema = schema.extend({
      design: z.literal(design),
      version: z.literal(1).optional(),
    });
    const sections = {
      Parameters: parametersOf(schema).map(({ key, description, allowed }) => [
        flagOf(key),
        String(parameters[key]),
        `${description} (${allowed})`,
      ]),
      'What follows': facts.map(({ name, value, meaning }) => [name, String(value), meaning]),
      [`Ports of ${top}`]: ports.map((port) => [
        port.name,
        port.direction,
        port.width,
        port.description ?? '',
      ]),
    };
    const tables = Object.entries(sections).map(
      ([title, rows]) => `${title}\n${table(rows, '  ')}`,
    );
    return {
      json: {
        design,
        summary,
        top,
        parameters,
        facts: Object.fromEntries(facts.map(({ name, value }) => [name, value])),
        ports: ports.map(({ name, direction, width }) => ({ name, direction, width })),
        schema: z.toJSONSchema(specSchema.strict(), { io: 'input' }),
      },
      text: [`${design}: ${summary}`, ...tables].join('\n\n'),
    };
  },
};
