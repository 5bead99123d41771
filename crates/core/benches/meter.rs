//! CPU time per second of audio, on four kinds of damage: `cargo bench -p spatialdiff-core`.
//!
//! Each figure is also given as a multiple of the floor: the transforms alone that the bands need. The
//! cases take turns, so that a change of the machine's speed meets all alike. Words after `--` choose rows.

mod damage;

use cpu_time::ThreadTime;
use damage::{LEN, RATE, SECONDS, Signal, damages, music};
use spatialdiff_core::measures::{HEARING, MeasureType};
use spatialdiff_core::signal::Fft;
use spatialdiff_core::{LatencyFinder, Layout, Meter, Settings, synth};
use std::hint::black_box;

const ROUNDS: usize = 5;

fn timed(job: impl FnOnce()) -> f64 {
    let start = ThreadTime::now();
    job();
    1000.0 * start.elapsed().as_secs_f64() / SECONDS as f64
}

/// Half-overlapping spectra of 4096 samples of both signals, with warm caches.
fn floor(channels: usize) -> f64 {
    let (mut fft, signal, mut spectrum) = (Fft::new(4096), synth::noise(1, 4096), vec![Default::default(); 2049]);
    timed(|| (0..2 * channels * LEN / 2048).for_each(|_| fft.forward(black_box(&signal), &mut spectrum)))
}

type Row = (&'static str, fn(u32, usize) -> Settings, fn(&mut Settings, &mut Vec<MeasureType>));

const ROWS: [Row; 7] = [
    ("file", Settings::file, |_, _| {}),
    ("file, no delays", Settings::file, |settings, _| settings.max_delay_s = 0.0),
    ("file, localisation", Settings::file, |settings, _| settings.also.localisation = true),
    ("file, AMBIQUAL", Settings::file, |settings, _| (settings.layout, settings.also.ambiqual) = (Layout::AmbiX, true)),
    ("file, hearing", Settings::file, |_, measures| measures.push(HEARING)),
    ("live", Settings::live, |_, _| {}),
    ("live, hearing", Settings::live, |_, measures| measures.push(HEARING)),
];

fn main() {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    println!("Milliseconds of CPU per second of audio at 48 kHz, the best of {ROUNDS} runs. 10 is 1% of a core.");
    for channels in [2, 6, 16] {
        let reference = music(channels);
        let damages = damages(&reference);
        let unrelated: Signal = (0..channels).map(|seed| synth::noise(seed as u64, LEN)).collect();
        let (silence, denormals) = (vec![vec![0.0; LEN]; channels], vec![vec![1e-39; LEN]; channels]);
        let odd = [
            ("unrelated", &reference, &unrelated),
            ("silence", &silence, &silence),
            ("denormals", &denormals, &denormals),
        ];

        let mut cases: Vec<(String, Box<dyn Fn() -> f64>)> = Vec::new();
        let first_look = || {
            let mut finder = LatencyFinder::new(RATE);
            timed(|| {
                finder.push(&reference, &damages[0].1);
                black_box(finder.finish());
            })
        };
        cases.push(("file: finding the latency, first 15 s only".into(), Box::new(first_look)));
        for (row, base, change) in ROWS {
            let pairs = damages.iter().map(|(name, processed)| (*name, &reference, processed));
            for (name, reference, processed) in pairs.chain(odd.into_iter().filter(|_| row == "live")) {
                let (mut settings, mut measures) = (base(RATE, channels), Vec::new());
                change(&mut settings, &mut measures);
                if settings.check_with(&measures).is_ok() {
                    let run = move || {
                        let mut meter = Meter::with_measures(settings.clone(), &measures).expect("checked settings");
                        timed(|| meter.push(reference, processed, |reading| _ = black_box(reading)))
                    };
                    cases.push((format!("{row}: {name}"), Box::new(run)));
                }
            }
        }
        cases.retain(|(name, _)| words.iter().all(|word| format!("{channels}ch {name}").contains(word)));
        cases.insert(0, ("floor".into(), Box::new(|| floor(channels))));
        let mut best = vec![f64::MAX; cases.len()];
        for _ in 0..ROUNDS {
            best.iter_mut().zip(&cases).for_each(|(best, (_, run))| *best = best.min(run()));
        }
        for ((name, _), time) in cases.iter().zip(&best) {
            println!("{channels:2}ch {name:45}{time:8.2}{:7.1} × floor", time / best[0]);
        }
    }
}
