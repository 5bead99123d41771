//! The sum of several cross-spectra, kept in registers.

use super::wide::*;
use num_complex::Complex32;

/// How many vectors are summed side by side.
const RUN: usize = 4;

/// `out` is the sum of each `a * conj(b)`.
pub fn sum_crosses<'a>(out: &mut [Complex32], pairs: impl Iterator<Item = [&'a [Complex32]; 2]>) {
    let (mut pairs, mut batch, mut fresh) = (pairs.peekable(), [[&[][..]; 2]; 8], true);
    while fresh || pairs.peek().is_some() {
        let count = batch.iter_mut().zip(pairs.by_ref()).map(|(place, pair)| *place = pair).count();
        wide!(add_batch(out, &batch[..count], std::mem::take(&mut fresh)));
    }
}

#[inline(always)]
fn add_batch<S: Simd>(simd: S, out: &mut [Complex32], pairs: &[[&[Complex32]; 2]], fresh: bool) {
    let (lanes, zero) = (S::f32s::LEN, S::f32s::splat(simd, 0.0));
    let (whole, rest) = out.split_at_mut(out.len() / (RUN * lanes) * (RUN * lanes));
    for (index, out) in whole.chunks_exact_mut(RUN * lanes).enumerate() {
        let (bins, mut sums) = (index * RUN * lanes..(index + 1) * RUN * lanes, [Split { re: zero, im: zero }; RUN]);
        for [a, b] in pairs {
            let [a, b] = [bytemuck::cast_slice(&a[bins.clone()]), bytemuck::cast_slice(&b[bins.clone()])];
            for (vector, sum) in sums.iter_mut().enumerate() {
                let (a, b) = (load_parted(simd, a, 2 * lanes * vector), load_parted(simd, b, 2 * lanes * vector));
                *sum = *sum + a.times_conjugate(b);
            }
        }
        let out = bytemuck::cast_slice_mut(out);
        for (vector, sum) in sums.into_iter().enumerate() {
            let (sum, at) = (joined(sum), 2 * lanes * vector);
            (if fresh { sum } else { sum + Split::load(simd, out, at) }).store(out, at);
        }
    }
    for (bin, out) in (whole.len()..).zip(rest) {
        *out =
            pairs.iter().fold(if fresh { Complex32::ZERO } else { *out }, |sum, [a, b]| sum + a[bin] * b[bin].conj());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::synth::noise;

    #[test]
    fn it_equals_the_definition() {
        for (count, len) in [(0, 70), (1, 3), (1, 129), (8, 64), (19, 201)] {
            let values = noise(1, 4 * count * len);
            let pairs =
                || bytemuck::cast_slice::<_, Complex32>(&values).chunks(2 * len).map(|both| both.split_at(len).into());
            at_every_level(|| {
                let mut out = vec![Complex32::ONE; len];
                sum_crosses(&mut out, pairs());
                for (bin, found) in out.iter().enumerate() {
                    let expected: Complex32 = pairs().map(|[a, b]| a[bin] * b[bin].conj()).sum();
                    assert!((found - expected).norm() < 1e-5);
                }
            });
        }
    }
}
