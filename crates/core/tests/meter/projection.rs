//! SSR and SRR: the paper's equations, and properties that hold for any input.

use crate::support::*;
use fastrand::Rng;
use spatialdiff_core::{Delays, Settings};
use std::f64::consts::FRAC_PI_4;

fn paper() -> Settings {
    let mut settings = strict(2);
    settings.delays = Delays::Paper;
    settings
}

#[test]
fn panning_follows_equation_10() {
    let voice = &music(3)[0];
    for (from, to) in [(0.0, 0.1), (0.0, -0.5), (-0.7, 0.4), (-1.0, 1.0)] {
        let theory = -decibels(2.0 - 2.0 * (FRAC_PI_4 * (to - from)).cos());
        for settings in [paper(), Settings::file(RATE, 2)] {
            let [ssr, srr, image] = medians(&run(settings, &pan(voice, from), &pan(voice, to)).1);
            assert_near(ssr, theory, 0.01);
            assert_eq!(srr, 80.0);
            // Hard left and hard right share no phase, so only that case has no defined image score.
            assert!(to - from == 2.0 || (image - theory).abs() < 0.01, "{image} {theory}");
        }
    }
}

#[test]
fn panning_with_a_delay_follows_equation_11() {
    let mut voice = music(2).remove(0);
    // Silence at the end keeps the delayed signal's energy within the frame.
    voice[2 * SECOND - 300..].fill(0.0);
    let correlation =
        |delay| voice.iter().zip(shift(&voice, delay)).map(|(&a, b)| f64::from(a) * f64::from(b)).sum::<f64>();
    for (position, delay) in [(0.0, 1), (0.3, 17), (-0.6, 128), (0.9, 256)] {
        let mut processed = pan(&voice, position);
        processed[1] = shift(&processed[1], delay);
        let gains = FRAC_PI_4.sin() * (FRAC_PI_4 * (position + 1.0)).sin();
        let error =
            2.0 - 2.0 * (FRAC_PI_4 * position).cos() + 2.0 * gains * (1.0 - correlation(delay) / correlation(0));
        let [ssr, srr, _] = medians(&run(paper(), &pan(&voice, 0.0), &processed).1);
        assert_near(ssr, -decibels(error), 0.01);
        assert_eq!(srr, 80.0);
    }
}

#[test]
fn added_noise_is_residual_and_leaves_ssr_alone() {
    let (voice, hiss) = (&music(2)[0], noise(1, 2, 2 * SECOND));
    let moved = pan(voice, 0.5);
    for gain in [0.01, 0.1] {
        let [ssr, srr, _] = medians(&run(paper(), &pan(voice, 0.0), &sum(&moved, &scaled(&hiss, gain))).1);
        assert_near(ssr, -decibels(2.0 - 2.0 * (FRAC_PI_4 * 0.5).cos()), 0.1);
        assert_near(srr, decibels(energy(&moved) / energy(&scaled(&hiss, gain))), 0.05);
    }
}

/// Gains of either sign, and delays anywhere in range.
fn random_paths(random: &mut Rng, channels: usize) -> Vec<(f32, isize)> {
    let gain = |random: &mut Rng| (0.05 + random.f32()) * if random.bool() { 1.0 } else { -1.0 };
    let reach = [3, 40, 1600][random.usize(..3)];
    (0..channels * channels).map(|_| (gain(random), random.isize(-reach..=reach))).collect()
}

