//! Decides which rows get delays, and how far those are trusted.
//!
//! Two delayed paths can imitate any filter a little, and that would read as spatial damage. So
//! delays must halve a row's residual, and the bands must show a change that is not linked.

use super::correlation::Correlations;
use super::fit::{EXACT, Fit};
use super::fractions::Fractions;
use super::probe::Probe;
use super::products::Products;
use super::search::Search;
use crate::measures::bands::Unlinked;
use crate::signal::frame::{Frame, Sizes};
use crate::signal::linear::largest;

/// In each pair, delays have no trust at the first value and full trust at the second.
/// The residual that is left: by a delay for each path, and by one for the whole row.
const LEFT_BY_FREE: [f64; 2] = [0.5, 0.3];
const LEFT_BY_SHARED: [f64; 2] = [0.9, 0.6];
/// What is not linked, over what the delays claim to explain.
const UNLINKED: [f64; 2] = [0.02, 0.08];
/// The residual that is left by delays that no filter would be taken for.
const LEFT_BY_CERTAIN: [f64; 2] = [0.03, 0.003];
/// The bands see the delays up to this as steady.
const SHORT_S: f64 = 0.003;

/// Up to this many channels, linked processing is searched all the same, now and then.
const MOST_TRIED: usize = 8;
/// The first rest between two searches, and the longest. It doubles while the residual is calm.
const REST_S: [f64; 2] = [4.0, 16.0];

/// From 0 where a value is at `none` to 1 at `full`, on a logarithmic scale.
pub fn trust(value: f64, [none, full]: [f64; 2]) -> f64 {
    ((value.max(1e-100) / none).ln() / (full / none).ln()).clamp(0.0, 1.0)
}

/// What a row's last search found.
#[derive(Clone, Copy)]
struct Searched {
    /// Where its frame ended.
    end: i64,
    fit: Fit,
    /// Of the residual in the channel's energy.
    share: f64,
    /// The least share since.
    least: f64,
    trust: f64,
    rest_s: f64,
}

impl Searched {
    /// The rest after the row's next search, which leaves this share.
    fn next_rest_s(&self, frame: &Frame, share: f64) -> f64 {
        let seconds = |samples: i64| samples as f64 / frame.sizes.rate;
        if share > 2.0 * self.least {
            // What has come fills only part of the frame, where no delay can earn its place.
            seconds(frame.len() as i64 / 2)
        } else if self.trust == 0.0 && seconds(frame.range.end - self.end) >= self.rest_s {
            longer(self.rest_s)
        } else {
            REST_S[0]
        }
    }
}

fn longer(rest_s: f64) -> f64 {
    (2.0 * rest_s).clamp(REST_S[0], REST_S[1])
}

pub struct DelayChoice {
    search: Search,
    probe: Probe,
    fractions: Fractions,
    searched: Vec<Option<Searched>>,
    /// Where the next search of linked processing is due.
    resting_until: i64,
    rest_s: f64,
}

impl DelayChoice {
    pub fn bytes(sizes: Sizes) -> usize {
        Correlations::bytes(sizes)
            + Probe::bytes(sizes)
            + Fractions::bytes(sizes)
            + 4 * (sizes.channels + 2) * sizes.lags()
    }

    pub fn new(sizes: Sizes) -> Self {
        let searched = vec![None; sizes.channels];
        Self {
            search: Search::new(sizes),
            probe: Probe::new(sizes),
            fractions: Fractions::new(sizes),
            searched,
            resting_until: 0,
            rest_s: REST_S[0],
        }
    }

    pub fn clear(&mut self) {
        self.search.correlations.clear();
        self.searched.fill(None);
        (self.resting_until, self.rest_s) = (0, REST_S[0]);
    }

    /// Starts on a frame.
    pub fn fit_undelayed(&mut self, products: &Products, rows: &mut [Fit]) {
        self.search.correlations.start_frame();
        self.search.fitter.fit_undelayed(products.undelayed, rows);
    }

