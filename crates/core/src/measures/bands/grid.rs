//! Where a spectrum's bins lie in its rows, and one spectrum of every channel.

use crate::signal::frame::Sizes;
use crate::signal::kernel::LANES;
use crate::signal::kernel::wide::WIDEST;
use crate::vocabulary::{BANDS, band_edge_hz};
use std::ops::Range;

/// A row holds the bands' bins, each band padded with zeros to whole vectors. A place in it is a *cell*.
#[derive(Clone)]
pub struct Grid {
    /// Of a spectrum, in samples. Spectra overlap by half.
    pub size: usize,
    pub rate: f64,
    /// Each band's bins, and its first cell.
    pub bands: [(Range<usize>, usize); BANDS],
    /// The length of a row, which ends in a spare vector.
    pub stride: usize,
}

impl Grid {
    /// Spectra are about 90 ms long, or less so that every frame holds a whole one.
    pub fn new(sizes: Sizes) -> Self {
        let size: usize = (1 << (sizes.rate / 11.0).log2().round() as usize).min(1 << (2 * sizes.window / 3).ilog2());
        let edge = |band| ((band_edge_hz(band) * size as f64 / sizes.rate).ceil() as usize).min(size / 2 + 1);
        let mut used = 0;
        let bands = std::array::from_fn(|band| {
            let (bins, start) = (edge(band)..edge(band + 1), used);
            used += bins.len().next_multiple_of(WIDEST);
            (bins, start)
        });
        Self { size, rate: sizes.rate, bands, stride: ((used / WIDEST + 1) | 1) * WIDEST }
    }

    /// A band's cells, with their padding up to whole vectors of doubles.
    pub fn padded(&self, band: usize) -> Range<usize> {
        let (bins, start) = &self.bands[band];
        *start..start + bins.len().next_multiple_of(LANES)
    }

    /// A band's bins, each with its cell.
    pub fn cells(&self, band: usize) -> impl ExactSizeIterator<Item = (usize, usize)> + use<> {
        let (bins, start) = self.bands[band].clone();
        bins.clone().map(move |bin| (bin, start + bin - bins.start))
    }

    /// The cells of bins that lie in this band or beside it.
    pub fn cells_of(&self, bins: Range<usize>, band: usize) -> impl Iterator<Item = Range<usize>> {
        let near = self.bands[band.saturating_sub(2)..(band + 3).min(BANDS)].iter();
        let cell = |own: &Range<usize>, bin: usize| bin.clamp(own.start, own.end) - own.start;
        near.map(move |(own, start)| start + cell(own, bins.start)..start + cell(own, bins.end))
            .filter(|cells| !cells.is_empty())
    }
}

/// One spectrum of each channel of both signals: a row of real parts, then one of imaginary parts.
pub struct Spectra<'a> {
    pub range: Range<i64>,
    pub(super) channels: usize,
    pub(super) rows: &'a [f32],
}

impl<'a> Spectra<'a> {
    /// All channels of the reference, and of the processed signal.
    pub fn signals(&self) -> (&'a [f32], &'a [f32]) {
        self.rows.split_at(self.rows.len() / 2)
    }

    pub fn reference(&self, channel: usize) -> &'a [f32] {
        let len = self.rows.len() / (2 * self.channels);
        &self.rows[channel * len..][..len]
    }

    pub fn processed(&self, channel: usize) -> &'a [f32] {
        self.reference(self.channels + channel)
    }
}
