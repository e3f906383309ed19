"""The fast path: a dual active-set solver for batches of samples.

These modules are plain Python on preallocated arrays, in the subset that `trussrel.native` compiles. Small jobs run
them as they are; `runner` builds the machine code for the rest.
"""
