// An operator's name in a graph starts with its domain, unless that is ONNX's own.
import { Node } from '../graph.js';

const MICROSOFT = 'com.microsoft';
const QONNX = 'qonnx';

/** QONNX's operators were FINN's before, and Brevitas exports them under a domain of its own. */
const QONNX_DOMAINS = ['qonnx.custom_op.general', 'finn.custom_op.general', 'onnx.brevitas'];

/** One name for each domain. That of ONNX's own is empty. */
export function unifyDomain(domain = ''): string {
  if (domain === 'ai.onnx') return '';
  return QONNX_DOMAINS.includes(domain) ? QONNX : domain;
}

export function operatorName(opType: string, domain: string | undefined): string {
  const prefix = unifyDomain(domain);
  return prefix === '' ? opType : `${prefix}.${opType}`;
}

/** Undoes `operatorName`, for writing a node. */
export function splitOperatorName(op: string): { opType: string; domain?: string } {
  const dot = op.lastIndexOf('.');
  if (dot < 0) return { opType: op };
  const prefix = op.slice(0, dot);
  return { opType: op.slice(dot + 1), domain: prefix === QONNX ? QONNX_DOMAINS[0] : prefix };
}

/** A layer's input is quantised before the layer, so DynamicQuantizeMatMul becomes the two nodes that it fuses. */
export function splitFused(node: Node): Node[] {
  if (node.op !== `${MICROSOFT}.DynamicQuantizeMatMul`) return [node];
  const { name, outputs, opset, attributes, kinds } = node;
  const [a = '', b = '', bScale = '', bZero = '', ...rest] = node.inputs;
  const made = ['integers', 'scale', 'zero point'].map((part) => `${outputs[0]} (input ${part})`);
  const inputs = [made[0], b, made[1], bScale, made[2], bZero, ...rest];
  return [
    new Node(made[0], 'DynamicQuantizeLinear', [a], made, 11, {}),
    new Node(name, `${MICROSOFT}.MatMulIntegerToFloat`, inputs, outputs, opset, attributes, kinds),
  ];
}
