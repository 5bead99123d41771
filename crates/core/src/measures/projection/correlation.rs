//! Correlation coefficients over a frame at every path delay: the paper's equation 5, divided by
//! the delayed window's energy. They only choose delays, so single precision is enough.
//!
//! Each block is transformed at most once, when a frame first needs it.

use super::fit::Fit;
use super::sums::Moments;
use crate::signal::fft::{Complex32, Fft, fast_size, zeros};
use crate::signal::frame::Sizes;
use crate::signal::frame::{BlockCache, Frame};
use crate::signal::kernel::{add_scaled, dot, sum_crosses};
use std::iter::repeat;
use std::ops::Range;

/// So many channels are correlated with as many others, this many bins at a time. Their spectra then stay in the cache.
const TILE: usize = 4;
const RUN: usize = 512;

/// Tables run over delays from `reach` down to `-reach`.
pub struct Correlations {
    sizes: Sizes,
    fft: Fft,
    /// Spectra of the reference with its context.
    context: BlockCache<Complex32>,
    /// Spectra of the blocks alone, one cache per channel: the processed ones, the reference, and a residual.
    blocks: Vec<BlockCache<Complex32>>,
    /// The cross-spectra of a tile.
    sums: Vec<Complex32>,
    /// One over the root of each delayed reference window's energy.
    norms: Vec<f32>,
    /// The current processed channel with each reference channel.
    cross: Vec<f32>,
    /// Each undelayed reference channel with each other one.
    mutual: Vec<f32>,
    has_context: bool,
    has_mutual: bool,
}

impl Correlations {
    fn size(sizes: Sizes) -> usize {
        fast_size(sizes.block + 2 * sizes.reach)
    }

    pub fn bytes(sizes: Sizes) -> usize {
        let Sizes { channels, .. } = sizes;
        4 * (((3 * channels + 1) * sizes.slots() + 5 + channels.min(TILE).pow(2)) * Self::size(sizes)
            + channels * (channels + 2) * sizes.lags())
    }

    pub fn new(sizes: Sizes) -> Self {
        let fft = Fft::new(Self::size(sizes));
        let (bins, table) = (fft.bins(), sizes.channels * sizes.lags());
        Self {
            sizes,
            fft,
            context: BlockCache::new(sizes.slots(), sizes.channels * bins),
            blocks: (0..=2 * sizes.channels).map(|_| BlockCache::new(sizes.slots(), bins)).collect(),
            sums: zeros(sizes.channels.min(TILE).pow(2) * bins),
            norms: vec![0.0; table],
            cross: vec![0.0; table],
            mutual: vec![0.0; sizes.channels * table],
            has_context: false,
            has_mutual: false,
        }
    }

    pub fn clear(&mut self) {
        self.context.clear();
        self.blocks.iter_mut().for_each(BlockCache::clear);
    }

    pub fn start_frame(&mut self) {
        (self.has_context, self.has_mutual) = (false, false);
    }

    /// The delay at an index of a table.
    pub fn delay(&self, index: usize) -> i32 {
        self.sizes.reach as i32 - index as i32
    }

    pub fn cross(&self, channel: usize) -> &[f32] {
        &self.cross[channel * self.sizes.lags()..][..self.sizes.lags()]
    }

    pub fn mutual(&self, undelayed: usize, channel: usize) -> &[f32] {
        &self.mutual[(undelayed * self.sizes.channels + channel) * self.sizes.lags()..][..self.sizes.lags()]
    }

    /// Fills the table behind [`Self::cross`] for one processed channel.
    pub fn load_cross(&mut self, frame: &Frame, moments: Moments, row: usize) {
        self.load_context(frame, moments);
        self.correlate(frame, row..row + 1, |_| moments.processed[row]);
    }

    /// Fills the table behind [`Self::cross`] for what a fit leaves of a processed channel.
    pub fn load_residual(&mut self, frame: &Frame, row: usize, fit: &Fit) {
        let source = 2 * self.sizes.channels;
        self.blocks[source].clear();
        for (slot, range) in frame.blocks() {
            let fill = |time: &mut [f32]| {
                time.fill(0.0);
                add_scaled(time, frame.processed.channel(row, range.clone()), 1.0);
                for channel in 0..frame.sizes.channels {
                    let path = frame.reference.advanced(-i64::from(fit.delays[channel]));
                    add_scaled(time, path.channel(channel, range.clone()), -fit.gains[channel] as f32);
                }
            };
            self.blocks[source].ensure(slot, &range, |spectrum| self.fft.forward_with(spectrum, fill));
        }
        self.correlate(frame, source..source + 1, |_| fit.residual);
    }

