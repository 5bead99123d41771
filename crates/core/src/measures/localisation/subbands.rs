//! The lowest eight of 32 cosine-modulated subbands (equation 2), always at 44.1 kHz.
//!
//! A block and half a block on either side are transformed at the input's rate, filtered, and
//! transformed back at the paper's. So the cost and the cues are the same at every rate. A subband is
//! narrow, so only every eighth sample is transformed back, and the others are interpolated.

use crate::signal::fft::{self, Columns, Fft};
use crate::signal::fraction::bessel;
use crate::signal::kernel::wide::*;
use num_complex::Complex64;
use std::array::from_fn;
use std::f64::consts::{PI, TAU};

/// The rate of the subband samples, in hertz.
pub const RATE: f64 = 44_100.0;
/// The subbands that are scored, each 689 Hz wide.
pub const SUBBANDS: usize = 8;
/// Each subband of the reference, then of the processed signal, has a lane. A *part* is as many as one vector holds.
pub const LANES: usize = 2 * SUBBANDS;
/// The subband samples of a block.
pub const BLOCK: usize = 1152;
/// The samples given on either side of a block, for lags and for transients at its edges.
pub const MARGIN: usize = 64;
const TAPS: usize = 512;
/// The bins that a subband keeps on either side of its middle. Its response is under -90 dB from 36 on.
const HALF_WIDTH: usize = 48;
/// The samples for each one that is transformed back, and how many of those one is interpolated from.
const STEP: usize = 8;
const POINTS: usize = 6;
/// Subband samples are this much too large, so that the product of two is never denormal.
pub const GAIN: f64 = 65_536.0;

/// Those that cover the block with its margins, and the first of them.
const POINTS_USED: usize = (BLOCK + 2 * MARGIN) / STEP + POINTS - 1;
const FIRST: usize = (BLOCK / 2 + TAPS / 2 - MARGIN) / STEP - (POINTS / 2 - 1);
/// The length of a row of a spectrum, and the place of its first bin.
const ROW: usize = 32 * WIDEST;
const LEAD: usize = HALF_WIDTH;

pub struct Subbands {
    input: Fft,
    output: Columns,
    /// Of left and right, each in both signals: a row of real and a row of imaginary parts.
    spectra: Lined<f32>,
    parts: Vec<Part>,
    /// The analytic subbands of a part, at every eighth sample.
    table: Lined<f32>,
    points: Lined<f32>,
    /// A part of the left and right channel's block, with its margins: a vector for each sample.
    pub pair: [Lined<f32>; 2],
}

/// Complex numbers are a vector of real parts, then one of imaginary parts.
struct Part {
    /// Where each lane's bins start in a channel's spectra.
    starts: Vec<usize>,
    /// For each of those bins.
    responses: Lined<f32>,
    /// For each point, what moves it back up to its subband.
    turns: Lined<f32>,
    /// See [`interpolate`].
    filters: Lined<f32>,
}

/// The prototype low-pass: a Kaiser-windowed sinc that, like MPEG-1's, is 3 dB down at the
/// subband's edge (π/64) and over 90 dB down from twice that.
fn prototype(tap: usize) -> f64 {
    const BETA: f64 = 9.5;
    const CUTOFF: f64 = 1.135 * PI / 64.0;
    let time = tap as f64 - (TAPS / 2) as f64;
    let window = bessel(BETA * (1.0 - (2.0 * time / TAPS as f64).powi(2)).sqrt()) / bessel(BETA);
    window * if time == 0.0 { CUTOFF / PI } else { (CUTOFF * time).sin() / (PI * time) }
}

/// What makes a subband's response of the prototype's.
fn modulation(band: usize, tap: usize) -> f64 {
    2.0 * ((2 * band + 1) as f64 * (tap as f64 - 16.0) * PI / 64.0).cos()
}

