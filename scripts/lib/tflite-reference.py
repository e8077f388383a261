"""Runs TFLite models on TensorFlow's reference kernels.

Each line of standard input is a JSON object with a `model` in base64 and the values of its
`inputs`. Each line of standard output lists that model's outputs.
"""
import base64
import json
import sys

import numpy as np
import tensorflow as tf

for line in sys.stdin:
    case = json.loads(line)
    interpreter = tf.lite.Interpreter(
        model_content=base64.b64decode(case["model"]),
        experimental_op_resolver_type=tf.lite.experimental.OpResolverType.BUILTIN_REF,
    )
    interpreter.allocate_tensors()
    for detail, values in zip(interpreter.get_input_details(), case["inputs"]):
        tensor = np.array(values, detail["dtype"]).reshape(detail["shape"])
        interpreter.set_tensor(detail["index"], tensor)
    interpreter.invoke()
    outputs = [interpreter.get_tensor(each["index"]) for each in interpreter.get_output_details()]
    print(json.dumps([
        {"type": each.dtype.name, "shape": each.shape, "bytes": base64.b64encode(each.tobytes()).decode()}
        for each in outputs
    ]))
