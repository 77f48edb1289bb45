"""Points as a vector processor makes them: in lanes, side by side."""

LANES = 16  # on every processor, so that sums are taken in one order; two registers of AVX-512
