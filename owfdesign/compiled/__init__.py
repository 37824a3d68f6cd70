"""What all compiled kernels share: the decorators, random numbers and SIMD lanes."""
