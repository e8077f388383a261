// The parts of Yosys's JSON netlist that we read.

/** A net's number, or a constant. */
export type Net = number | string;

export interface Cell {
  type: string;
  port_directions?: Record<string, string>;
  connections: Record<string, Net[]>;
}

export interface NetlistModule {
  attributes: Record<string, string>;
  ports: Record<string, { direction: string; bits: Net[] }>;
  cells: Record<string, Cell>;
  netnames: Record<string, { bits: Net[] } | undefined>;
}

export interface Netlist {
  creator: string;
  modules: Record<string, NetlistModule | undefined>;
}

/** The module that a cell instantiates, unless the cell is a primitive. */
export function submodule({ modules }: Netlist, type: string): NetlistModule | undefined {
  const module = modules[type];
  const primitive = module?.attributes.blackbox ?? module?.attributes.whitebox;
  return primitive === undefined ? module : undefined;
}

/** The Verilog name of a module, without the parameters that Yosys adds to it. */
export function verilogName(type: string): string {
  return type.startsWith('$paramod') ? type.split('\\')[1] : type;
}

/** Memoises `compute` by module or cell type. */
export function perType<Value>(compute: (type: string) => Value): (type: string) => Value {
  const known = new Map<string, Value>();
  return (type) => {
    if (!known.has(type)) known.set(type, compute(type));
    return known.get(type) as Value;
  };
}