    /// Gives every path its own correlation peak, and trusts that fully.
    pub fn paper(&mut self, products: &Products, rows: &mut [Fit]) -> f64 {
        for (row, fit) in rows.iter_mut().enumerate().filter(|(row, _)| products.undelayed.processed[*row] > 0.0) {
            *fit = self.search.paper(products, row);
        }
        1.0
    }

    /// Gives undelayed `rows` the delays that they earn, and says how far those are trusted, from 0 to 1.
    /// The residual is largest at `focus`.
    pub fn refine(&mut self, products: &Products, focus: i64, unlinked: Unlinked, rows: &mut [Fit]) -> f64 {
        let (frame, total) = (products.frame, products.undelayed);
        // Where linked processing explains the residual, the search is spared. But a latency looks
        // linked too, and so does a delay of a sound that is alone.
        let ((worst, most), residual) =
            (largest(rows.iter().map(|fit| fit.residual)), rows.iter().map(|fit| fit.residual).sum::<f64>());
        let mut linked = unlinked.all * total.processed_energy() < UNLINKED[0] * residual / 2.0;
        // So does crossfeed of a mix that is nearly mono. Few channels can afford a search for that now and then.
        linked &= frame.sizes.channels > MOST_TRIED || frame.range.end < self.resting_until;
        if linked && (most <= EXACT * total.processed[worst] || !self.probe.is_delayed(frame, focus, worst)) {
            return 0.0;
        }
        let trust = self.earn(products, (focus, worst), unlinked, linked, rows);
        if trust > 0.0 {
            self.rest_s = REST_S[0];
        } else if !linked {
            self.rest_s = if frame.range.end < self.resting_until { self.rest_s } else { longer(self.rest_s) };
            self.resting_until = frame.range.end + (self.rest_s * frame.sizes.rate) as i64;
        }
        trust
    }

    fn earn(
        &mut self,
        products: &Products,
        (focus, worst): (i64, usize),
        unlinked: Unlinked,
        linked: bool,
        rows: &mut [Fit],
    ) -> f64 {
        let (frame, total) = (products.frame, products.undelayed);
        let (mut aimed, mut before, mut gained, mut trusted, mut short) = (false, 0.0, 0.0, 0.0, true);
        for (row, fit) in rows.iter_mut().enumerate() {
            let (undelayed, energy) = (*fit, total.processed[row]);
            if undelayed.residual <= EXACT * energy || energy == 0.0 {
                continue;
            }
            let (found, trust) = self.held(products, row, &undelayed).unwrap_or_else(|| {
                if !std::mem::replace(&mut aimed, true) {
                    self.probe.aim(frame, focus);
                }
                let (fit, trust) = match self.confirmed(products, row, &undelayed) {
                    Some(confirmed) => confirmed,
                    None if self.probe.suspects(frame, row, &undelayed) => {
                        self.searched_for(products, row, focus, undelayed, linked)
                    }
                    None => (undelayed, 0.0),
                };
                let share = fit.residual / energy;
                let rest_s = self.searched[row].map_or(REST_S[0], |last| last.next_rest_s(frame, share));
                self.searched[row] = Some(Searched { end: frame.range.end, fit, share, least: share, trust, rest_s });
                (fit, trust)
            });
            if trust > 0.0 {
                *fit = found;
                (before, gained) = (before + undelayed.residual, gained + undelayed.residual - found.residual);
                trusted += trust * (undelayed.residual - found.residual);
                short &= found.delays.iter().all(|&delay| f64::from(delay.abs()) < SHORT_S * frame.sizes.rate);
            }
        }
        if gained <= 0.0 {
            return 0.0;
        }
        let unlinked = total.processed_energy() * if short { unlinked.all.min(unlinked.steady) } else { unlinked.all };
        let spatial = trust(unlinked / gained, UNLINKED).max(trust(1.0 - gained / before, LEFT_BY_CERTAIN));
        let whole_rows =
            rows.iter().all(|fit| fit.delays[..rows.len()].iter().all(|&delay| delay.abs_diff(fit.delays[0]) <= 1));
        let latency = spatial < 1.0 && whole_rows && (linked || self.probe.is_delayed(frame, focus, worst));
        (trusted / gained).min(if latency { 1.0 } else { spatial })
    }

