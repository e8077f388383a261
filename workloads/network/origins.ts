// Looks back through a graph for what made a tensor's values.
import { parseType, rangeOf } from '../../core/int-type.js';
import { ELEMENT_TYPES } from '../onnx/tensor.js';
import type { Graph, Node } from './graph.js';
import type { Dequantised } from './layer.js';
import type { Value } from './value.js';

/** Operators that only move values, and those that also keep them on their grid. */
const MOVERS = ['Identity', 'Reshape', 'Flatten', 'Transpose', 'Squeeze', 'Unsqueeze', 'Dropout'];
const GRID_KEEPERS = [...MOVERS, 'MaxPool', 'Relu'];

export class Origins {
  private readonly producers: Map<string, Node>;

  constructor(
    private readonly graph: Graph,
    private readonly constants: ReadonlyMap<string, Value>,
  ) {
    this.producers = new Map(
      graph.nodes.flatMap((node) => node.outputs.map((name) => [name, node])),
    );
  }

  /** The operator that last changed the values, other than by rounding them. */
  lastOperator(name: string): string | undefined {
    return this.behind(name, [...MOVERS, 'Cast', 'QuantizeLinear', 'DequantizeLinear']).node?.op;
  }

  /** The scales that a float layer's operands have from DequantizeLinear nodes. */
  dequantised({ inputs }: Node): Dequantised {
    return { input: this.inputGrid(inputs[0]), weights: this.weightScale(inputs[1]) };
  }

  /** The first node before a tensor that is none of these operators, and those that are, nearest first. */
  private behind(tensor: string, skipped: string[]): { name: string; node?: Node; path: Node[] } {
    const path: Node[] = [];
    for (let name = tensor; ; name = path[path.length - 1].inputs[0]) {
      const node = this.producers.get(name);
      if (!node || !skipped.includes(node.op) || path.includes(node)) return { name, node, path };
      path.push(node);
    }
  }

  private inputGrid(tensor: string): Dequantised['input'] {
    const { node } = this.behind(tensor, GRID_KEEPERS);
    if (node?.op !== 'DequantizeLinear') return undefined;
    const [, scale, zeroPoint] = node.inputs.map((name) => this.constants.get(name));
    const type = node.inputs[2] ? zeroPoint?.type : this.storedType(node.inputs[0]);
    if (scale?.data.length !== 1 || type === undefined) return undefined;
    const [{ min, max }, zero] = [rangeOf(parseType(type)), zeroPoint?.data[0] ?? 0];
    return { scale: scale.data[0], min: min - zero, max: max - zero };
  }

  private storedType(tensor: string): string | undefined {
    const { name, node } = this.behind(tensor, GRID_KEEPERS);
    if (node?.op !== 'QuantizeLinear')
      return this.graph.inputs.find((input) => input.name === name)?.type;
    if (node.inputs[2]) return this.constants.get(node.inputs[2])?.type;
    return ELEMENT_TYPES[node.number('output_dtype', 0)]?.type ?? 'uint8';
  }

  private weightScale(tensor: string): Dequantised['weights'] {
    const { node, path } = this.behind(tensor, MOVERS);
    const scale = node?.op === 'DequantizeLinear' ? this.constants.get(node.inputs[1]) : undefined;
    if (!node || !scale) return undefined;
    if (scale.data.length === 1) return { scale, axis: 0 };
    const rank = this.constants.get(node.outputs[0])?.shape.length;
    if (rank === undefined || path.some(({ op }) => op !== 'Transpose' && op !== 'Identity'))
      return undefined;
    const moved = (axis: number, each: Node): number =>
      each.op === 'Identity' ? axis : (each.numbers('perm')?.indexOf(axis) ?? rank - 1 - axis);
    return { scale, axis: path.reduceRight(moved, (node.number('axis', 1) + rank) % rank) };
  }
}
