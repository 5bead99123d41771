//! Loops over one or two rows.

use super::vector::{LANES, multiply_add, one_turn_at_a_time, tail, vectorised, widen};
use multiversion::target::target_cfg_f;
use num_complex::Complex32;

#[inline(always)]
fn total(lanes: [f64; LANES]) -> f64 {
    let [a, b, c, d, e, f, g, h] = lanes;
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

#[inline(always)]
fn plain_dot<const FUSED: bool>(a: &[f32], b: &[f32]) -> f64 {
    let len = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..len].as_chunks::<LANES>(), b[..len].as_chunks::<LANES>());
    let ((a, a_odd), (b, b_odd)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [[0.0; LANES]; 4];
    let [first, second, third, fourth] = &mut sums;
    for (a, b) in a.iter().zip(b) {
        one_turn_at_a_time();
        multiply_add::<FUSED, _>(first, widen(&a[0]), widen(&b[0]));
        multiply_add::<FUSED, _>(second, widen(&a[1]), widen(&b[1]));
        multiply_add::<FUSED, _>(third, widen(&a[2]), widen(&b[2]));
        multiply_add::<FUSED, _>(fourth, widen(&a[3]), widen(&b[3]));
    }
    for (a, b) in a_odd.iter().zip(b_odd) {
        one_turn_at_a_time();
        multiply_add::<FUSED, _>(&mut sums[0], widen(a), widen(b));
    }
    fold(sums) + tail(a_rest, b_rest)
}

#[inline(always)]
fn fold(sums: [[f64; LANES]; 4]) -> f64 {
    // If the compiler sees the final sum, it vectorises the loop before it across the wrong axis.
    let sums = std::hint::black_box(sums);
    total(std::array::from_fn(|lane| (sums[0][lane] + sums[1][lane]) + (sums[2][lane] + sums[3][lane])))
}

vectorised! {
    /// The inner product, in double precision.
    pub fn dot(a: &[f32], b: &[f32]) -> f64 {
        if target_cfg_f!(target_feature = "fma") { plain_dot::<true>(a, b) } else { plain_dot::<false>(a, b) }
    }
}

vectorised! {
    /// The sum of `values` times `weights`.
    pub fn weighted_sum(values: &[f64], weights: &[f32]) -> f64 {
        let ((values, rest), (weights, rest_weights)) = (values.as_chunks::<32>(), weights[..values.len()].as_chunks::<32>());
        let mut sums = [[0.0; LANES]; 4];
        for (values, weights) in values.iter().zip(weights) {
            one_turn_at_a_time();
            let (values, weights, [first, second, third, fourth]) = (values.as_chunks().0, weights.as_chunks().0, &mut sums);
            multiply_add::<false, _>(first, values[0], widen(&weights[0]));
            multiply_add::<false, _>(second, values[1], widen(&weights[1]));
            multiply_add::<false, _>(third, values[2], widen(&weights[2]));
            multiply_add::<false, _>(fourth, values[3], widen(&weights[3]));
        }
        fold(sums) + rest.iter().zip(rest_weights).map(|(value, &weight)| value * f64::from(weight)).sum::<f64>()
    }
}

vectorised! {
    /// The sum, in double precision.
    pub fn sum<T: Copy + Into<f64>>(values: &[T]) -> f64 {
        let ((chunks, rest), mut lanes) = (values.as_chunks::<LANES>(), [0.0; LANES]);
        for chunk in chunks {
            for (lane, &value) in lanes.iter_mut().zip(chunk) {
                *lane += value.into();
            }
        }
        lanes.into_iter().chain(rest.iter().map(|&value| value.into())).sum()
    }
}

#[inline(always)]
fn plain_add_scaled(sum: &mut [f32], values: &[f32], gain: f32) {
    for (sum, value) in sum.iter_mut().zip(values) {
        *sum += gain * value;
    }
}

vectorised! {
    /// `sum += gain * values`.
    pub fn add_scaled(sum: &mut [f32], values: &[f32], gain: f32) {
        plain_add_scaled(sum, values, gain);
    }
}

vectorised! {
    /// `sum += values`.
    pub fn add(sum: &mut [f64], values: &[f64]) {
        for (sum, value) in sum.iter_mut().zip(values) {
            *sum += value;
        }
    }
}

#[inline(always)]
fn plain_add_cross(sum: &mut [Complex32], a: &[Complex32], b: &[Complex32]) {
    for ((sum, a), b) in sum.iter_mut().zip(a).zip(b) {
        *sum += a * b.conj();
    }
}

vectorised! {
    /// `sum += a * conj(b)`.
    pub fn add_cross(sum: &mut [Complex32], a: &[Complex32], b: &[Complex32]) {
        plain_add_cross(sum, a, b);
    }
}

vectorised! {
    /// The largest magnitude among finite values.
    pub fn peak(values: &[f32]) -> f32 {
        // The bits of non-negative floats are ordered like the floats, and integers vectorise.
        f32::from_bits(values.iter().map(|value| value.abs().to_bits()).fold(0, u32::max))
    }
}

/// Where the largest magnitude first is.
pub fn peak_index(values: &[f32]) -> usize {
    let height = peak(values);
    let start = 64 * values.chunks(64).position(|run| peak(run) == height).unwrap_or(0);
    start + values[start..].iter().position(|value| value.abs() == height).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::synth::noise;

    #[test]
    fn vector_paths_equal_the_scalar_path_and_the_definition() {
        for len in [0, 6, 64, 78, 1002] {
            let (first, second) = (noise(1, len), noise(2, len));
            let wide: Vec<f64> = first.iter().map(|&value| value.into()).collect();
            assert_eq!(dot(&first, &second), plain_dot::<false>(&first, &second));
            for product in [dot(&first, &second), weighted_sum(&wide, &second)] {
                assert!((product - tail(&first, &second)).abs() < 1e-11);
            }
            assert!(len == 0 || first.iter().all(|value| value.abs() <= first[peak_index(&first)].abs()));
            let (mut fast, mut plain) = (first.clone(), first.clone());
            add_scaled(&mut fast, &second, 0.3);
            plain_add_scaled(&mut plain, &second, 0.3);
            assert_eq!(fast, plain);

            let complex = |v: &[f32]| v.chunks(2).map(|c| Complex32::new(c[0], c[1])).collect::<Vec<_>>();
            let (a, b) = (complex(&first), complex(&second));
            let (mut fast, mut plain) = (a.clone(), a.clone());
            add_cross(&mut fast, &a, &b);
            plain_add_cross(&mut plain, &a, &b);
            assert_eq!(fast, plain);
        }
    }
}