/// Lagrange's weight of a point for the sample at `phase`, moved up to a subband's middle.
fn filter(band: usize, phase: usize, point: usize) -> Complex64 {
    let away = |point: usize| (phase + STEP * (POINTS / 2 - 1)) as f64 - (STEP * point) as f64;
    let others = (0..POINTS).filter(|&other| other != point);
    let weight: f64 = others.map(|other| away(other) / (away(other) - away(point))).product();
    weight * Complex64::cis((2 * band + 1) as f64 * PI / 64.0 * away(point))
}

/// The sizes of the two transforms: two blocks, or a little more if that is quick and keeps the rate within 0.02%.
fn sizes(hop: usize) -> (usize, usize) {
    let quick = |points: usize| {
        let exact = (points * STEP * hop) as f64 / BLOCK as f64;
        let size = 32 * (exact / 32.0).round() as usize;
        let fits = (size as f64 / exact - 1.0).abs() < 2e-4 && fft::is_fast(size) && Columns::new(points).is_some();
        fits.then_some((size, points))
    };
    (2 * BLOCK / STEP..=320).find_map(quick).unwrap_or((2 * hop, 2 * BLOCK / STEP))
}

impl Subbands {
    pub const BYTES: usize = 4 * LANES * 4 * (BLOCK + 2 * MARGIN);

    /// For blocks of `hop` input samples. Subbands that the input's rate cannot hold are left silent.
    pub fn new(hop: usize) -> Self {
        let ((size, points), lanes, prototype) = (sizes(hop), lanes(), from_fn::<_, TAPS, _>(prototype));
        let mut whole = Fft::new(STEP * points);
        let responses: [_; SUBBANDS] = from_fn(|band| {
            let (mut spectrum, gain) =
                (fft::zeros(whole.bins()), if band < 32 * hop / BLOCK { 2.0 * GAIN } else { 0.0 });
            let tap = |n: usize| (gain * prototype[n] * modulation(band, n) / size as f64) as f32;
            whole.forward(&from_fn::<_, TAPS, _>(tap), &mut spectrum);
            // An analytic signal has each bin twice, but for the first.
            spectrum[0] /= 2.0;
            spectrum
        });
        let first = |band: usize| ((2 * band + 1) * STEP * points / 128) as isize - HALF_WIDTH as isize;
        let part = |start: usize| {
            let table = |len: usize, value: &dyn Fn(usize, usize) -> Complex64| {
                let mut table = lined(2 * lanes * len);
                for (index, lane) in (0..len).flat_map(|index| (0..lanes).map(move |lane| (index, lane))) {
                    let (value, at) = (value((start + lane) % SUBBANDS, index), 2 * lanes * index + lane);
                    (table[at], table[at + lanes]) = (value.re as f32, value.im as f32);
                }
                table
            };
            let response = |band: usize, bin: usize| {
                let value = bin.checked_add_signed(first(band)).map_or(Default::default(), |bin| responses[band][bin]);
                Complex64::new(value.re.into(), value.im.into())
            };
            let turn =
                |band, point| Complex64::cis(TAU * (first(band) * (FIRST + point) as isize) as f64 / points as f64);
            let paired = |band: usize, index: usize| {
                let (phase, point, sign) = (1 + index / POINTS, index % POINTS / 2, [1.0, -1.0][index % 2]);
                (filter(band, phase, point) + sign * filter(band, phase, POINTS - 1 - point).conj()).conj() / 2.0
            };
            let place = |lane: usize| (lane / SUBBANDS * 2 * ROW + LEAD).saturating_add_signed(first(lane % SUBBANDS));
            Part {
                starts: (start..start + lanes).map(place).collect(),
                responses: table(2 * HALF_WIDTH, &response),
                turns: table(POINTS_USED, &turn),
                filters: table(STEP / 2 * POINTS, &paired),
            }
        };
        Self {
            input: Fft::new(size),
            output: Columns::new(points).expect("a size that was checked, or 288"),
            spectra: lined(8 * ROW),
            parts: (0..LANES).step_by(lanes).map(part).collect(),
            table: lined(2 * lanes * points),
            points: lined(2 * lanes * POINTS_USED),
            pair: from_fn(|_| lined(lanes * (BLOCK + 2 * MARGIN))),
        }
    }

