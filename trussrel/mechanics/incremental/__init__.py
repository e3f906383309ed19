"""Follow each sample's loads from zero, where second order or a loss of strength leaves no theorem to lean on.

It is built on the kernel, and compiled like it.
"""
