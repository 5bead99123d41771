//! The inner loops. Each is compiled for several instruction sets and chosen at run time.
//! Those in `wide` take the machine's own vectors, so their last bits differ between machines.

mod cross;
mod dots;
mod loops;
mod vector;
pub(crate) mod wide;

pub use cross::sum_crosses;
pub use dots::{Rows, dots};
pub use loops::*;
pub(crate) use vector::{LANES, vectorised};
