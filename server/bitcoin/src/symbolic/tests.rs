//! Holds `step` to the interpreter.
