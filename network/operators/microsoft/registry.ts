// onnxruntime's operators of the domain com.microsoft, a line a file.
export {};
