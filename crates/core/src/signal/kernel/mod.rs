//! The inner loops. Each is compiled for several instruction sets and chosen at run time.
//! All versions do the same operations in the same order, so their results are equal to the bit.

mod cross;
mod dots;
mod loops;
mod vector;
pub(crate) mod wide;

pub use cross::sum_crosses;
pub use dots::{Rows, dots};
pub use loops::*;
pub(crate) use vector::{LANES, vectorised};
