//! Explicit vectors, for the loops that the compiler does not vectorise well by itself.
//!
//! Such a loop is generic over [`Simd`], is `#[inline(always)]` like all that it calls, and is started by [`wide!`].

pub use fearless_simd::prelude::*;
pub use fearless_simd::{Level, f32x16, f64x8};
use std::ops::{Add, Mul, Range, Sub};

/// Calls a function with the best instruction set at hand as its first argument.
macro_rules! wide {
    ($function:ident($($argument:expr),* $(,)?)) => {
        fearless_simd::dispatch!($crate::signal::kernel::wide::level(), simd => $function(simd, $($argument),*))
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
pub fn level() -> Level {
    Level::new()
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

/// The same part of `N` rows. The compiler then knows that they are equally long, and checks one bound for all.
#[inline(always)]
pub fn cut_rows<const N: usize>(rows: &[f32], stride: usize, part: Range<usize>) -> [&[f32]; N] {
    let mut parts = [&rows[..0]; N];
    for (row, out) in parts.iter_mut().enumerate() {
        *out = &rows[row * stride + part.start..][..part.len()];
    }
    parts
}

/// The sum of the lanes of each of sixteen vectors.
#[inline(always)]
pub fn totals<S: Simd, V: SimdFloat<S, Element: Default>>(mut vectors: [V; 16]) -> [V::Element; 16] {
    unrolled!(step < V::LEN.ilog2() => {
        for index in 0..8 >> step {
            let (even, odd) = vectors[2 * index].deinterleave(vectors[2 * index + 1]);
            vectors[index] = even + odd;
        }
    });
    let mut sums = [Default::default(); 16];
    for (index, out) in sums.chunks_exact_mut(V::LEN).enumerate() {
        vectors[index].store_slice(out);
    }
    sums
}

/// Transposes the square of the first vectors, as many as one has lanes.
#[inline(always)]
fn transposed<S: Simd, V: SimdBase<S>>(mut vectors: [V; WIDEST]) -> [V; WIDEST] {
    for _ in 0..V::LEN.ilog2() {
        let before = vectors;
        for index in 0..V::LEN / 2 {
            (vectors[2 * index], vectors[2 * index + 1]) = before[index].interleave(before[index + V::LEN / 2]);
        }
    }
    vectors
}

/// Transposes a square of real parts and one of imaginary parts.
#[inline(always)]
pub fn transposed_points<S: Simd, V: SimdBase<S>>(real: [V; WIDEST], imaginary: [V; WIDEST]) -> [Split<V>; WIDEST] {
    let (real, imaginary) = (transposed(real), transposed(imaginary));
    let mut points = [Split { re: real[0], im: imaginary[0] }; WIDEST];
    unrolled!(lane < V::LEN => { points[lane] = Split { re: real[lane], im: imaginary[lane] } });
    points
}

/// A complex number in each lane.
#[derive(Clone, Copy)]
pub struct Split<V> {
    pub re: V,
    pub im: V,
}

impl<V: Copy + Add<Output = V> + Sub<Output = V> + Mul<Output = V>> Split<V> {
    /// From a vector of real parts and the vector after it.
    #[inline(always)]
    pub fn load<S: Simd>(simd: S, values: &[f32], at: usize) -> Self
    where
        V: SimdFloat<S, Element = f32>,
    {
        let both = &values[at..at + 2 * V::LEN];
        Self { re: load(simd, both, 0), im: load(simd, both, V::LEN) }
    }

    #[inline(always)]
    pub fn store<S: Simd>(self, values: &mut [f32], at: usize)
    where
        V: SimdFloat<S, Element = f32>,
    {
        let both = &mut values[at..at + 2 * V::LEN];
        store(self.re, both, 0);
        store(self.im, both, V::LEN);
    }

    /// From a row of real parts, and the row after it.
    #[inline(always)]
    pub fn load_rows<S: Simd>(simd: S, rows: &[f32], at: usize, stride: usize) -> Self
    where
        V: SimdFloat<S, Element = f32>,
    {
        Self { re: load(simd, rows, at), im: load(simd, rows, at + stride) }
    }

    #[inline(always)]
    pub fn store_rows<S: Simd>(self, rows: &mut [f32], at: usize, stride: usize)
    where
        V: SimdFloat<S, Element = f32>,
    {
        store(self.re, rows, at);
        store(self.im, rows, at + stride);
    }

    /// From four pairs of rows.
    #[inline(always)]
    pub fn load_four<S: Simd>(simd: S, rows: &[&[f32]; 8], at: usize) -> [Self; 4]
    where
        V: SimdFloat<S, Element = f32>,
    {
        let mut all = [Self { re: V::splat(simd, 0.0), im: V::splat(simd, 0.0) }; WIDEST];
        unrolled!(pair < 4 => {
            all[pair] = Self { re: load(simd, rows[2 * pair], at), im: load(simd, rows[2 * pair + 1], at) };
        });
        [all[0], all[1], all[2], all[3]]
    }

    #[inline(always)]
    pub fn times<S: Simd>(self, other: Self) -> Self
    where
        V: SimdFloat<S>,
    {
        Self { re: self.re.mul_sub(other.re, self.im * other.im), im: self.re.mul_add(other.im, self.im * other.re) }
    }

    #[inline(always)]
    pub fn times_conjugate<S: Simd>(self, other: Self) -> Self
    where
        V: SimdFloat<S>,
    {
        Self { re: self.re.mul_add(other.re, self.im * other.im), im: self.im.mul_sub(other.re, self.re * other.im) }
    }

    #[inline(always)]
    pub fn energy<S: Simd>(self) -> V
    where
        V: SimdFloat<S>,
    {
        self.re.mul_add(self.re, self.im * self.im)
    }

    #[inline(always)]
    pub fn scaled(self, gain: V) -> Self {
        Self { re: self.re * gain, im: self.im * gain }
    }
}

impl<V: Add<Output = V>> Add for Split<V> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<V: Sub<Output = V>> Sub for Split<V> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

#[inline(always)]
pub fn parted<S: Simd, V: SimdBase<S>>(first: V, second: V) -> Split<V> {
    let (re, im) = first.deinterleave(second);
    Split { re, im }
}

/// From real and imaginary parts that take turns.
#[inline(always)]
pub fn load_parted<S: Simd>(simd: S, values: &[f32], at: usize) -> Split<S::f32s> {
    let both = Split::<S::f32s>::load(simd, values, at);
    parted(both.re, both.im)
}

#[inline(always)]
pub fn joined<S: Simd, V: SimdBase<S>>(values: Split<V>) -> Split<V> {
    let (re, im) = values.re.interleave(values.im);
    Split { re, im }
}

#[cfg(test)]
mod testing {
    use super::*;
    use std::cell::Cell;

    thread_local!(static CHOSEN: Cell<Level> = Cell::new(Level::new()));

    pub fn level() -> Level {
        CHOSEN.get()
    }

    /// Runs a test with the plainest instruction set, with AVX2 where there is that, and with the best.
    pub fn at_every_level(test: impl Fn()) {
        let mut levels = vec![Level::baseline(), Level::new()];
        #[cfg(target_arch = "x86_64")]
        levels.splice(1..1, Level::new().as_avx2().map(Level::Avx2));
        for level in levels.drain(..) {
            CHOSEN.set(level);
            test();
        }
    }
}
