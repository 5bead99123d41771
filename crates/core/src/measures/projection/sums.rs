//! A frame's inner products at zero delay, summed afresh from its blocks so that nothing drifts.

use crate::signal::frame::Sizes;
use crate::signal::frame::{BlockCache, Frame};
use crate::signal::kernel::wide::*;
use crate::signal::kernel::{self, Rows};
use crate::signal::linear::{inner, quadratic, trace};
use crate::signal::ring::span;
use crate::vocabulary::GATE_POWER;
use crate::vocabulary::Status;

/// The products over one stretch.
#[derive(Clone, Copy)]
pub struct Moments<'a> {
    /// Reference with reference.
    pub gram: &'a [f64],
    /// Processed (rows) with reference.
    pub cross: &'a [f64],
    /// Each processed channel's energy.
    pub processed: &'a [f64],
}

impl<'a> Moments<'a> {
    fn of(values: &'a [f64], channels: usize) -> Self {
        let (gram, rest) = values.split_at(channels * channels);
        let (cross, processed) = rest.split_at(channels * channels);
        Self { gram, cross, processed }
    }

    pub fn cross_row(&self, row: usize) -> &'a [f64] {
        &self.cross[row * self.processed.len()..][..self.processed.len()]
    }

    pub fn reference_energy(&self) -> f64 {
        trace(self.gram, self.processed.len())
    }

    pub fn processed_energy(&self) -> f64 {
        self.processed.iter().sum()
    }

    /// What undelayed `gains` leave of a processed channel.
    pub fn residual(&self, row: usize, gains: &[f64]) -> f64 {
        (self.processed[row] - 2.0 * inner(gains, self.cross_row(row)) + quadratic(self.gram, gains)).max(0.0)
    }
}

pub struct Sums {
    channels: usize,
    blocks: BlockCache<f64>,
    total: Vec<f64>,
}

impl Sums {
    pub fn new(sizes: Sizes) -> Self {
        let width = sizes.channels * (2 * sizes.channels + 1);
        Self { channels: sizes.channels, blocks: BlockCache::new(sizes.slots(), width), total: vec![0.0; width] }
    }

    pub fn clear(&mut self) {
        self.blocks.clear();
    }

    pub fn update(&mut self, frame: &Frame) {
        let square = self.channels * self.channels;
        self.total.fill(0.0);
        for (slot, range) in frame.blocks() {
            let block = self.blocks.ensure(slot, &range, |values| {
                let (reference, processed) = (frame.reference.rows(range.clone()), frame.processed.rows(range.clone()));
                if self.channels == 2 {
                    return values.copy_from_slice(&wide!(pair_moments(reference, processed)));
                }
                for (c, energy) in values[2 * square..].iter_mut().enumerate() {
                    *energy = kernel::dot(processed.row(c), processed.row(c));
                }
                kernel::dots(reference, None, &mut values[..square]);
                kernel::dots(processed, Some(reference), &mut values[square..]);
            });
            kernel::add(&mut self.total, block);
        }
    }

    pub fn total(&self) -> Moments<'_> {
        Moments::of(&self.total, self.channels)
    }

    pub fn block(&self, slot: usize) -> Moments<'_> {
        Moments::of(self.blocks.get(slot), self.channels)
    }

    /// The mean power of the reference and of the processed signal.
    fn powers(&self, moments: Moments, len: usize) -> [f64; 2] {
        [moments.reference_energy(), moments.processed_energy()].map(|energy| energy / (len * self.channels) as f64)
    }

    /// Why the frame has no reading, if a signal is silent. A signal that cuts out while the other
    /// plays on counts too: the silence would otherwise read as ruin.
    pub fn silence(&self, frame: &Frame) -> Option<Status> {
        const STATUS: [Status; 2] = [Status::NoReference, Status::NoProcessed];
        let whole = self.powers(self.total(), frame.len());
        let cuts_out = |side: usize| {
            frame.blocks().filter(|(_, range)| span(range) == frame.sizes.block).any(|(slot, range)| {
                let part = self.powers(self.block(slot), span(&range));
                part[side] < 1e-4 * GATE_POWER && part[1 - side] > whole[1 - side] / 4.0
            })
        };
        let silent = (0..2).find(|&side| whole[side] < GATE_POWER);
        silent.or_else(|| (0..2).find(|&side| cuts_out(side))).map(|side| STATUS[side])
    }

    /// Whether the reference is silent for most of the frame.
    pub fn is_sparse(&self, frame: &Frame) -> bool {
        let sounding =
            frame.blocks().map(|(slot, range)| (self.powers(self.block(slot), span(&range))[0], span(&range)));
        2 * sounding.filter(|&(power, _)| power >= GATE_POWER).map(|(_, len)| len).sum::<usize>() < frame.len()
    }
}

/// All [`Moments`] of two channels, in one pass.
#[inline(always)]
fn pair_moments<S: Simd>(simd: S, reference: Rows, processed: Rows) -> [f64; 10] {
    const FACTORS: [(usize, usize); 9] = [(0, 0), (0, 1), (1, 1), (2, 0), (2, 1), (3, 0), (3, 1), (2, 2), (3, 3)];
    let (lanes, mut sums) = (S::f32s::LEN, [S::f64s::splat(simd, 0.0); 16]);
    let rows = [reference.row(0), reference.row(1), processed.row(0), processed.row(1)];
    let [a, b, c, d] = rows.map(|row| row.chunks_exact(lanes));
    for ((a, b), (c, d)) in a.zip(b).zip(c.zip(d)) {
        let [a, b, c, d]: [S::f32s; 4] = [load(simd, a, 0), load(simd, b, 0), load(simd, c, 0), load(simd, d, 0)];
        let halves = [a.widen(), b.widen(), c.widen(), d.widen()];
        unrolled!(index < FACTORS.len() => {
            let (first, second) = (halves[FACTORS[index].0], halves[FACTORS[index].1]);
            sums[index] = first.0.mul_add(second.0, first.1.mul_add(second.1, sums[index]));
        });
    }
    let (sums, rest) = (totals(sums), rows.map(|row| &row[row.len() / lanes * lanes..]));
    [0, 1, 1, 2, 3, 4, 5, 6, 7, 8]
        .map(|index| sums[index] + kernel::dot(rest[FACTORS[index].0], rest[FACTORS[index].1]))
}
