import { describe, expect, it } from 'vitest';
import { DESIGNS } from '../../designs/registry.js';
import { verify } from '../../index.js';
import { SIMULATORS } from '../support/fixtures.js';
import { lint } from '../support/lint.js';

describe.each(DESIGNS)('$name', ({ name, regression }) => {
  const spec = { design: name, ...regression[0] };

  it("draws no warning from conda-forge's tools", () => lint(spec, 'proc'));

  it.each(SIMULATORS)("equals the model in conda-forge's %s", async (on) => {
    const { failure, checked } = await verify(spec, { on, registers: true, cycles: 600 });
    expect(failure).toBeUndefined();
    expect(checked).toBeGreaterThan(2);
  });
});
