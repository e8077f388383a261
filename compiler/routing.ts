// Which way each PE of an array sends its sum, so that no fault of a map reaches a result.
import { type FaultMap, pesOf } from '../formats/fault-map.js';
import type { ArrayLayout } from '../generators/array/layout.js';
import type { Route } from '../generators/array/routes.js';

/** Each runs row by row. */
export interface Routing {
  codes: Uint8Array;
  /** The PEs whose products are lost. */
  off: Uint8Array;
  /** The columns with a fault that no route hides. The host takes their results as zero. */
  dead: Set<number>;
}

/** A fault of the kind `sum` is in the multiplexer or the register after it, which only a PE below can go around. */
export function routesAround(
  map: FaultMap,
  layout: Pick<ArrayLayout, 'rows' | 'cols' | 'routes'>,
): Routing {
  const { rows, cols, routes } = layout;
  const isLate = ({ kind }: FaultMap['faults'][number]): boolean =>
    ['sum', 'column', 'memory'].includes(kind);
  const late = new Set(map.faults.filter(isLate).flatMap((fault) => pesOf(fault, layout)));
  const faulty = new Set([
    ...map.faults.flatMap((fault) => pesOf(fault, layout)),
    ...map.suspects.map(({ row, col }) => row * cols + col),
  ]);
  const routing = {
    codes: new Uint8Array(rows * cols),
    off: new Uint8Array(rows * cols),
    dead: new Set<number>(),
  };
  for (let col = 0; col < cols; col++) {
    for (let pe = (rows - 1) * cols + col; pe >= 0;) {
      let wanted: Route[] = faulty.has(pe) ? ['bypass', 'cut'] : ['mac'];
      if (late.has(pe - cols)) wanted = late.has(pe - 2 * cols) ? ['cut'] : ['skip', 'cut'];
      const route = late.has(pe) ? undefined : wanted.find((each) => routes.includes(each));
      if (route === undefined) {
        routing.dead.add(col);
        for (let row = 0; row < rows; row++) routing.off[row * cols + col] = 1;
        break;
      }
      routing.codes[pe] = routes.indexOf(route);
      const next = pe - cols * { mac: 1, bypass: 1, skip: 2, cut: rows }[route];
      for (; pe > next; pe -= cols) if (route !== 'mac' && pe >= 0) routing.off[pe] = 1;
    }
  }
  return routing;
}
