"""Machine code for the solvers: a small subset of Python is translated for LLVM, which llvmlite provides.

It is frozen: it gains no features, and what it takes stays a subset of what numba would accept.

The subset is numbers, tuples, C-contiguous arrays and named tuples of those, with `if`, `for`, `while` and calls.
Whatever else the translation meets is refused with its line. The rules that differ from Python's:

- A variable keeps the kind of its first value, and a function's annotations give those of its numbers.
- Integers have 64 bits, and dividing by a float zero gives what numpy gives.
- An index is never negative, and is checked only under TRUSSREL_CHECK_BOUNDS=1.
- A function that takes no named tuple must not be given arrays that overlap, if it writes to them.

Floats are rounded exactly as in Python, with no reordering and no fused operations. Otherwise a tie in a symmetric
structure could fall either way, and with it the answer to a seed.
"""
