//! Proposes lags: the peaks of a whitened correlation between the mixes at their low rate.

use super::mixes::{self, Mixes};
use crate::signal::fft::{Complex32, Fft, fast_size, zeros};
use crate::signal::kernel::{self, vectorised};
use std::iter::once;
use std::ops::{Range, RangeInclusive};

/// How many of the highest peaks are proposed, and how many of those nearest zero.
const PEAKS: usize = 4;
/// Samples faded at each end of a stretch, whose cut would otherwise be a click in both signals.
const FADE: usize = 32;

pub struct Coarse {
    factor: i64,
    /// The largest lag, at the low rate.
    reach: i64,
    fft: Fft,
    /// The reference's two mixes, then the processed signal's.
    spectra: [Vec<Complex32>; 4],
    product: Vec<Complex32>,
    /// Squared correlations, from lag `-reach` up.
    scores: Vec<f32>,
}

impl Coarse {
    /// For lags up to `reach` between stretches of up to `len`, both at the full rate.
    pub fn new(rate: f64, len: usize, reach: usize) -> Self {
        let factor = mixes::factor(rate);
        let (fft, reach) = (Fft::new(fast_size((len + reach) / factor + 4)), reach.div_ceil(factor));
        Self {
            factor: factor as i64,
            reach: reach as i64,
            spectra: std::array::from_fn(|_| zeros(fft.bins())),
            product: zeros(fft.bins()),
            fft,
            scores: vec![0.0; 2 * reach + 1],
        }
    }

    /// Scores the lags from `signs.start()` to `signs.end()` times the reach, between a range of
    /// the reference and one of the processed signal.
    pub fn correlate(&mut self, mixes: &[Mixes; 2], ranges: [Range<i64>; 2], signs: RangeInclusive<i64>) {
        let ranges = ranges.map(|range| range.start.div_euclid(self.factor)..range.end.div_euclid(self.factor));
        for (index, spectrum) in self.spectra.iter_mut().enumerate() {
            let samples = mixes[index / 2].coarse.view().channel(index % 2, ranges[index / 2].clone());
            let scale = 1.0 / kernel::peak(samples).max(1e-20);
            self.fft.forward_with(spectrum, |time| {
                time.fill(0.0);
                kernel::add_scaled(time, samples, scale);
                let fade = FADE.min(samples.len() / 2);
                for n in 0..fade {
                    let gain = (n as f32 / fade as f32 * std::f32::consts::FRAC_PI_2).sin().powi(2);
                    time[n] *= gain;
                    time[samples.len() - 1 - n] *= gain;
                }
            });
            whiten(spectrum);
        }
        let (size, first) = (self.fft.size() as i64, signs.start() * self.reach);
        let scores = &mut self.scores[(first + self.reach) as usize..=((signs.end() + 1) * self.reach) as usize];
        scores.fill(0.0);
        let wrap = (first - (ranges[1].start - ranges[0].start)).rem_euclid(size) as usize;
        for (reference, processed) in [(0, 2), (0, 3), (1, 2), (1, 3)] {
            kernel::sum_crosses(&mut self.product, once([processed, reference].map(|index| &self.spectra[index][..])));
            let (late, early) = self.fft.inverse(&self.product).split_at(wrap);
            let (first, rest) = scores.split_at_mut(early.len().min(scores.len()));
            for (scores, values) in [(first, early), (rest, late)] {
                scores.iter_mut().zip(values).for_each(|(score, value)| *score += value * value);
            }
        }
    }

    /// The likely lags at the full rate, nearest zero first. It uses up the scores.
    pub fn lags(&mut self) -> impl Iterator<Item = i64> + Clone + use<> {
        // A peak between two samples is spread over both.
        let mut before = 0.0;
        for index in 0..self.scores.len() {
            let after = self.scores.get(index + 1).copied().unwrap_or(0.0);
            let own = self.scores[index];
            self.scores[index] = own + 0.9 * after.max(std::mem::replace(&mut before, own));
        }
        let (top, reach) = (kernel::peak(&self.scores), self.reach as usize);
        let (mut lags, mut count) = ([0; 2 * PEAKS], 0);
        for turn in (0..2 * PEAKS).filter(|_| top > 0.0) {
            let found = if turn % 2 == 0 {
                Some(kernel::peak_index(&self.scores)).filter(|&index| self.scores[index] >= 0.4 * top)
            } else if kernel::peak(&self.scores) < 0.6 * top {
                None
            } else {
                (0..=reach).flat_map(|away| [reach + away, reach - away]).find(|&index| self.scores[index] >= 0.6 * top)
            };
            let Some(index) = found else { continue };
            // The fine stage searches this far by itself.
            self.scores[index.saturating_sub(8)..=(index + 8).min(2 * reach)].fill(0.0);
            lags[count] = (index as i64 - self.reach) * self.factor;
            count += 1;
        }
        lags[..count].sort_unstable_by_key(|lag| lag.abs());
        lags.into_iter().take(count)
    }
}

vectorised! {
    /// Leaves each magnitude's fourth root, scaled so that the spectrum has unit energy.
    fn whiten(spectrum: &mut [Complex32]) {
        for value in spectrum.iter_mut() {
            let root = (value.norm_sqr() + 1e-6).sqrt().sqrt();
            *value *= 1.0 / (root * root.sqrt());
        }
        let energy: f32 = spectrum.iter().step_by(3).map(Complex32::norm_sqr).sum();
        let scale = 1.0 / (energy + 1e-12).sqrt();
        for value in spectrum {
            *value *= scale;
        }
    }
}