#[test]
fn any_gains_with_delays_in_range_leave_no_residual() {
    let missed = (0..90).chain([521, 527, 900, 903, 906]).filter_map(|seed| {
        let mut random = Rng::with_seed(seed);
        let reference = if seed % 3 > 0 {
            delayed(&music(2), -random.isize(0..SECOND as isize))
        } else {
            noise(seed, if seed < 900 { random.usize(1..7) } else { 16 }, SECOND)
        };
        let (channels, paths) = (reference.len(), random_paths(&mut random, reference.len()));
        let processed = mixed(&reference, |row, column| paths[row * channels + column]);
        let found = run(strict(channels), &reference, &processed).0.remove(0).measurement.unwrap();
        let mut pairs = found.gain.iter().zip(&found.delay_samples).zip(&paths);
        let same =
            pairs.all(|((&gain, &delay), path)| (gain - f64::from(path.0)).abs() < 1e-3 && delay as isize == path.1);
        (!same || found.scores.srr_db < 80.0).then(|| format!("seed {seed}: {:?} for {paths:?}", found.delay_samples))
    });
    assert_eq!(missed.collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn crossfeed_leaves_no_residual_unless_delays_are_the_papers() {
    let reference = with_width(&music(3), 0.4);
    let processed = mixed(&reference, |row, column| if row == column { (1.0, 0) } else { (0.3, 9) });
    assert_eq!(medians(&run(strict(2), &reference, &processed).1)[1], 80.0);
    assert!(medians(&run(paper(), &reference, &processed).1)[1] < 40.0);
}

#[test]
fn scaling_both_inputs_changes_nothing() {
    for seed in 0..6 {
        let mut random = Rng::with_seed(seed);
        let (reference, paths) = (music(3), random_paths(&mut random, 2));
        let processed =
            sum(&mixed(&reference, |row, column| paths[2 * row + column]), &scaled(&noise(seed, 2, 3 * SECOND), 0.02));
        let scores =
            |gain| medians(&run(Settings::file(RATE, 2), &scaled(&reference, gain), &scaled(&processed, gain)).1);
        for gain in [0.03, 7.0, 1e6] {
            scores(gain).into_iter().zip(scores(1.0)).for_each(|(scaled, plain)| assert_near(scaled, plain, 0.011));
        }
    }
}

#[test]
fn the_two_errors_add_up_to_the_whole_difference() {
    for seed in 0..10 {
        let mut random = Rng::with_seed(seed);
        let (reference, paths) = (music(2), random_paths(&mut random, 2));
        let processed = compressed(&mixed(&reference, |row, column| paths[2 * row + column]));
        let processed = sum(&processed, &scaled(&noise(seed, 2, 2 * SECOND), 0.01));
        let found = run(strict(2), &reference, &processed).0.remove(0).measurement.unwrap();
        let projection = mixed(&reference, |row, column| {
            (found.gain[2 * row + column] as f32, found.delay_samples[2 * row + column] as isize)
        });
        // These two sum to processed minus reference, so it is enough that they are what the meter reports.
        let (spatial, residual) =
            (sum(&projection, &scaled(&reference, -1.0)), sum(&processed, &scaled(&projection, -1.0)));
        assert_near(found.scores.ssr_db, decibels(energy(&reference) / energy(&spatial)), 0.001);
        assert_near(found.scores.srr_db, decibels(energy(&projection) / energy(&residual)), 0.001);
        assert_near(decibels(energy(&projection) + energy(&residual)), decibels(energy(&processed)), 0.001);
    }
}

#[test]
fn singular_signals_show_the_untouched_matrix() {
    let (side, silence) = (music(3).remove(0), vec![0.0; 3 * SECOND]);
    let mut surround = noise(3, 6, 3 * SECOND);
    surround[3].fill(0.0);
    let cases = [
        vec![side.clone()],
        vec![side.clone(); 2],
        pan(&side, 0.4),
        vec![side, silence],
        pan(&tone(1000.0, 3 * SECOND), 0.0),
        surround,
    ];
    for (signal, delays) in cases.iter().flat_map(|signal| [(signal, Delays::Refined), (signal, Delays::Paper)]) {
        let mut settings = Settings::file(RATE, signal.len());
        settings.delays = delays;
        let summary = run(settings, signal, signal).1;
        assert_eq!(medians(&summary), [80.0; 3]);
        for (path, (gain, delay)) in summary.figures.gain.iter().zip(&summary.figures.delay_samples).enumerate() {
            assert_near(*gain, f64::from(u8::from(path % (signal.len() + 1) == 0)), 1e-4);
            assert!(delays == Delays::Paper && *gain < 0.5 || *delay == 0.0);
        }
    }
}

#[test]
fn no_finite_input_gives_nan() {
    for seed in 0..150 {
        let mut random = Rng::with_seed(seed);
        let (channels, len) = (random.usize(1..5), random.usize(1..9000));
        let channel = |random: &mut Rng| -> Vec<f32> {
            let (size, kind) = ([1e-38, 1e-11, 1e-3, 1.0, 1.0, 9e9, f32::MAX][random.usize(..7)], random.usize(..6));
            let shape = |n: usize| match kind {
                0 => 1.0,
                1 => f32::from(u8::from(n.is_multiple_of(1013))),
                2 => [1.0, -1.0][n % 2],
                3 => 0.0,
                4 => (random.f32() - 0.5) * 0.99f32.powi(n as i32),
                _ => random.f32() - 0.5,
            };
            (0..len).map(shape).map(|sample| size * sample).collect()
        };
        let [reference, other]: [Signal; 2] =
            std::array::from_fn(|_| (0..channels).map(|_| channel(&mut random)).collect());
        let processed = if random.bool() { other } else { reference.iter().rev().cloned().collect() };
        let mut settings = if random.bool() { Settings::file(8000, channels) } else { Settings::live(8000, channels) };
        (settings.window_s, settings.hop_s, settings.max_delay_s) =
            (0.1 + 0.3 * random.f64(), 0.01 + 0.3 * random.f64(), [0.0, 0.05, 0.3][random.usize(..3)]);
        settings.also.localisation = channels == 2;
        let text = format!("{:?} {:?}", run(settings, &reference, &processed), align(&reference, &processed));
        // The declared ranges may be endless.
        let text = text.replace("range: [0.0, inf]", "").replace("range: [-inf, inf]", "");
        assert_eq!(
            text.find("NaN").or(text.find("inf")).map(|at| &text[at.saturating_sub(200)..at + 3]),
            None,
            "seed {seed}"
        );
    }
}

#[test]
fn products_kept_from_earlier_frames_equal_fresh_ones() {
    let reference = music(5);
    let late = mixed(&reference, |row, channel| if row == channel { (0.9, 37 * row as isize) } else { (0.3, 11) });
    let processed = sum(&late, &scaled(&noise(1, 2, 5 * SECOND), 0.01));
    let [sliding, apart] = [0.1, 2.0].map(|hop_s| {
        let mut settings = paper();
        (settings.window_s, settings.hop_s) = (2.0, hop_s);
        run(settings, &reference, &processed).0
    });
    assert_near(sliding[20].scores().ssr_db, apart[1].scores().ssr_db, 1e-6);
    assert_near(sliding[20].scores().srr_db, apart[1].scores().srr_db, 1e-6);
}

#[test]
fn a_delay_that_comes_while_the_search_rests_is_found_once_it_fills_a_frame() {
    let reference = music(24);
    // An error that follows the music's level, as a codec's does, and that no delay explains.
    let hiss = noise(1, 2, 24 * SECOND);
    let rough = |signal: &Signal| -> Signal {
        let channel =
            |(clean, hiss): (&Vec<f32>, &Vec<f32>)| clean.iter().zip(hiss).map(|(x, n)| x * (1.0 + 0.05 * n)).collect();
        signal.iter().zip(&hiss).map(channel).collect()
    };
    let leaking = mixed(&reference, |row, channel| if row == channel { (1.0, 0) } else { (0.25, 40) });
    for start in [13, 14, 17, 20, 21] {
        let processed = rough(&spliced(&reference, start * SECOND, &leaking));
        let rows = run(Settings::file(RATE, 2), &reference, &processed).0;
        let leak_delays = |frame: usize| rows[frame].measurement.as_ref().unwrap().delay_samples[1..3].to_vec();
        assert_eq!([leak_delays(start - 2), leak_delays(start)], [[0, 0], [40, 40]], "from {start} s");
    }
}
