//! The music and the kinds of damage that the meter and the plugin are timed on.

use spatialdiff_codecs::{Codec, RoundTrip, Setting};
use spatialdiff_core::{ChannelNames, Layout, synth};

pub const RATE: u32 = 48_000;
pub const SECONDS: usize = 20;
pub const LEN: usize = SECONDS * RATE as usize;

pub type Signal = Vec<Vec<f32>>;

/// Different passages of music on every pair of channels.
pub fn music(channels: usize) -> Signal {
    let piece = synth::piece(RATE, (SECONDS + channels / 2) as f64);
    (0..channels).map(|channel| piece[channel % 2][channel / 2 * RATE as usize..][..LEN].to_vec()).collect()
}

/// A leak from the next channel, and noise 20 dB down. The leak and the whole may be late.
fn leaking(reference: &Signal, leak_delay: usize, delay: fn(usize) -> usize) -> Signal {
    let channel = |index: usize| {
        let (next, noise) = (&reference[(index + 1) % reference.len()], synth::noise(index as u64, LEN));
        let sample = |n: usize| 0.7 * reference[index][n] + 0.2 * next[n.saturating_sub(leak_delay)] + 0.015 * noise[n];
        (0..LEN).map(|n| sample(n.saturating_sub(delay(index)))).collect()
    };
    (0..reference.len()).map(channel).collect()
}

/// At 32 kb/s for each channel.
fn opus(reference: &Signal) -> Signal {
    let coded = |pair: &[Vec<f32>]| {
        let (names, mut out) = (ChannelNames::new(Layout::Speakers, 2), vec![Vec::new(); 2]);
        let mut trip = RoundTrip::open(Setting::new(Codec::Opus, 64), RATE, &names).expect("Opus is built in");
        let mut sink =
            |_: &[Vec<f32>], decoded: &[Vec<f32>]| out.iter_mut().zip(decoded).for_each(|(out, more)| out.extend(more));
        trip.push(pair, &mut sink).and_then(|()| trip.finish(&mut sink)).expect("valid audio");
        out
    };
    reference.chunks(2).flat_map(coded).collect()
}

/// Keeps 120 Hz to 6 kHz, with 12 dB per octave on either side.
fn equalised(reference: &Signal) -> Signal {
    let pole = |channel: &[f32], hz: f32, high: bool| -> Vec<f32> {
        let (pull, mut low) = (1.0 - (-std::f32::consts::TAU * hz / RATE as f32).exp(), 0.0);
        let step = |sample: &f32| {
            low += pull * (sample - low);
            if high { sample - low } else { low }
        };
        channel.iter().map(step).collect()
    };
    let poles = [(120.0, true), (120.0, true), (6000.0, false), (6000.0, false)];
    reference
        .iter()
        .map(|channel| poles.iter().fold(channel.clone(), |sum, &(hz, high)| pole(&sum, hz, high)))
        .collect()
}

/// Each kind of damage, by name.
pub fn damages(reference: &Signal) -> [(&'static str, Signal); 5] {
    [
        ("noise", leaking(reference, 0, |_| 0)),
        ("Opus", opus(reference)),
        ("EQ", equalised(reference)),
        ("delays", leaking(reference, 0, |channel| channel * 89 % 200)),
        ("late leak", leaking(reference, 14, |_| 0)),
    ]
}
