// Chooses the route of each PE's partial sum, so that no fault in a fault map reaches a result.
import { type FaultMap, pesOf } from '../formats/fault-map.js';
import type { ArrayLayout } from '../generators/array/layout.js';
import type { Route } from '../generators/array/routes.js';

/** `codes` and `off` have one entry per PE, in row-major order. */
export interface Routing {
  /** Each PE's route, as an index into the layout's `routes`. */
  codes: Uint8Array;
  /** 1 for each PE whose product is lost. */
  off: Uint8Array;
  /** The columns with a fault that no route avoids. The host treats their results as zero. */
  dead: Set<number>;
}

/**
 * Routes each column from the bottom up. A `sum` fault is in a PE's multiplexer or the register
 * after it, so the PE cannot bypass it; only a PE below can.
 */
export function routesAround(
  map: FaultMap,
  layout: Pick<ArrayLayout, 'rows' | 'cols' | 'routes'>,
): Routing {
  const { rows, cols, routes } = layout;
  const isInSumPath = ({ kind }: FaultMap['faults'][number]): boolean =>
    ['sum', 'column', 'memory'].includes(kind);
  const brokenSums = new Set(
    map.faults.filter(isInSumPath).flatMap((fault) => pesOf(fault, layout)),
  );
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
      if (brokenSums.has(pe - cols))
        wanted = brokenSums.has(pe - 2 * cols) ? ['cut'] : ['skip', 'cut'];
      const route = brokenSums.has(pe) ? undefined : wanted.find((each) => routes.includes(each));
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
