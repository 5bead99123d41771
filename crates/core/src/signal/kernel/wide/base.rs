//! Choosing the instruction set, and moving vectors to and from memory.

pub use fearless_simd::prelude::*;
pub use fearless_simd::{f32x16, f64x8};

/// Calls a function with the best instruction set at hand as its first argument.
macro_rules! wide {
    ($function:ident $(::<$constant:tt>)? ($($argument:expr),* $(,)?)) => {
        fearless_simd::dispatch!($crate::signal::kernel::wide::base::level(), simd => $function $(::<_, $constant>)? (simd, $($argument),*))
    };
}
pub(crate) use wide;

/// A loop of at most 16 turns, written out so that the arrays which it indexes stay in registers.
macro_rules! unrolled {
    ($index:ident < $end:expr => $body:block) => { unrolled!($index, $end, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15) };
    ($index:ident, $end:expr, $body:block, $($turn:literal)*) => {
        $(if const { $turn < $end } {
            let $index: usize = std::convert::identity($turn);
            $body
        })*
    };
}
pub(crate) use unrolled;

/// The most singles in a vector.
pub const WIDEST: usize = 16;

/// The singles in a vector here.
pub fn lanes() -> usize {
    fn of<S: Simd>(_: S) -> usize {
        S::f32s::LEN
    }
    wide!(of())
}

/// Memory that starts at a cache line, so that no vector straddles two.
pub type Lined<T> = aligned_vec::AVec<T>;

pub fn lined<T: Clone + Default>(len: usize) -> Lined<T> {
    aligned_vec::avec![T::default(); len]
}

#[cfg(not(test))]
pub fn level() -> fearless_simd::Level {
    fearless_simd::Level::new()
}

#[cfg(test)]
pub use testing::{at_every_level, level};

/// The vector that starts at an index.
#[inline(always)]
pub fn load<S: Simd, V: SimdBase<S>>(simd: S, values: &[V::Element], at: usize) -> V {
    V::from_slice(simd, &values[at..at + V::LEN])
}

#[inline(always)]
pub fn store<S: Simd, V: SimdBase<S>>(vector: V, values: &mut [V::Element], at: usize) {
    vector.store_slice(&mut values[at..at + V::LEN]);
}

#[cfg(test)]
mod testing {
    use fearless_simd::Level;
    use std::cell::Cell;

    thread_local!(static CHOSEN: Cell<Level> = Cell::new(Level::new()));

    pub fn level() -> Level {
        CHOSEN.get()
    }

    /// Runs a test with the plainest instruction set, with AVX2 where there is that, and with the best.
    pub fn at_every_level(mut test: impl FnMut()) {
        #[cfg(target_arch = "x86_64")]
        let middle = Level::new().as_avx2().map(Level::Avx2);
        #[cfg(not(target_arch = "x86_64"))]
        let middle = None;
        for level in [Some(Level::baseline()), middle, Some(Level::new())].into_iter().flatten() {
            CHOSEN.set(level);
            test();
        }
    }
}
