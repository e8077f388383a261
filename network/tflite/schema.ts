// The parts of TFLite's flatbuffer schema that Systolith reads and writes.
import type { Layout } from './flatbuffer.js';

/** Bytes 4 to 7 of every TFLite file. */
export const IDENTIFIER = 'TFL3';
export const VERSION = 3;

export const MODEL: Layout = {
  version: 'u4',
  operator_codes: 'table[]',
  subgraphs: 'table[]',
  description: 'string',
  buffers: 'table[]',
  metadata_buffer: 'i4[]',
  metadata: 'table[]',
};

export const OPERATOR_CODE: Layout = {
  deprecated_builtin_code: 'i1',
  custom_code: 'string',
  version: 'i4',
  builtin_code: 'i4',
};

export const SUBGRAPH: Layout = {
  tensors: 'table[]',
  inputs: 'i4[]',
  outputs: 'i4[]',
  operators: 'table[]',
};
export const BUFFER: Layout = { data: 'u1[]', offset: 'u8', size: 'u8' };
export const METADATA: Layout = { name: 'string' };

export const TENSOR: Layout = {
  shape: 'i4[]',
  type: 'i1',
  buffer: 'u4',
  name: 'string',
  quantization: 'table',
  is_variable: 'u1',
  sparsity: 'table',
  shape_signature: 'i4[]',
  has_rank: 'u1',
  variant_tensors: 'table[]',
};

export const QUANTIZATION: Layout = {
  min: 'f4[]',
  max: 'f4[]',
  scale: 'f4[]',
  zero_point: 'i8[]',
  details_type: 'u1',
  details: 'table',
  quantized_dimension: 'i4',
};

export const OPERATOR: Layout = {
  opcode_index: 'u4',
  inputs: 'i4[]',
  outputs: 'i4[]',
  builtin_options_type: 'u1',
  builtin_options: 'table',
};

/** Element types, indexed by their codes. */
export const TYPES = `float32 float16 int32 uint8 int64 string bool int16 complex64 int8 float64
  complex128 uint64 resource variant uint32 uint16 int4 bfloat16`.split(/\s+/);

/** NumPy's type code for the bytes of each type that Systolith reads. */
export const STORED: Record<string, string | undefined> = {
  float32: 'f4',
  float16: 'f2',
  int8: 'i1',
  uint8: 'u1',
  int32: 'i4',
  int64: 'i8',
};

/** The values of the options `padding` and `fused_activation_function`, indexed by their codes. */
export const PADDINGS = ['SAME', 'VALID'];
export const ACTIVATIONS = ['NONE', 'RELU', 'RELU_N1_TO_1', 'RELU6', 'TANH', 'SIGN_BIT'];

/** Built-in operators, indexed by their codes. */
export const BUILTINS = `
  ADD AVERAGE_POOL_2D CONCATENATION CONV_2D DEPTHWISE_CONV_2D DEPTH_TO_SPACE DEQUANTIZE
  EMBEDDING_LOOKUP FLOOR FULLY_CONNECTED HASHTABLE_LOOKUP L2_NORMALIZATION L2_POOL_2D
  LOCAL_RESPONSE_NORMALIZATION LOGISTIC LSH_PROJECTION LSTM MAX_POOL_2D MUL RELU RELU_N1_TO_1
  RELU6 RESHAPE RESIZE_BILINEAR RNN SOFTMAX SPACE_TO_DEPTH SVDF TANH CONCAT_EMBEDDINGS SKIP_GRAM
  CALL CUSTOM EMBEDDING_LOOKUP_SPARSE PAD UNIDIRECTIONAL_SEQUENCE_RNN GATHER BATCH_TO_SPACE_ND
  SPACE_TO_BATCH_ND TRANSPOSE MEAN SUB DIV SQUEEZE UNIDIRECTIONAL_SEQUENCE_LSTM STRIDED_SLICE
  BIDIRECTIONAL_SEQUENCE_RNN EXP TOPK_V2 SPLIT LOG_SOFTMAX DELEGATE BIDIRECTIONAL_SEQUENCE_LSTM
  CAST PRELU MAXIMUM ARG_MAX MINIMUM LESS NEG PADV2 GREATER GREATER_EQUAL LESS_EQUAL SELECT SLICE
  SIN TRANSPOSE_CONV SPARSE_TO_DENSE TILE EXPAND_DIMS EQUAL NOT_EQUAL LOG SUM SQRT RSQRT SHAPE
  POW ARG_MIN FAKE_QUANT REDUCE_PROD REDUCE_MAX PACK LOGICAL_OR ONE_HOT LOGICAL_AND LOGICAL_NOT
  UNPACK REDUCE_MIN FLOOR_DIV REDUCE_ANY SQUARE ZEROS_LIKE FILL FLOOR_MOD RANGE
  RESIZE_NEAREST_NEIGHBOR LEAKY_RELU SQUARED_DIFFERENCE MIRROR_PAD ABS SPLIT_V UNIQUE CEIL
  REVERSE_V2 ADD_N GATHER_ND COS WHERE RANK ELU REVERSE_SEQUENCE MATRIX_DIAG QUANTIZE
  MATRIX_SET_DIAG ROUND HARD_SWISH IF WHILE NON_MAX_SUPPRESSION_V4 NON_MAX_SUPPRESSION_V5
  SCATTER_ND SELECT_V2 DENSIFY SEGMENT_SUM BATCH_MATMUL PLACEHOLDER_FOR_GREATER_OP_CODES CUMSUM
  CALL_ONCE BROADCAST_TO RFFT2D CONV_3D IMAG REAL COMPLEX_ABS HASHTABLE HASHTABLE_FIND
  HASHTABLE_IMPORT HASHTABLE_SIZE REDUCE_ALL CONV_3D_TRANSPOSE VAR_HANDLE READ_VARIABLE
  ASSIGN_VARIABLE BROADCAST_ARGS RANDOM_STANDARD_NORMAL BUCKETIZE RANDOM_UNIFORM MULTINOMIAL GELU
  DYNAMIC_UPDATE_SLICE RELU_0_TO_1 UNSORTED_SEGMENT_PROD UNSORTED_SEGMENT_MAX
  UNSORTED_SEGMENT_SUM ATAN2 UNSORTED_SEGMENT_MIN SIGN BITCAST BITWISE_XOR RIGHT_SHIFT`
  .trim()
  .split(/\s+/);

