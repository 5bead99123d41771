//! The inner products of every row with every other, a tile of rows at a time.

use super::vector::{LANES, multiply_add, tail, vectorised, widen};
use multiversion::target::target_cfg_f;

/// How many rows of each side are multiplied in one pass.
const TILE: usize = 4;

/// Equally long rows that lie `stride` apart.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub data: &'a [f32],
    pub stride: usize,
    pub count: usize,
    pub len: usize,
}

impl<'a> Rows<'a> {
    #[inline(always)]
    pub fn row(&self, index: usize) -> &'a [f32] {
        &self.data[index * self.stride..][..self.len]
    }

    /// The whole vectors of `N` rows from `first` on. A tile that overhangs repeats the last row.
    #[inline(always)]
    fn tile<const N: usize>(&self, first: usize) -> [&'a [[f32; LANES]]; N] {
        let mut rows = [&[][..]; N];
        for (index, row) in rows.iter_mut().enumerate() {
            *row = self.row((first + index).min(self.count - 1)).as_chunks().0;
        }
        rows
    }
}

vectorised! {
    /// Kept out of line, so that the sums are vectorised along their lanes.
    #[inline(never)]
    fn fold_tile(sums: &[[f64; LANES]; TILE * TILE]) -> [f64; TILE * TILE] {
        let (mut fours, mut twos, mut totals) = ([0.0; 4 * TILE * TILE], [0.0; 2 * TILE * TILE], [0.0; TILE * TILE]);
        add_neighbours(&mut fours, sums.as_flattened());
        add_neighbours(&mut twos, std::hint::black_box(&fours));
        add_neighbours(&mut totals, std::hint::black_box(&twos));
        totals
    }
}

/// One step of a fold. Merged with the next, it would become slow gathers.
#[inline(always)]
fn add_neighbours(out: &mut [f64], values: &[f64]) {
    for (out, [first, second]) in out.iter_mut().zip(values.as_chunks().0) {
        *out = first + second;
    }
}

/// Sums `W` of the lanes, from `first` on, of `M` rows with `N`, loading each value once. The sums stay in registers.
#[inline(always)]
fn part_of_tile<const M: usize, const N: usize, const W: usize, const FUSED: bool>(
    a: &[&[[f32; LANES]]],
    b: &[&[[f32; LANES]]],
    first: usize,
    out: &mut [[f64; LANES]],
) {
    let chunks = a[0].len();
    let a: [_; M] = std::array::from_fn(|i| &a[i][..chunks]);
    let b: [_; N] = std::array::from_fn(|j| &b[j][..chunks]);
    let mut sums = [[[0.0; W]; N]; M];
    for k in 0..chunks {
        let mut left = [[0.0; W]; M];
        for i in 0..M {
            left[i] = widen(&a[i][k].as_chunks().0[first / W]);
        }
        for j in 0..N {
            let right = widen(&b[j][k].as_chunks().0[first / W]);
            for i in 0..M {
                multiply_add::<FUSED, _>(&mut sums[i][j], left[i], right);
            }
        }
    }
    for i in 0..M {
        for j in 0..N {
            out[i * TILE + j][first..first + W].copy_from_slice(&sums[i][j]);
        }
    }
}

/// Tiles of `N` by `N` rows. With 32 `WIDE` registers, all of a tile is summed in one pass.
#[inline(always)]
fn tiled<const N: usize, const WIDE: bool, const FUSED: bool>(a: Rows, b: Rows, symmetric: bool, out: &mut [f64]) {
    let (whole, mut sums) = (a.len / LANES * LANES, [[0.0; LANES]; TILE * TILE]);
    for j in (0..b.count).step_by(N) {
        let right = b.tile::<N>(j);
        for i in (0..if symmetric { j + 1 } else { a.count }).step_by(N) {
            let left = a.tile::<N>(i);
            if WIDE {
                part_of_tile::<N, N, LANES, FUSED>(&left, &right, 0, &mut sums);
            } else if N == 2 {
                part_of_tile::<2, 2, LANES, FUSED>(&left, &right, 0, &mut sums);
            } else {
                for row in [0, 2] {
                    part_of_tile::<2, N, 4, FUSED>(&left[row..], &right, 0, &mut sums[row * TILE..]);
                    part_of_tile::<2, N, 4, FUSED>(&left[row..], &right, 4, &mut sums[row * TILE..]);
                }
            }
            let products = fold_tile(&sums);
            if whole == a.len && i + N <= a.count && j + N <= b.count {
                for row in 0..N {
                    out[(i + row) * b.count + j..][..N].copy_from_slice(&products[row * TILE..][..N]);
                }
                continue;
            }
            for (row, products) in (i..a.count.min(i + N)).zip(products.chunks(TILE)) {
                for (column, product) in (j..b.count).zip(&products[..N]) {
                    out[row * b.count + column] = product + tail(&a.row(row)[whole..], &b.row(column)[whole..]);
                }
            }
        }
    }
    for row in (N..a.count).filter(|_| symmetric) {
        for column in 0..row / N * N {
            out[row * a.count + column] = out[column * a.count + row];
        }
    }
}

#[inline(always)]
fn plain_dots<const WIDE: bool, const FUSED: bool>(a: Rows, b: Option<Rows>, out: &mut [f64]) {
    if a.count.is_multiple_of(TILE) || a.count > 2 * TILE {
        tiled::<TILE, WIDE, FUSED>(a, b.unwrap_or(a), b.is_none(), out);
    } else {
        tiled::<2, WIDE, FUSED>(a, b.unwrap_or(a), b.is_none(), out);
    }
}

vectorised! {
    /// The inner product of each row of `a` with each row of `b`, or of `a` itself, row by row.
    pub fn dots(a: Rows, b: Option<Rows>, out: &mut [f64]) {
        match (target_cfg_f!(target_feature = "avx512f"), target_cfg_f!(target_feature = "fma")) {
            (true, _) => plain_dots::<true, true>(a, b, out),
            (false, true) => plain_dots::<false, true>(a, b, out),
            (false, false) => plain_dots::<false, false>(a, b, out),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::synth::noise;

    #[test]
    fn every_path_gives_the_same_bits_and_the_definition() {
        for (count, len) in [(1, 0), (1, 5), (2, 64), (3, 77), (4, 1001), (6, 40), (9, 16), (16, 259)] {
            let (first, second) = (noise(1, count * 1100), noise(2, count * 1100));
            let [a, b] = [&first, &second].map(|data| Rows { data, stride: 1100, count, len });
            for other in [Some(b), None] {
                let [fast, narrow, wide] = [dots, plain_dots::<false, false>, plain_dots::<true, false>].map(|dots| {
                    let mut out = vec![0.0; count * count];
                    dots(a, other, &mut out);
                    out
                });
                assert!(fast == narrow && fast == wide);
                for (index, product) in fast.iter().enumerate() {
                    assert!(
                        (product - tail(a.row(index / count), other.unwrap_or(a).row(index % count))).abs() < 1e-11
                    );
                }
            }
        }
    }
}
