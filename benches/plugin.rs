//! What the plugin costs: `cargo bench -p spatialdiff --bench plugin [-- thru|listen|worker|history]`.
//! More words choose the worker's rows.

#[path = "../crates/core/benches/damage/mod.rs"]
mod damage;
#[path = "../tests/support/mod.rs"]
mod support;

use cpu_time::{ProcessTime, ThreadTime};
use spatialdiff_plugin::Rig;
use spatialdiff_plugin::params::Window;
use std::hint::black_box;
use std::time::{Duration, Instant};
use support::signals::*;
use support::*;

fn main() {
    let wanted = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    let parts: [(&str, fn()); 4] = [("thru", thru), ("listen", listen), ("worker", worker), ("history", history)];
    parts.iter().filter(|(name, _)| wanted.as_deref().is_none_or(|wanted| wanted == *name)).for_each(|(_, run)| run());
}

/// The demo's music in every pair of channels, and a copy with codec-like damage: crosstalk, noise and latency.
fn damaged(channels: usize, seconds: f64) -> (Audio, Audio) {
    let (piece, hiss) = (music(seconds + 8.0), noise(channels, seconds));
    let reference: Audio =
        (0..channels).map(|c| piece[c % 2][samples((c / 2) as f64)..][..samples(seconds)].to_vec()).collect();
    let damage = |c: usize| sum(&sum(&reference[c], &scaled(&reference[c ^ 1], 0.05)), &scaled(&hiss[c], 0.02));
    let processed = delayed(&(0..channels).map(damage).collect::<Audio>(), 312);
    (reference, processed)
}

/// Plays in real time through the VST3 entry point, in place. Returns the sorted times of the calls in microseconds,
/// from when the meter has locked, and the most processor time that one took, which leaves out being preempted.
fn time_blocks(channels: usize, block: usize, parameters: &[(&str, &str)], seconds: f64) -> (Vec<f64>, f64) {
    const LOCKED_S: f64 = 3.0;
    let (reference, processed) = damaged(channels, LOCKED_S + seconds);
    let setup = Setup { max_block: block, offline: false, ..Setup::render(channels) };
    let mut host = Host::start(Format::Vst3, setup, &[&[("Log", "Off")], parameters].concat());
    let (mut inputs, started, mut times) = (vec![vec![0.0; block]; 2 * channels], Instant::now(), Vec::new());
    let mut most_used = Duration::ZERO;
    for start in (0..reference[0].len() - block).step_by(block) {
        let position_s = start as f64 / RATE as f64;
        std::thread::sleep(Duration::from_secs_f64(position_s).saturating_sub(started.elapsed()));
        for (input, signal) in inputs.iter_mut().zip(reference.iter().chain(&processed)) {
            input.copy_from_slice(&signal[start..start + block]);
        }
        let (main, side) = inputs.split_at_mut(channels);
        let (main, before) = (Bus::of(main, 0), ThreadTime::now());
        // SAFETY: every channel is a block long.
        let call = unsafe { host.plugin.process(&mut [main.clone(), Bus::of(side, 0), main], block, position_s) };
        if position_s >= LOCKED_S {
            most_used = most_used.max(before.elapsed().min(call.took));
            times.push(call.took.as_secs_f64() * 1e6);
        }
    }
    times.sort_by(f64::total_cmp);
    (times, most_used.as_secs_f64() * 1e6)
}

fn quantile(sorted: &[f64], share: f64) -> f64 {
    sorted[((sorted.len() - 1) as f64 * share).round() as usize]
}

/// Times runs of 4096 samples. The copy and "own", the plugin's `process()`, have warm caches. "Whole" is the host's
/// call, with the guard, the framework and its copy of the sidechain, after a pause that lets the caches cool.
fn thru() {
    const RUN: usize = 4096;
    const RUNS: usize = 200;
    println!("\nThru against a plain copy of its inputs, medians per block");
    println!("channels  block  copy ns   own ns  ratio  whole ns  ratio");
    for (channels, block) in [2, 16].into_iter().flat_map(|channels| [32, 512, 4096].map(|block| (channels, block))) {
        // Copying costs the same whatever the samples, and silence keeps the worker out of the way.
        let mut inputs = vec![vec![1e-6f32; block]; 2 * channels];
        let median_ns = |run: &mut dyn FnMut() -> Duration| {
            let mut times: Vec<f64> =
                (0..RUNS).map(|_| run().as_secs_f64() * 1e9 * block as f64 / RUN as f64).collect();
            times.sort_by(f64::total_cmp);
            quantile(&times, 0.5)
        };
        let timed = |job: &mut dyn FnMut(usize)| {
            let started = Instant::now();
            (0..RUN).step_by(block).for_each(job);
            started.elapsed()
        };

        let mut copies = vec![vec![0.0f32; RUN]; 2 * channels];
        let copy = median_ns(&mut || {
            timed(&mut |at| {
                let pairs = black_box(&mut copies).iter_mut().zip(black_box(&inputs));
                pairs.for_each(|(copy, input)| copy[at..at + block].copy_from_slice(input));
            })
        });

        let (main, side) = inputs.split_at_mut(channels);
        let mut rig = Rig::new(RATE as u32, channels, std::env::temp_dir());
        let mut in_place: Vec<&mut [f32]> = main.iter_mut().map(Vec::as_mut_slice).collect();
        let own = median_ns(&mut || {
            rig.work();
            timed(&mut |_| rig.process(&mut in_place, side, channels))
        });

        let mut host =
            Host::start(Format::Vst3, Setup { offline: false, ..Setup::render(channels) }, &[("Log", "Off")]);
        let main = Bus::of(main, 0);
        let mut buses = [main.clone(), Bus::of(side, 0), main];
        let whole = median_ns(&mut || {
            // The worker needs time between the runs, or they would be dropped and not copied.
            std::thread::sleep(Duration::from_millis(40));
            // SAFETY: every channel is a block long.
            (0..RUN / block).map(|_| unsafe { host.plugin.process(&mut buses, block, 0.0) }.took).sum()
        });
        println!("{channels:8} {block:6} {copy:8.0} {own:8.0} {:6.1} {whole:9.0} {:6.1}", own / copy, whole / copy);
    }
}

