//! Explicit vectors, for the loops that the compiler does not vectorise well by itself.
//!
//! Such a loop is generic over [`Simd`], is `#[inline(always)]` like all that it calls, and is started by [`wide!`].

mod across;
pub(crate) mod base;
mod split;

pub use across::*;
pub(crate) use base::*;
pub use split::*;