    /// Takes a channel's window of both signals, each two blocks long.
    pub fn take(&mut self, channel: usize, windows: [&[f32]; 2]) {
        let bins = 0..(ROW - LEAD - 2 * WIDEST).min(self.input.bins() - 1);
        for (window, rows) in windows.into_iter().zip(self.spectra[4 * ROW * channel..].chunks_mut(2 * ROW)) {
            self.input.forward_split(window, None, &[(bins.clone(), LEAD)], rows);
        }
    }

    /// Fills `pair` with a part of the block in the middle of the windows, with the filter's delay taken out.
    pub fn split(&mut self, part: usize) {
        let Self { output, table, points, .. } = self;
        let part = &self.parts[part];
        for (out, spectra) in self.pair.iter_mut().zip(self.spectra.chunks(4 * ROW)) {
            wide!(filter_bins(table, spectra, part));
            output.transform(table);
            wide!(move_up(points, table, &output.rows[FIRST..], &part.turns));
            wide!(interpolate(out, points, &part.filters));
        }
    }
}

/// Fills the table with each lane's bins times their responses. Exchanging the parts makes its transform the inverse.
#[inline(always)]
fn filter_bins<S: Simd>(simd: S, table: &mut [f32], spectra: &[f32], part: &Part) {
    let (lanes, zero, (used, rest)) =
        (S::f32s::LEN, S::f32s::splat(simd, 0.0), table.split_at_mut(part.responses.len()));
    let squares = used.chunks_exact_mut(2 * lanes * lanes).zip(part.responses.chunks_exact(2 * lanes * lanes));
    for (square, (out, responses)) in squares.enumerate() {
        let (mut real, mut imaginary) = ([zero; WIDEST], [zero; WIDEST]);
        unrolled!(lane < S::f32s::LEN => {
            Split { re: real[lane], im: imaginary[lane] } = Split::load_rows(simd, spectra, part.starts[lane] + square * lanes, ROW);
        });
        let bins = transposed_points(real, imaginary);
        unrolled!(bin < S::f32s::LEN => {
            let Split { re, im } = bins[bin].times(Split::load(simd, responses, 2 * lanes * bin));
            Split { re: im, im: re }.store(out, 2 * lanes * bin);
        });
    }
    rest.fill(0.0);
}

#[inline(always)]
fn move_up<S: Simd>(simd: S, points: &mut [f32], table: &[f32], places: &[u32], turns: &[f32]) {
    let row = 2 * S::f32s::LEN;
    for ((out, &place), turn) in points.chunks_exact_mut(row).zip(places).zip(turns.chunks_exact(row)) {
        let Split { re, im } = Split::<S::f32s>::load(simd, table, row * place as usize);
        Split { re: im, im: re }.times(Split::load(simd, turn, 0)).store(out, 0);
    }
}

