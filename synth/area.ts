import type { Part } from '../generators/registers.js';
import { type Cell, type Netlist, perType, submodule, verilogName } from './netlist.js';
import type { Technology } from './technology.js';

export interface Size {
  area: number;
  flipFlops: number;
}

export interface Areas {
  parts: Record<Part, Size>;
  /** The area of all instances of each module, excluding their submodules. */
  modules: Record<string, number>;
  /** The instance count of each primitive cell. */
  cells: Record<string, number>;
}

/** Sums the primitives below `top`. A module's part in `partOf` is inherited by its submodules. */
export function measureArea(
  netlist: Netlist,
  top: string,
  technology: Technology,
  partOf: ReadonlyMap<string, Part | undefined>,
): Areas {
  const empty = (): Size => ({ area: 0, flipFlops: 0 });
  const areas: Areas = {
    parts: { pe: empty(), checker: empty(), io: empty(), control: empty() },
    modules: {},
    cells: {},
  };
  const contents = perType((type) => {
    const groups = new Map<string, { cell: Cell; count: number }>();
    for (const cell of Object.values(submodule(netlist, type)?.cells ?? {})) {
      groups.set(cell.type, { cell, count: (groups.get(cell.type)?.count ?? 0) + 1 });
    }
    return [...groups.values()];
  });

  function add(type: string, copies: number, inherited: Part): void {
    const name = verilogName(type);
    const part = inherited === 'checker' ? inherited : (partOf.get(name) ?? inherited);
    for (const { cell, count } of contents(type)) {
      if (submodule(netlist, cell.type)) {
        add(cell.type, copies * count, part);
        continue;
      }
      const { area, flipFlop } = technology.cell(cell);
      areas.parts[part].area += copies * count * area;
      areas.modules[name] = (areas.modules[name] ?? 0) + copies * count * area;
      if (flipFlop) areas.parts[part].flipFlops += copies * count;
      areas.cells[cell.type] = (areas.cells[cell.type] ?? 0) + copies * count;
    }
  }

  add(top, 1, 'control');
  return areas;
}