const WINDOW: Layout = { padding: 'i1', stride_w: 'i4', stride_h: 'i4' };
const FUSED: Layout = { fused_activation_function: 'i1' };
const DILATION: Layout = { dilation_w_factor: 'i4', dilation_h_factor: 'i4' };
const BIAS: Layout = { quantized_bias_type: 'i1' };
const POOL: Layout = { ...WINDOW, filter_width: 'i4', filter_height: 'i4', ...FUSED };
const SAMPLING: Layout = { align_corners: 'u1', half_pixel_centers: 'u1' };
const REDUCER: Layout = { keep_dims: 'u1' };

/** The options whose default is not zero. */
export const DEFAULTS: Record<string, number | undefined> = {
  dilation_w_factor: 1,
  dilation_h_factor: 1,
};

/** For each supported operator that has options: the code of their table's type, and its fields. */
export const OPTIONS: Record<string, [code: number, fields: Layout] | undefined> = {
  ADD: [11, { ...FUSED, pot_scale_int16: 'u1' }],
  ARG_MAX: [40, { output_type: 'i1' }],
  AVERAGE_POOL_2D: [5, POOL],
  BATCH_MATMUL: [101, { adj_x: 'u1', adj_y: 'u1', asymmetric_quantize_inputs: 'u1' }],
  CAST: [37, { in_data_type: 'i1', out_data_type: 'i1' }],
  CONCATENATION: [10, { axis: 'i4', ...FUSED }],
  CONV_2D: [1, { ...WINDOW, ...FUSED, ...DILATION, ...BIAS }],
  DEPTHWISE_CONV_2D: [2, { ...WINDOW, depth_multiplier: 'i4', ...FUSED, ...DILATION }],
  DIV: [29, FUSED],
  FULLY_CONNECTED: [
    8,
    {
      ...FUSED,
      weights_format: 'i1',
      keep_num_dims: 'u1',
      asymmetric_quantize_inputs: 'u1',
      ...BIAS,
    },
  ],
  GATHER: [23, { axis: 'i4', batch_dims: 'i4' }],
  GELU: [116, { approximate: 'u1' }],
  LEAKY_RELU: [75, { alpha: 'f4' }],
  MAX_POOL_2D: [5, POOL],
  MEAN: [27, REDUCER],
  MIRROR_PAD: [77, { mode: 'i1' }],
  MUL: [21, FUSED],
  PACK: [59, { values_count: 'i4', axis: 'i4' }],
  REDUCE_MAX: [27, REDUCER],
  RESHAPE: [17, { new_shape: 'i4[]' }],
  RESIZE_BILINEAR: [15, { new_height: 'i4', new_width: 'i4', ...SAMPLING }],
  RESIZE_NEAREST_NEIGHBOR: [74, SAMPLING],
  SHAPE: [55, { out_type: 'i1' }],
  SOFTMAX: [9, { beta: 'f4' }],
  SPLIT: [35, { num_splits: 'i4' }],
  SPLIT_V: [79, { num_splits: 'i4' }],
  SQUEEZE: [30, { squeeze_dims: 'i4[]' }],
  STRIDED_SLICE: [
    32,
    {
      begin_mask: 'i4',
      end_mask: 'i4',
      ellipsis_mask: 'i4',
      new_axis_mask: 'i4',
      shrink_axis_mask: 'i4',
      offset: 'u1',
    },
  ],
  SUB: [28, { ...FUSED, pot_scale_int16: 'u1' }],
  SUM: [27, REDUCER],
  TRANSPOSE_CONV: [49, { ...WINDOW, ...FUSED, ...BIAS }],
  UNPACK: [64, { num: 'i4', axis: 'i4' }],
};
