"""An integral in some set of variables, and its placing on the unit cube."""
