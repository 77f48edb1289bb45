"""The native back end: formulas are traced, printed as LLVM IR and run as vector machine code."""
