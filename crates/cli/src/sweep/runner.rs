//! One file through one encoder at one bitrate.

use super::outside::Step;
use crate::input::{Input, Matched, Programme};
use crate::options::{LayoutChoice, MeasureOptions};
use crate::output::wav_for;
use crate::pair::{Wanted, add_map, measure, without_tone};
use crate::record::sweep::{Encoder, Row, Trial};
use crate::record::{Record, Recorder};
use anyhow::{Context, Result, anyhow};
use spatialdiff_codecs::{RoundTrip, Setting};
use spatialdiff_core::measures::{LOUDNESS, MeasureType};
use spatialdiff_core::timeline::TimeMap;
use spatialdiff_core::{Meter, Settings};
use spatialdiff_io::Reader;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

/// Samples read at a time.
const BLOCK: usize = 4096;

/// What all trials share.
pub struct Runner<'a> {
    pub options: &'a MeasureOptions,
    /// Measures that the user did not ask for, and that are taken where they fit.
    pub unasked: &'a [MeasureType],
    pub frames: bool,
    pub steps: &'a [Step],
    /// Where outside commands work.
    pub scratch: Option<&'a Path>,
    /// Each file's parts without line-up tone, once a trial has looked for them.
    pub maps: Vec<Mutex<Option<Option<TimeMap>>>>,
}

