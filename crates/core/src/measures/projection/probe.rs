//! A quick test of whether delays could explain a row's residual, which spares most frames the search.
//!
//! It takes the stretch of the frame where the residual is largest, and asks at every delay what
//! share of the residual's energy is in phase with a reference channel. Noise has no such delay.

use super::fit::Fit;
use crate::signal::fft::{Complex32, Fft, fast_size, zeros};
use crate::signal::frame::Frame;
use crate::signal::frame::Sizes;
use crate::signal::kernel::{self, vectorised};
use crate::signal::ring::span;
use std::iter::once;
use std::ops::Range;

/// The squared share from which a row is searched. White noise reaches about 0.004; a path that
/// explains half of the residual reaches 0.03 or more.
const SUSPECT: f32 = 0.008;

pub struct Probe {
    fft: Fft,
    range: Range<i64>,
    /// The reference's spectra at unit magnitude.
    phases: Vec<Complex32>,
    residual: Vec<Complex32>,
    product: Vec<Complex32>,
}

impl Probe {
    fn size(sizes: Sizes) -> usize {
        fast_size((6 * sizes.reach).max(1 << 14))
    }

    pub fn bytes(sizes: Sizes) -> usize {
        4 * (sizes.channels + 7) * Self::size(sizes)
    }

    pub fn new(sizes: Sizes) -> Self {
        let fft = Fft::new(Self::size(sizes));
        let bins = fft.bins();
        Self { fft, range: 0..0, phases: zeros(sizes.channels * bins), residual: zeros(bins), product: zeros(bins) }
    }

    fn place(&mut self, frame: &Frame, centre: i64) {
        let len = (self.fft.size() - 2 * frame.sizes.reach).min(frame.len()) as i64;
        let start = (centre - len / 2).clamp(frame.range.start, frame.range.end - len);
        self.range = start..start + len;
    }

    /// Whether one delay, at which all frequencies agree, halves what a channel's own reference leaves
    /// of it around `centre`. A filter's phase imitates a delay only at some of them.
    pub fn is_delayed(&mut self, frame: &Frame, centre: i64, row: usize) -> bool {
        self.place(frame, centre);
        let context = frame.reference.channel(row, frame.with_context(&self.range));
        let (processed, phases) =
            (frame.processed.channel(row, self.range.clone()), &mut self.phases[..self.fft.bins()]);
        self.fft.forward(context, phases);
        self.fft.forward(processed, &mut self.residual);
        // What lies far under the mean is only the leakage of the stretch's edges.
        to_unit_magnitude(phases, 0.01 * kernel::dot(context, context) as f32);
        to_unit_magnitude(&mut self.residual, 0.01 * kernel::dot(processed, processed) as f32);
        kernel::sum_crosses(&mut self.product, once([&*phases, &self.residual]));
        let start = kernel::peak_index(&self.fft.inverse(&self.product)[..frame.sizes.lags()]);
        let left = |start: usize| {
            let path = &context[start..][..processed.len()];
            kernel::dot(processed, processed)
                - kernel::dot(path, processed).powi(2) / kernel::dot(path, path).max(1e-200)
        };
        2.0 * left(start) < left(frame.sizes.reach)
    }

    /// Chooses the stretch around `centre`.
    pub fn aim(&mut self, frame: &Frame, centre: i64) {
        self.place(frame, centre);
        for (channel, phases) in self.phases.chunks_mut(self.fft.bins()).enumerate() {
            self.fft.forward(frame.reference.channel(channel, frame.with_context(&self.range)), phases);
            to_unit_magnitude(phases, 0.0);
        }
    }

    /// Whether the row, with this fit taken away, is worth searching.
    pub fn suspects(&mut self, frame: &Frame, row: usize, fit: &Fit) -> bool {
        let (len, mut energy) = (span(&self.range), 0.0);
        self.fft.forward_with(&mut self.residual, |time| {
            time[..len].copy_from_slice(frame.processed.channel(row, self.range.clone()));
            time[len..].fill(0.0);
            for channel in 0..frame.sizes.channels {
                let path = frame.reference.advanced(-i64::from(fit.delays[channel]));
                kernel::add_scaled(time, path.channel(channel, self.range.clone()), -fit.gains[channel] as f32);
            }
            energy = kernel::dot(time, time);
        });
        // A stretch with little of this row's residual, or mostly context, proves nothing.
        let fair_share = fit.residual * len as f64 / frame.len() as f64;
        if energy <= fair_share / 2.0 || len < 2 * frame.sizes.reach {
            return true;
        }
        to_power(&mut self.residual, (1.0 / (energy * self.fft.size() as f64).sqrt()) as f32);
        self.phases.chunks(self.fft.bins()).any(|phases| {
            kernel::sum_crosses(&mut self.product, once([phases, &self.residual]));
            kernel::peak(&self.fft.inverse(&self.product)[..frame.sizes.lags()]).powi(2) > SUSPECT
        })
    }
}

vectorised! {
    /// Values whose energy is under `floor` stay small.
    fn to_unit_magnitude(spectrum: &mut [Complex32], floor: f32) {
        for value in spectrum {
            *value *= 1.0 / (value.norm_sqr() + floor + 1e-30).sqrt();
        }
    }
}

vectorised! {
    /// Scales each value, then squares its magnitude and keeps its phase.
    fn to_power(spectrum: &mut [Complex32], scale: f32) {
        for value in spectrum {
            *value *= scale;
            *value *= value.norm_sqr().sqrt();
        }
    }
}
