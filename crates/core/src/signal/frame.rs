//! One window of the two aligned signals, and its division into blocks.

use crate::signal::ring::{View, span};
use crate::vocabulary::Settings;
use std::ops::Range;

/// The settings' sizes, in samples.
#[derive(Clone, Copy, Debug)]
pub struct Sizes {
    pub rate: f64,
    pub channels: usize,
    pub window: usize,
    pub hop: usize,
    /// The largest path delay.
    pub reach: usize,
    /// The piece of a frame that is transformed once and shared with the frames that overlap it.
    pub block: usize,
}

impl Sizes {
    pub fn of(settings: &Settings) -> Self {
        let (hop, reach) = (settings.samples(settings.hop_s), settings.samples(settings.max_delay_s));
        let window = settings.samples(settings.window_s);
        // Blocks that divide the hop, or are a multiple of it, leave the fewest odd pieces.
        let (least, most) = (settings.samples(0.1).max(reach), settings.samples(0.25).max(2 * reach));
        let block = if hop >= least { hop.div_ceil(hop.div_ceil(most)) } else { hop * least.div_ceil(hop) };
        let rate = f64::from(settings.sample_rate);
        Self { rate, channels: settings.channels, window, hop, reach, block: block.min(window) }
    }

    /// How many delays a path can have.
    pub fn lags(&self) -> usize {
        2 * self.reach + 1
    }

    /// The most blocks that one frame touches.
    pub fn slots(&self) -> usize {
        self.window.div_ceil(self.block) + 1
    }
}

/// Both views are on the reference's clock. The reference reaches past both ends of `range`.
pub struct Frame<'a> {
    pub reference: View<'a>,
    pub processed: View<'a>,
    pub range: Range<i64>,
    /// Where the grids of blocks and of spectra start.
    pub origin: i64,
    pub sizes: Sizes,
}

impl Frame<'_> {
    pub fn len(&self) -> usize {
        span(&self.range)
    }

    /// The frame cut at the grid, each piece with a cache slot that no other piece has.
    pub fn blocks(&self) -> impl Iterator<Item = (usize, Range<i64>)> + Clone + use<> {
        let (block, slots) = (self.sizes.block as i64, self.sizes.slots() as i64);
        let (Range { start, end }, origin) = (self.range.clone(), self.origin);
        ((start - origin).div_euclid(block)..=(end - 1 - origin).div_euclid(block)).map(move |index| {
            let first = origin + index * block;
            (index.rem_euclid(slots) as usize, first.max(start)..(first + block).min(end))
        })
    }

    /// A range with room for every path delay on both sides.
    pub fn with_context(&self, range: &Range<i64>) -> Range<i64> {
        range.start - self.sizes.reach as i64..range.end + self.sizes.reach as i64
    }
}

/// Results kept per block, so that each is worked out once while the window slides over it.
pub struct BlockCache<T> {
    values: Vec<T>,
    width: usize,
    held: Vec<Range<i64>>,
}

impl<T: bytemuck::Zeroable> BlockCache<T> {
    pub fn new(slots: usize, width: usize) -> Self {
        Self { values: bytemuck::zeroed_vec(slots * width), width, held: vec![0..0; slots] }
    }

    pub fn clear(&mut self) {
        self.held.fill(0..0);
    }

    /// The values of a block, from `compute` unless the slot already has them.
    pub fn ensure(&mut self, slot: usize, range: &Range<i64>, compute: impl FnOnce(&mut [T])) -> &[T] {
        if self.held[slot] != *range {
            compute(&mut self.values[slot * self.width..][..self.width]);
            self.held[slot] = range.clone();
        }
        self.get(slot)
    }

    pub fn get(&self, slot: usize) -> &[T] {
        &self.values[slot * self.width..][..self.width]
    }
}
