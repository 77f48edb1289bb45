"""Work, counted in steps. A step is a function call in sympy, or about as much numerical checking."""


class OutOfSteps(Exception):
    pass


class Budget:
    def __init__(self, steps: int) -> None:
        self.steps = steps
        self.spent = 0

    @property
    def left(self) -> int:
        return self.steps - self.spent

    def spend(self, steps: int) -> None:
        self.spent += steps
        if self.left < 0:
            raise OutOfSteps
