"""A wide number as the formulas for far values see it: with its operators, and with its parts at hand."""

from typing import Self

from .arrays import Floats
from .duck_array import DuckArray
from .wide_number import WideNumber


class WideOperand(WideNumber, DuckArray):
    @property
    def real(self) -> Self:
        return self.with_mantissa(self.mantissa.real)

    @property
    def imag(self) -> Self:
        return self.with_mantissa(self.mantissa.imag)

    def times_two_to(self, power: Floats) -> Self:
        return type(self)(self.mantissa, self.exponent + power, self.noise, self.invalid)
