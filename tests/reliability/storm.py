"""Solve an exported chain with Storm, in exact arithmetic.

Usage: storm.py MODEL.prism PROPERTY...  Prints one value a line, for the first state.
"""

import importlib
import sys
from fractions import Fraction


def main() -> None:
    """Check each property of the command line."""
    # Imported by name because stormpy has no complete type stubs.
    stormpy = importlib.import_module("stormpy")
    rational = importlib.import_module("stormpy.numbers").Rational
    program = stormpy.parse_prism_program(sys.argv[1], prism_compatibility=True)
    properties = stormpy.parse_properties(";".join(sys.argv[2:]), program)
    model = stormpy.build_model[rational](program, properties)
    for formula in properties:
        value = stormpy.model_checking(model, formula)[model.initial_states[0]]
        # A result prints as an exact fraction, followed by its bounds.
        print("value", float(Fraction(str(value).split()[0])))


if __name__ == "__main__":
    main()
