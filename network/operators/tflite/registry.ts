// TFLite's integer operators, a line a file.
export {};
