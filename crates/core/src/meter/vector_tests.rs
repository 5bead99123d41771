//! The inner loops take each machine's own vectors, so whole meters are held against each other at every width.

use super::{Meter, Summary};
use crate::signal::kernel::wide::at_every_level;
use crate::signal::synth;
use crate::vocabulary::Settings;

const RATE: u32 = 24_000;

/// The last channel is 6 dB down and 9 samples late, under a little noise.
fn summary(channels: usize) -> Summary {
    let (piece, len) = (synth::piece(RATE, 6.0), 3 * RATE as usize + 5);
    let reference: Vec<_> = (0..channels).map(|c| piece[c % 2][c / 2 * RATE as usize..][..len].to_vec()).collect();
    let damaged = |(channel, clean): (usize, &Vec<f32>)| -> Vec<f32> {
        let (noise, (gain, delay)) =
            (synth::noise(channel as u64, len), if channel + 1 == channels { (0.5, 9) } else { (1.0, 0) });
        (0..len).map(|n| gain * clean[n.saturating_sub(delay)] + 1e-3 * noise[n]).collect()
    };
    let processed: Vec<_> = reference.iter().enumerate().map(damaged).collect();
    let mut settings = Settings::file(RATE, channels);
    settings.also.localisation = channels == 2;
    let mut meter = Meter::new(settings).unwrap();
    meter.push(&reference, &processed, |reading| {
        let measurement = reading.measurement.unwrap();
        assert!(measurement.delay_samples.last() == Some(&9) && (measurement.gain.last().unwrap() - 0.5).abs() < 0.01);
    });
    meter.summary()
}

#[test]
fn every_instruction_set_gives_the_same_readings() {
    for channels in [2, 3, 6] {
        let best = summary(channels);
        let numbers = |summary: &Summary| {
            let Summary { figures, localisation, curves, .. } = summary;
            let scores = [figures.ssr, figures.srr, figures.image].map(|spread| spread.unwrap().median_db);
            let cues = localisation.iter().flat_map(|scores| [scores.itd_score / 100.0, scores.iid_score]);
            let levels = curves.iter().flat_map(|curve| curve.points).flatten().map(|point| point.level_db.into());
            scores.into_iter().chain(cues).chain(levels).collect::<Vec<f64>>()
        };
        let sentences = |summary: &Summary| summary.findings.iter().map(ToString::to_string).collect::<Vec<_>>();
        assert!(!best.findings.is_empty());
        at_every_level(|| {
            let other = summary(channels);
            assert_eq!((sentences(&other), numbers(&other).len()), (sentences(&best), numbers(&best).len()));
            for (found, expected) in numbers(&other).into_iter().zip(numbers(&best)) {
                assert!((found - expected).abs() < 0.005, "{channels} channels: {found} against {expected}");
            }
        });
    }
}