    /// The fit with the row's last delays, if this frame shares three quarters of its audio with that
    /// one and the residual has not moved by a decibel. A row that had no delays rests for longer,
    /// since new ones would raise its residual.
    fn held(&mut self, products: &Products, row: usize, undelayed: &Fit) -> Option<(Fit, f64)> {
        let (frame, last) = (products.frame, self.searched[row].as_mut()?);
        let share = |fit: &Fit| (fit.residual / products.undelayed.processed[row]).max(EXACT);
        last.least = last.least.min(share(undelayed)).max(EXACT);
        let moved = |fit: &Fit| share(fit) / last.share.max(EXACT);
        let since = (frame.range.end - last.end) as f64;
        if last.trust == 0.0 {
            let calm = (0.5..1.5).contains(&moved(undelayed)) && share(undelayed) < 2.0 * last.least;
            return (calm && since < last.rest_s * frame.sizes.rate).then_some((*undelayed, 0.0));
        }
        let fit = (4.0 * since < frame.len() as f64)
            .then(|| self.fractions.fit(&mut self.search.fitter, products, row, &last.fit))?;
        ((0.8..1.25).contains(&moved(&fit)) && fit.residual <= undelayed.residual).then_some((fit, last.trust))
    }

    /// The fit with the row's last delays, if they still earn their place and leave nothing for others.
    fn confirmed(&mut self, products: &Products, row: usize, undelayed: &Fit) -> Option<(Fit, f64)> {
        let last = self.searched[row].filter(|last| last.trust > 0.0)?;
        let fit = self.fractions.fit(&mut self.search.fitter, products, row, &last.fit);
        let energy = products.undelayed.processed[row];
        let settled = match fit.between {
            [None, None] => fit.residual <= EXACT * energy || !self.probe.suspects(products.frame, row, &fit),
            _ => fit.residual < (LEFT_BY_CERTAIN[1] * undelayed.residual).min(2.0 * last.share * energy),
        };
        let whole = fit.delays[..products.frame.sizes.channels].iter().all(|&delay| delay == fit.delays[0]);
        let earned = trust(fit.residual / undelayed.residual, if whole { LEFT_BY_SHARED } else { LEFT_BY_FREE });
        (settled && (earned == 1.0 && last.trust == 1.0 || whole && earned > 0.0)).then_some((fit, earned))
    }

    fn searched_for(
        &mut self,
        products: &Products,
        row: usize,
        focus: i64,
        undelayed: Fit,
        linked: bool,
    ) -> (Fit, f64) {
        let is_enough = |shared: &Fit| {
            linked || shared.residual < undelayed.residual && !self.probe.suspects(products.frame, row, shared)
        };
        let [shared, free] = self.search.refined(products, row, undelayed, is_enough);
        let exact = shared.residual.min(free.residual) <= EXACT * products.undelayed.processed[row];
        let mut between = |fit: Fit, tied: bool| {
            if exact { fit } else { self.fractions.refine(&mut self.search.fitter, products, row, focus, fit, tied) }
        };
        let (helped, shared) = (free.residual < 0.7 * shared.residual, between(shared, true));
        let free = if helped && shared.residual > LEFT_BY_CERTAIN[1] * undelayed.residual {
            between(free, false)
        } else {
            free
        };
        let earned = trust(shared.residual / undelayed.residual, LEFT_BY_SHARED);
        match trust(free.residual / shared.residual.max(1e-300), LEFT_BY_FREE) {
            0.0 if earned == 0.0 => (undelayed, 0.0),
            0.0 => (shared, earned),
            free_trust => (free, free_trust.max(earned)),
        }
    }
}