fn listen() {
    println!(
        "\nBlocks of 32 at 48 kHz, whose deadline is 667 µs\nchannels  source     mode           median µs  99.9% µs  worst µs  worst CPU µs"
    );
    let modes = ["Thru", "Reference", "Processed", "Spatial error", "Residual"].map(|mode| ("Sidechain", mode));
    for channels in [2, 16] {
        for (source, mode) in modes.into_iter().chain([("Codec", "Residual")]) {
            let parameters = [("Source", source), ("Listen", mode), ("Make-up gain", "12")];
            let (times, used) = time_blocks(channels, 32, &parameters, 8.0);
            let [median, high, worst] = [0.5, 0.999, 1.0].map(|share| quantile(&times, share));
            println!("{channels:8}  {source:9}  {mode:13} {median:10.1} {high:9.1} {worst:9.1} {used:13.1}");
        }
    }
}

/// Plays in real time, so that waking up counts too, and takes the processor time of every other thread.
fn worker() {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).skip(1).collect();
    println!("\nThe worker at 48 kHz and ten readings a second\nchannels  signal    % of a core");
    for channels in [2, 6, 16] {
        let reference = damage::music(channels);
        let [silence, denormals] = [0.0, 1e-39].map(|value| vec![vec![value; damage::LEN]; channels]);
        let damages = damage::damages(&reference).map(|(name, processed)| (name, &reference, delayed(&processed, 312)));
        let odd = [("silence", &silence), ("denormals", &denormals), ("codec", &reference)];
        for (name, reference, processed) in
            damages.into_iter().chain(odd.map(|(name, both)| (name, both, both.clone())))
        {
            if words.iter().all(|word| format!("{channels}ch {name}").contains(word)) {
                let load = worker_load(reference, &processed, if name == "codec" { "Codec" } else { "Sidechain" });
                let note = if load > 0.5 { "  (the update rate may have been lowered)" } else { "" };
                println!("{channels:8}  {name:9} {:11.2}{note}", 100.0 * load);
            }
        }
    }
}

fn worker_load(reference: &Audio, processed: &Audio, source: &str) -> f64 {
    const LOCKED_S: usize = 4;
    let setup = Setup { offline: false, ..Setup::render(reference.len()) };
    let mut host = Host::start(Format::Vst3, setup, &[("Source", source), ("Log", "Off")]);
    let others = || ProcessTime::now().as_duration().as_secs_f64() - ThreadTime::now().as_duration().as_secs_f64();
    let (started, mut before_s) = (Instant::now(), 0.0);
    for step in 0..100 * damage::SECONDS {
        let span = step as f64 / 100.0..(step + 1) as f64 / 100.0;
        if step == 100 * LOCKED_S {
            before_s = others();
        }
        host.play(&part(reference, span.clone()), &part(processed, span.clone()));
        std::thread::sleep(Duration::from_secs_f64(span.end).saturating_sub(started.elapsed()));
    }
    (others() - before_s) / (damage::SECONDS - LOCKED_S) as f64
}

fn history() {
    let mut rig = Rig::new(8000, 2, std::env::temp_dir());
    rig.set(&rig.model().params.window, Window::Ms400);
    let (reference, processed) = damaged(2, 10.0);
    (0..60).for_each(|_| drop(rig.feed(&reference, &processed)));
    let history = &rig.model().snapshot().history;
    let started = ThreadTime::now();
    (0..100).for_each(|_| drop(black_box(history.columns(0.0..3600.0, 1000))));
    println!("\nAn hour of history into 1000 columns: {:.0} µs", started.elapsed().as_secs_f64() * 1e4);
}