/// The filters of two samples that mirror each other between two points are mirrored too. So each two are worked out as
/// their mean and half their difference, from the sums and differences of mirrored points: `filters` has those by turns.
#[inline(always)]
fn interpolate<S: Simd>(simd: S, out: &mut [f32], points: &[f32], filters: &[f32]) {
    let (lanes, zero) = (S::f32s::LEN, S::f32s::splat(simd, 0.0));
    let filters = &filters[..STEP * POINTS * lanes];
    for (index, out) in out.chunks_exact_mut(STEP * lanes).enumerate() {
        let (points, mut paired) =
            (&points[2 * lanes * index..][..2 * lanes * POINTS], [Split { re: zero, im: zero }; WIDEST]);
        unrolled!(point < POINTS / 2 => {
            let early = Split::<S::f32s>::load(simd, points, 2 * lanes * point);
            let late = Split::<S::f32s>::load(simd, points, 2 * lanes * (POINTS - 1 - point));
            paired[2 * point] = Split { re: early.re + late.re, im: early.im - late.im };
            paired[2 * point + 1] = Split { re: early.re - late.re, im: early.im + late.im };
        });
        store(load::<S, S::f32s>(simd, points, lanes * (POINTS - 2)), out, 0);
        unrolled!(phase < STEP / 2 => {
            let mut sums = [zero; 2];
            for (term, value) in paired[..POINTS].iter().enumerate() {
                let filter = Split::<S::f32s>::load(simd, filters, 2 * lanes * (POINTS * phase + term));
                sums[term % 2] = value.re.mul_add(filter.re, value.im.mul_add(filter.im, sums[term % 2]));
            }
            if 2 * (phase + 1) == STEP {
                store(sums[0], out, lanes * STEP / 2);
            } else {
                store(sums[0] + sums[1], out, lanes * (phase + 1));
                store(sums[0] - sums[1], out, lanes * (STEP - 1 - phase));
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_subband_is_the_signal_through_its_filter() {
        let (signal, prototype) = (crate::signal::synth::noise(1, 2 * BLOCK), from_fn::<_, TAPS, _>(prototype));
        at_every_level(|| {
            let mut subbands = Subbands::new(BLOCK);
            subbands.take(0, [&[0.0], &signal]);
            for lane in 0..LANES {
                subbands.split(lane / lanes());
                for index in (0..BLOCK + 2 * MARGIN).step_by(37) {
                    let (now, found) =
                        (index + BLOCK / 2 + TAPS / 2 - MARGIN, subbands.pair[0][index * lanes() + lane % lanes()]);
                    let tap = |n: usize| prototype[n] * modulation(lane % SUBBANDS, n) * f64::from(signal[now - n]);
                    let expected: f64 = (0..TAPS).map(tap).sum();
                    assert!(if lane < SUBBANDS {
                        found == 0.0
                    } else {
                        (f64::from(found) / GAIN - expected).abs() < 5e-5
                    });
                }
            }
        });
    }

    #[test]
    fn a_tone_in_the_middle_of_a_subband_is_the_same_at_other_rates() {
        let block = |hop: usize, band: usize| {
            let cycles = (2 * band + 1) as f64 / 128.0 * BLOCK as f64 / hop as f64;
            let (tone, mut subbands): (Vec<f32>, _) =
                ((0..2 * hop).map(|n| (TAU * cycles * n as f64).sin() as f32).collect(), Subbands::new(hop));
            subbands.take(0, [&tone, &tone]);
            subbands.split(band / lanes());
            subbands.pair[0][band % lanes()..]
                .iter()
                .step_by(lanes())
                .map(|sample| sample / GAIN as f32)
                .collect::<Vec<_>>()
        };
        assert_eq!([1152, 1254, 836].map(sizes), [(2304, 288), (2560, 294), (1672, 288)]);
        // At 48 kHz the rate is 0.01% off, which turns the tone by up to a twentieth of a radian in the third subband.
        for (hop, band, tolerance) in [(836, 7, 1e-3), (1254, 0, 0.012), (1254, 2, 0.06)] {
            let (usual, other) = (block(BLOCK, band), block(hop, band));
            assert!(usual.iter().any(|&sample| sample > 0.99));
            assert!(usual.iter().zip(other).all(|(usual, other)| (usual - other).abs() < tolerance), "{hop}");
        }
    }

    #[test]
    fn the_prototype_crosses_over_at_half_power_and_rejects_the_next_band_but_one() {
        let gain_db = |turn: f64| {
            let sum: f64 = (0..TAPS).map(|tap| prototype(tap) * (turn * (tap as f64 - 256.0)).cos()).sum();
            20.0 * sum.abs().log10()
        };
        assert!(gain_db(0.0).abs() < 0.01);
        assert!((gain_db(PI / 64.0) + 3.01).abs() < 0.1, "{}", gain_db(PI / 64.0));
        assert!((0..2000).all(|step| gain_db(PI / 32.0 + f64::from(step) * 0.0015) < -90.0));
    }
}
