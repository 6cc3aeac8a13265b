//! Encodes one component of a path condition for the SAT solver, and reads its models.

mod circuit;
mod encoding;
mod hashes;
mod integer;
mod item;
mod model;
mod preferences;
mod signatures;
mod solutions;
mod timelocks;

pub(super) use model::WitnessBuilder;
pub(crate) use model::{Input, InputValue, Models, der_filler};
pub(super) use solutions::{Solution, solutions};
