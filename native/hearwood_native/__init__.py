"""Python's access to the C code, through cffi: the runtime, the training kernels and the lattice search."""
