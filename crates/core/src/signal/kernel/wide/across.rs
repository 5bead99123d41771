//! What moves values from lane to lane.

use super::base::*;
use super::split::Split;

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