impl Runner<'_> {
    /// `progress` hears how much is done, from 0 to 1.
    pub fn run(&self, trial: Trial, input: &Input, progress: &dyn Fn(f64)) -> Result<Row> {
        let source = Matched::new([input; 2], self.options)?;
        let settings = source.plan.settings(self.options, Settings::file);
        let options = self.options.with_unasked(self.unasked, &settings);
        let mut row = match trial.encoder {
            Encoder::BuiltIn(codec, stereo) => {
                let setting = Setting { codec, bitrate_kbps: trial.bitrate_kbps, stereo };
                self.round_trip(trial, setting, &source, &options, progress)
            }
            Encoder::Outside => self.outside(trial, input, &source, &options, progress),
        }?;
        (row.record.test, row.record.asked) = (trial.to_string(), self.options.also.len());
        if let Some((over_db, down_db)) = row.peak_db.filter(|&db| db >= 0.05).zip(row.turn_down_db()) {
            row.record.warnings.push(format!(
                "The decoded signal peaks at {over_db:+.1} dBFS, which clips in a fixed-point player: turn the master down \
                 by {down_db:.1} dB"
            ));
        }
        Ok(row)
    }

    fn map(&self, file: usize, source: &Matched) -> Result<Option<TimeMap>> {
        let mut known = self.maps[file].lock().unwrap_or_else(PoisonError::into_inner);
        let map = known.take().map_or_else(|| without_tone(source), Ok)?;
        Ok(known.insert(map).clone())
    }

    fn round_trip(
        &self,
        trial: Trial,
        setting: Setting,
        source: &Matched,
        options: &MeasureOptions,
        progress: &dyn Fn(f64),
    ) -> Result<Row> {
        let ([name, _], plan) = (source.names(), &source.plan);
        let mut meter = Meter::with_measures(plan.settings(options, Settings::file), &options.also)
            .with_context(|| name.clone())?;
        let (mut feed, mut recorder) = (source.feed(0)?, Recorder::new(plan.sample_rate, self.frames));
        let whose = || format!("{name}: {trial}");
        let mut trip =
            RoundTrip::open(setting, plan.sample_rate, &meter.settings().channel_names()).with_context(whose)?;
        let (map, mut position) = (self.map(trial.file, source)?, 0);
        let mut sink = |reference: &[Vec<f32>], decoded: &[Vec<f32>]| {
            let block = position..position + reference[0].len() as i64;
            position = block.end;
            let Some(map) = &map else { return meter.push(reference, decoded, |reading| recorder.add(reading)) };
            for piece in map.pieces.iter().map(|piece| &piece.reference) {
                if block.contains(&piece.start) {
                    meter.resume_at(piece.start, |reading| recorder.add(reading));
                }
                let [start, end] = [piece.start, piece.end].map(|at| at.clamp(block.start, block.end) - block.start);
                let [reference, decoded] = [reference, decoded]
                    .map(|signal| Vec::from_iter(signal.iter().map(|channel| &channel[start as usize..end as usize])));
                meter.push(&reference, &decoded, |reading| recorder.add(reading));
            }
        };
        while feed.read(BLOCK)? > 0 {
            trip.push(&feed.block, &mut sink).with_context(whose)?;
            feed.expected_len().into_iter().for_each(|expected| progress(feed.position as f64 / expected.max(1.0)));
        }
        trip.finish(sink).with_context(whose)?;
        meter.finish(|reading| recorder.add(reading));

        let mut record = recorder.finish(&meter, &name, &whose())?;
        record.warnings.splice(..0, feed.warnings().iter().map(ToString::to_string));
        record.notes.splice(..0, plan.notes.clone());
        map.iter().for_each(|map| add_map(&mut record, map, false));
        record.layout = plan.layouts[0];
        let peak_db = (trip.decoded_peak() > 0.0).then(|| 20.0 * f64::from(trip.decoded_peak()).log10());
        let (measured_kbps, encoder) = (trip.measured_kbps(), trip.encoder().to_owned());
        Ok(Row { trial, measured_kbps, peak_db, true_peak_db: true_peak_db(&record), encoder, record })
    }

    fn outside(
        &self,
        trial: Trial,
        input: &Input,
        source: &Matched,
        options: &MeasureOptions,
        progress: &dyn Fn(f64),
    ) -> Result<Row> {
        let whose = || format!("{}: {trial}", input.name());
        let folder = self.scratch.map_or_else(tempfile::tempdir, tempfile::tempdir_in).with_context(whose)?;
        let mut files = vec![folder.path().join("input.wav")];
        let settings = source.plan.settings(options, Settings::file);
        let duration_s = write_wav(source, &settings, &files[0])?;
        for (index, step) in self.steps.iter().enumerate() {
            let own = folder.path().join((index + 1).to_string());
            std::fs::create_dir(&own).with_context(whose)?;
            files.push(step.run(&files[index], &own, trial.bitrate_kbps).with_context(whose)?);
            progress(0.7 * (index + 1) as f64 / self.steps.len() as f64);
        }
        let last = &files[self.steps.len()];
        // The encoder got AmbiX, or speakers in their usual order, whatever the file had.
        let test_layout = match settings.layout.is_ambisonic() {
            true => Some(LayoutChoice::Any(settings.layout)),
            false => (options.layout != LayoutChoice::Auto).then_some(LayoutChoice::Auto),
        };
        let options = MeasureOptions { test_layout: options.test_layout.or(test_layout), ..options.clone() };
        // The temporary file's name would mean nothing to the user.
        let rename = |text: &str, name: &str| text.replace(&last.display().to_string(), name);
        let wanted = Wanted { frames: self.frames, ..Wanted::default() };
        let mut record = Matched::new([input, &Input::new(last)], &options)
            .and_then(|pair| measure(&pair, &options, &wanted, &|share| progress(0.7 + 0.3 * share)))
            .map_err(|error| anyhow!(rename(&format!("{error:#}"), &whose())))?;
        record
            .warnings
            .iter_mut()
            .chain(&mut record.notes)
            .for_each(|text| *text = rename(text, "The command's output"));
        let encoded = files[1..].iter().filter(|file| !is_uncompressed(file));
        let bytes = encoded.filter_map(|file| Some(file.metadata().ok()?.len())).min();
        let (measured_kbps, encoder) =
            (bytes.map(|bytes| bytes as f64 / 125.0 / duration_s), self.steps[0].program().to_owned());
        Ok(Row { trial, measured_kbps, peak_db: None, true_peak_db: true_peak_db(&record), encoder, record })
    }
}

fn true_peak_db(record: &Record) -> Option<f64> {
    record.summary.measures.iter().find(|values| values.declaration().key == LOUDNESS.key)?.get("test_true_peak_db")
}

fn is_uncompressed(file: &Path) -> bool {
    Reader::open(file).is_ok_and(|reader| Programme::from(reader).is_uncompressed())
}

/// Decodes a file to the one format that all encoders read. Returns its duration in seconds.
fn write_wav(source: &Matched, settings: &Settings, path: &Path) -> Result<f64> {
    let (mut feed, mut writer) = (source.feed(0)?, wav_for(path, settings)?);
    while feed.read(BLOCK)? > 0 {
        feed.block.iter_mut().flatten().filter(|sample| sample.is_nan()).for_each(|sample| *sample = 0.0);
        writer.write(&feed.block)?;
    }
    writer.finish()?;
    Ok(feed.position as f64 / f64::from(settings.sample_rate))
}
