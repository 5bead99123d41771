//! The recent past of a multichannel signal, addressed by absolute sample position.

use crate::signal::kernel::{Rows, vectorised};
use std::ops::Range;

/// The most samples that one write may add.
pub const CHUNK: usize = 4096;
/// Samples past this (+200 dBFS) are no audio, and would overflow single-precision spectra.
const LARGEST: f32 = 1e10;
/// Samples under this (-240 dBFS) become zero, so that no denormal slows the arithmetic.
const SMALLEST: f32 = 1e-12;

/// Each channel is contiguous; when the end is reached, what must be kept moves to the front.
pub struct Ring {
    data: Vec<f32>,
    channels: usize,
    stride: usize,
    keep: usize,
    /// The positions held. Before position 0 lies silence.
    held: Range<i64>,
}

impl Ring {
    /// A ring that always holds the last `keep` samples.
    pub fn new(channels: usize, keep: usize) -> Self {
        let stride = Self::stride(channels, keep);
        Self { data: vec![0.0; channels * stride], channels, stride, keep, held: -(keep as i64)..0 }
    }

    /// An odd number of cache lines, so that channels do not compete for cache sets. A small ring gets more room, and moves less.
    fn stride(channels: usize, keep: usize) -> usize {
        let room = if channels * keep < 1 << 19 { keep } else { keep / 3 };
        ((keep + room + CHUNK).div_ceil(16) | 1) * 16
    }

    pub fn bytes(channels: usize, keep: usize) -> usize {
        4 * channels * Self::stride(channels, keep)
    }

    /// The position after the newest sample.
    pub fn end(&self) -> i64 {
        self.held.end
    }

    /// Forgets everything; the next sample written has this position.
    pub fn restart_at(&mut self, position: i64) {
        self.held = position..position;
    }

    /// Forgets everything; the next sample written has this position, and silence lies before it.
    pub fn silence_until(&mut self, position: i64) {
        self.data.chunks_mut(self.stride).for_each(|channel| channel[..self.keep].fill(0.0));
        self.held = position - self.keep as i64..position;
    }

    /// Appends `len` samples, at most [`CHUNK`], that `fill` writes for each channel.
    pub fn write(&mut self, len: usize, mut fill: impl FnMut(usize, &mut [f32])) {
        let mut used = span(&self.held);
        if used + len > self.stride {
            for channel in self.data.chunks_mut(self.stride) {
                channel.copy_within(used - self.keep..used, 0);
            }
            used = self.keep;
            self.held.start = self.held.end - used as i64;
        }
        for (index, channel) in self.data.chunks_mut(self.stride).enumerate() {
            fill(index, &mut channel[used..used + len]);
        }
        self.held.end += len as i64;
    }

    pub fn view(&self) -> View<'_> {
        View { ring: self, shift: 0 }
    }
}

/// A ring, read at an offset.
#[derive(Clone, Copy)]
pub struct View<'a> {
    ring: &'a Ring,
    shift: i64,
}

impl<'a> View<'a> {
    /// The view whose position `n` is this one's `n + samples`.
    pub fn advanced(self, samples: i64) -> Self {
        Self { shift: self.shift + samples, ..self }
    }

    pub fn rows(&self, range: Range<i64>) -> Rows<'a> {
        let Ring { data, channels, stride, held, .. } = self.ring;
        debug_assert!(held.start <= range.start + self.shift && range.end + self.shift <= held.end);
        let first = (range.start + self.shift - held.start) as usize;
        Rows { data: &data[first..], stride: *stride, count: *channels, len: span(&range) }
    }

    pub fn channel(&self, index: usize, range: Range<i64>) -> &'a [f32] {
        self.rows(range).row(index)
    }

    /// The largest magnitude in any channel.
    pub fn peak(&self, range: Range<i64>) -> f32 {
        let rows = self.rows(range);
        (0..rows.count).map(|channel| crate::signal::kernel::peak(rows.row(channel))).fold(0.0, f32::max)
    }

    /// The mean square over all channels.
    pub fn power(&self, range: Range<i64>) -> f64 {
        let rows = self.rows(range);
        let energy: f64 = (0..rows.count).map(|c| crate::signal::kernel::dot(rows.row(c), rows.row(c))).sum();
        energy / (rows.count * rows.len).max(1) as f64
    }
}

/// The length of a range of positions.
pub fn span(range: &Range<i64>) -> usize {
    (range.end - range.start).max(0) as usize
}

/// The part of a channel within `range`, which is shorter where the channel is.
pub fn part<'a>(signal: &'a [impl AsRef<[f32]>], channel: usize, range: &Range<usize>) -> &'a [f32] {
    let samples = signal.get(channel).map_or(&[][..], AsRef::as_ref);
    &samples[range.start.min(samples.len())..range.end.min(samples.len())]
}

/// The length of a signal's shortest channel.
pub fn length(signal: &[impl AsRef<[f32]>]) -> usize {
    signal.iter().map(|channel| channel.as_ref().len()).min().unwrap_or(0)
}

/// The sample, or zero if it is no audio or too small to matter.
#[inline(always)]
pub fn cleaned(sample: f32) -> f32 {
    if (SMALLEST..=LARGEST).contains(&sample.abs()) { sample } else { 0.0 }
}

/// Whether a sample is audio: not NaN, infinite or absurdly large.
#[inline(always)]
pub fn is_valid(sample: f32) -> bool {
    sample.abs() <= LARGEST
}

vectorised! {
    /// Copies cleaned and scaled samples, then zeros. Returns whether all were valid.
    pub fn copy_clean(out: &mut [f32], samples: &[f32], gain: f32) -> bool {
        let mut valid = true;
        for (out, &sample) in out.iter_mut().zip(samples) {
            valid &= is_valid(sample);
            *out = gain * cleaned(sample);
        }
        out[samples.len()..].fill(0.0);
        valid
    }
}

vectorised! {
    /// Adds cleaned samples.
    pub fn add_clean(sum: &mut [f32], samples: &[f32]) {
        for (sum, &sample) in sum.iter_mut().zip(samples) {
            *sum += cleaned(sample);
        }
    }
}
