"""The fast path: a dual active-set solver for batches of samples.

These modules are plain Python on preallocated arrays, in the subset that numba compiles. Small jobs run them as they
are; `compiled` builds the machine code for the rest. Inner loops run over slices from index zero, which lets the
compiler vectorise them.
"""
