//! Adds one spectrum to the rows of sums, in one pass over it. A spectrum is its real parts, then its imaginary parts.
//!
//! While they grow, the rows take turns by the vector, so that the pass reads and writes a single stream.

use super::directions::Products;
use crate::measures::bands::Grid;
use crate::signal::kernel::wide::*;

/// Reference energy, processed energy, and processed times conjugate reference (two rows).
pub const CHANNEL_ROWS: usize = 4;
/// Left times conjugate right of the reference and of the processed signal, each processed side
/// times the other reference side (two rows each), and the [`Products`].
pub const PAIR_ROWS: usize = 8 + 16;

/// The sums of the vector of cells that starts at this one, a row every [`WIDEST`] values.
#[inline(always)]
fn of_cell<const ROWS: usize>(sums: &mut [f32], cell: usize) -> &mut [f32] {
    &mut sums[cell / WIDEST * ROWS * WIDEST + cell % WIDEST..][..ROWS * WIDEST - cell % WIDEST]
}

#[inline(always)]
fn add<S: Simd>(simd: S, sums: &mut [f32], row: usize, values: S::f32s, weight: f32) {
    store(values.mul_add(weight, load::<S, S::f32s>(simd, sums, row * WIDEST)), sums, row * WIDEST);
}

/// Fades `rows` that lie one after the other, and adds the sums of a channel or a pair.
#[inline(always)]
pub fn add_to_rows<S: Simd>(simd: S, sums: &[f32], rows: &mut [f64], stride: usize, keep: f64) {
    for (cell, sums) in (0..).step_by(WIDEST).zip(sums.chunks_exact(sums.len() / stride * WIDEST)) {
        for (row, sums) in rows.chunks_exact_mut(stride).zip(sums.chunks_exact(WIDEST)) {
            let ((low, high), row) = (f32x16::from_slice(simd, sums).widen(), &mut row[cell..cell + WIDEST]);
            store(load::<S, f64x8<S>>(simd, row, 0).mul_add(keep, low + 1e-200), row, 0);
            store(load::<S, f64x8<S>>(simd, row, WIDEST / 2).mul_add(keep, high + 1e-200), row, WIDEST / 2);
        }
    }
}

#[inline(always)]
pub fn add_channel<S: Simd>(simd: S, sums: &mut [f32], reference: &[f32], processed: &[f32], weight: f32) {
    let stride = sums.len() / CHANNEL_ROWS;
    for cell in (0..stride).step_by(S::f32s::LEN) {
        let (x, y) = (Split::load_rows(simd, reference, cell, stride), Split::load_rows(simd, processed, cell, stride));
        let (cross, sums) = (y.times_conjugate(x), of_cell::<CHANNEL_ROWS>(sums, cell));
        let rows = [x.energy(), y.energy(), cross.re, cross.im];
        unrolled!(row < CHANNEL_ROWS => { add(simd, sums, row, rows[row], weight) });
    }
}

/// Left and right energy, and left times conjugate right.
#[inline(always)]
fn parts<S: Simd>(left: Split<S::f32s>, right: Split<S::f32s>) -> [S::f32s; 4] {
    [left.energy(), right.energy(), left.times_conjugate(right).re, left.times_conjugate(right).im]
}

/// Adds the reference's left and right and the processed signal's, and writes each band's products and the reference's
/// energy in it.
#[inline(always)]
pub fn add_pair<S: Simd>(
    simd: S,
    sums: &mut [f32],
    spectra: [&[f32]; 4],
    grid: &Grid,
    weight: f32,
    out: &mut [(Products, f64)],
) {
    let (stride, zero) = (grid.stride, S::f32s::splat(simd, 0.0));
    let rows = std::array::from_fn(|row| &spectra[row / 2][row % 2 * stride..][..stride]);
    for (band, (products, reference)) in out.iter_mut().enumerate() {
        let (mut totalled, mut energy) = ([zero; 16], zero);
        for cell in grid.padded(band).step_by(S::f32s::LEN) {
            let ([x0, x1, y0, y1], sums) = (Split::load_four(simd, &rows, cell), of_cell::<PAIR_ROWS>(sums, cell));
            let (x, y, across, back) =
                (parts::<S>(x0, x1), parts::<S>(y0, y1), y0.times_conjugate(x1), y1.times_conjugate(x0));
            // Over the roots of their energies, products count cells by their energy.
            let (before, after) = (x[0] + x[1], y[0] + y[1]);
            let scale = ((before + 1e-16).sqrt() * (after + 1e-16).sqrt()).recip();
            let plain = [x[2], x[3], y[2], y[3], across.re, across.im, back.re, back.im];
            unrolled!(row < 8 => { add(simd, sums, row, plain[row], weight) });
            energy += before;
            unrolled!(index < 16 => {
                let product = y[index / 4] * scale * x[index % 4];
                totalled[index] += product;
                add(simd, sums, 8 + index, product, weight);
            });
        }
        for (out, total) in products.as_flattened_mut().iter_mut().zip(totals(totalled)) {
            *out = total.into();
        }
        *reference = energy.reduce_sum().into();
    }
}
