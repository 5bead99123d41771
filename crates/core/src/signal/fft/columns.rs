//! A complex transform down the rows of a table, in place, with a column in each lane.

use super::butterflies::butterfly;
use super::roots::Roots;
use crate::signal::kernel::wide::*;
use num_complex::Complex32;

const RADICES: [usize; 6] = [7, 5, 3, 8, 4, 2];

struct Pass {
    radix: usize,
    /// The rows from one point of a butterfly to the next.
    apart: usize,
    /// For each of those rows, the turns of all points but the first.
    turns: Vec<Complex32>,
}

/// A row is a [`Split`].
pub struct Columns {
    passes: Vec<Pass>,
    /// The row in which each bin ends up.
    pub rows: Vec<u32>,
}

impl Columns {
    /// `None` unless `len` is a product of primes up to 7.
    pub fn new(len: usize) -> Option<Self> {
        let (mut passes, mut rows, mut left) = (Vec::new(), vec![0], len);
        while left > 1 {
            // The last pass turns nothing, so it has registers for sixteen points.
            let fits = |radix: &usize| left.is_multiple_of(*radix);
            let (last, before) = ([16].into_iter().filter(|_| left == 16), RADICES.into_iter());
            let radix =
                last.chain(before.clone().filter(|radix| left.is_multiple_of(16 * radix))).chain(before).find(fits)?;
            let (apart, roots) = (left / radix, Roots::new(left));
            let turns = (0..apart).flat_map(|row| (1..radix).map(move |point| row * point));
            passes.push(Pass { radix, apart, turns: turns.map(|index| roots.single(index).conj()).collect() });
            rows = (0..radix).flat_map(|point| rows.iter().map(move |row| row + (point * apart) as u32)).collect();
            left = apart;
        }
        Some(Self { passes, rows })
    }

    pub fn transform(&self, table: &mut [f32]) {
        wide!(run_passes(&self.passes, table, self.rows.len()));
    }
}

#[inline(always)]
fn run_passes<S: Simd>(simd: S, passes: &[Pass], table: &mut [f32], rows: usize) {
    let table = &mut table[..2 * S::f32s::LEN * rows];
    for pass in passes {
        match pass.radix {
            16 => pass.last::<S, 16>(simd, table),
            8 => pass.run::<S, 8>(simd, table),
            4 => pass.run::<S, 4>(simd, table),
            2 => pass.run::<S, 2>(simd, table),
            3 => pass.run::<S, 3>(simd, table),
            5 => pass.run::<S, 5>(simd, table),
            _ => pass.run::<S, 7>(simd, table),
        }
    }
}

impl Pass {
    #[inline(always)]
    fn last<S: Simd, const RADIX: usize>(&self, simd: S, table: &mut [f32]) {
        let (row, zero) = (2 * S::f32s::LEN, S::f32s::splat(simd, 0.0));
        for part in table.chunks_exact_mut(RADIX * row) {
            let mut points = [Split { re: zero, im: zero }; WIDEST];
            unrolled!(index < RADIX => { points[index] = Split::load(simd, part, index * row) });
            butterfly(simd, &mut points, RADIX);
            unrolled!(index < RADIX => { points[index].store(part, index * row) });
        }
    }

    #[inline(always)]
    fn run<S: Simd, const RADIX: usize>(&self, simd: S, table: &mut [f32]) {
        if self.apart == 1 {
            return self.last::<S, RADIX>(simd, table);
        }
        let (row, zero, apart) = (2 * S::f32s::LEN, S::f32s::splat(simd, 0.0), self.apart * 2 * S::f32s::LEN);
        for part in table.chunks_exact_mut(RADIX * apart) {
            for (first, turns) in self.turns.chunks_exact(RADIX - 1).enumerate() {
                let mut points = [Split { re: zero, im: zero }; WIDEST];
                unrolled!(index < RADIX => { points[index] = Split::load(simd, part, first * row + index * apart) });
                butterfly(simd, &mut points, RADIX);
                points[0].store(part, first * row);
                for index in 1..RADIX {
                    let turn = Split {
                        re: S::f32s::splat(simd, turns[index - 1].re),
                        im: S::f32s::splat(simd, turns[index - 1].im),
                    };
                    points[index].times(turn).store(part, first * row + index * apart);
                }
            }
        }
    }
}