    /// Fills the table behind [`Self::mutual`].
    pub fn load_mutual(&mut self, frame: &Frame, moments: Moments) {
        let channels = self.sizes.channels;
        if !std::mem::replace(&mut self.has_mutual, true) {
            self.load_context(frame, moments);
            for first in (channels..2 * channels).step_by(TILE) {
                let sources = first..(first + TILE).min(2 * channels);
                self.correlate(frame, sources, |source| moments.gram[(source - channels) * (channels + 1)]);
            }
        }
    }

    fn load_context(&mut self, frame: &Frame, moments: Moments) {
        if std::mem::replace(&mut self.has_context, true) {
            return;
        }
        let (Sizes { reach, channels, .. }, bins) = (self.sizes, self.fft.bins());
        for (slot, range) in frame.blocks() {
            self.context.ensure(slot, &range, |spectra| {
                for (channel, spectrum) in spectra.chunks_mut(bins).enumerate() {
                    self.fft.forward(frame.reference.channel(channel, frame.with_context(&range)), spectrum);
                }
            });
        }
        for (channel, norms) in self.norms.chunks_mut(self.sizes.lags()).enumerate() {
            let samples = frame.reference.channel(channel, frame.with_context(&frame.range));
            let (leaving, entering) = (&samples[..2 * reach], &samples[frame.len()..]);
            let energy_of = |part: &[f32]| dot(part, part);
            let mut energy =
                moments.gram[channel * (channels + 1)] + energy_of(&leaving[..reach]) - energy_of(&entering[..reach]);
            // Under this, a window's correlation is the rounding error of its loud context.
            let floor = 1e-8 * (energy + energy_of(entering));
            for (index, norm) in norms.iter_mut().enumerate() {
                *norm = if energy > floor { 1.0 / (energy as f32).sqrt() } else { 0.0 };
                if index < 2 * reach {
                    energy += f64::from(entering[index]).powi(2) - f64::from(leaving[index]).powi(2);
                }
            }
        }
    }

    /// Correlates some of `self.blocks`, whose energies these are, with the reference channels.
    fn correlate(&mut self, frame: &Frame, sources: Range<usize>, energy: impl Fn(usize) -> f64) {
        let (channels, lags, bins) = (self.sizes.channels, self.sizes.lags(), self.fft.bins());
        let is_mutual = (channels..2 * channels).contains(&sources.start);
        let view = if is_mutual { frame.reference } else { frame.processed };
        for (source, (slot, range)) in sources.clone().flat_map(|source| repeat(source).zip(frame.blocks())) {
            let samples = view.channel(source % channels, range.clone());
            self.blocks[source].ensure(slot, &range, |spectrum| self.fft.forward(samples, spectrum));
        }
        for first in (0..channels).step_by(TILE) {
            let pairs = sources.clone().flat_map(|source| repeat(source).zip(first..channels.min(first + TILE)));
            let pairs = pairs.filter(|&(source, channel)| !is_mutual || source != channels + channel);
            for start in (0..bins).step_by(RUN) {
                for ((source, channel), sum) in pairs.clone().zip(self.sums.chunks_mut(bins)) {
                    let (context, own) = (&self.context, &self.blocks[source]);
                    let spectra = |(slot, _)| [&context.get(slot)[channel * bins + start..], &own.get(slot)[start..]];
                    sum_crosses(&mut sum[start..bins.min(start + RUN)], frame.blocks().map(spectra));
                }
            }
            for ((source, channel), sum) in pairs.zip(self.sums.chunks(bins)) {
                let table =
                    if is_mutual { &mut self.mutual[(source - channels) * channels * lags..] } else { &mut self.cross };
                let scale =
                    if energy(source) > 0.0 { 1.0 / (self.fft.size() as f64 * energy(source).sqrt()) } else { 0.0 };
                let (out, products) = (&mut table[channel * lags..][..lags], self.fft.inverse(sum));
                for ((out, product), norm) in out.iter_mut().zip(products).zip(&self.norms[channel * lags..]) {
                    *out = (product * scale as f32 * norm).clamp(-1.0, 1.0);
                }
            }
        }
    }
}
