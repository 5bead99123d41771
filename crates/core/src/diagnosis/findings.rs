//! The findings and curves of a whole run and, live, of the last seconds.

use super::causes::Judge;
use super::curves::{self, Curve};
use super::evidence::bins::BinPlan;
use super::evidence::broadband::Broadband;
use super::evidence::dropouts::{Dropout, Dropouts};
use super::evidence::gatherer::Gatherer;
use super::evidence::sums::Evidence;
use super::finding::{Change, Channels, Finding};
use super::list::List;
use super::steady::Steady;
use crate::measures::bands::{Bands, Grid, Spectra};
use crate::measures::localisation::{Jump, RunJumps};
use crate::measures::projection::{MainPaths, Moments};
use crate::measures::{Ledger, Tally};
use crate::signal::frame::Frame;
use crate::vocabulary::{ChannelNames, Settings};

/// How fast a live meter's evidence fades: of what holds, and of what changes over time.
const MEMORY_S: f64 = 1.1;
const CHANGES_MEMORY_S: f64 = 4.0;
/// How often evidence is booked: live, where it is then judged, and in a file.
const BOOKING_S: [f64; 2] = [0.39, 8.0];
/// A break in the readings after which earlier evidence no longer counts.
const LONG_BREAK_S: f64 = 1.0;
/// Live, the run's evidence stays open to withdrawal in this many pools of this length.
const POOLS: (usize, f64) = (4, 1.2);
/// How long after its end a dropout stays among a live meter's findings.
const DROPOUT_SHOWN_S: f64 = 5.0;

/// What only a live meter keeps.
struct Recent {
    evidence: Evidence,
    judge: Judge,
    curves: Vec<Curve>,
    steady: Steady,
    /// The steady findings, and the latest events.
    shown: List,
    /// Whether the evidence is from before a break.
    stale: bool,
    /// Whether the last booking went unjudged.
    rested: bool,
}

pub struct Findings {
    names: ChannelNames,
    gatherer: Gatherer,
    dropouts: Dropouts,
    /// The present frame's broadband evidence, and its weight.
    frame: Broadband,
    weight: f64,
    /// What has not been booked yet, how long it is, and where it ends. Its bins are with the gatherer.
    pending: Evidence,
    pending_s: f64,
    end_s: f64,
    run: Ledger<Evidence>,
    counting: bool,
    recent: Option<Recent>,
    /// How long there has been no reading.
    break_s: f64,
}

impl Findings {
    pub fn bytes(settings: &Settings, grid: Grid) -> usize {
        let names = settings.channel_names();
        let plan = BinPlan::new(grid, &names);
        let copies = if settings.is_live() { POOLS.0 + 2 } else { 1 };
        copies * Evidence::bytes(&names, &plan) + Gatherer::bytes(&names, &plan)
    }

    pub fn new(settings: &Settings, grid: Grid) -> Self {
        let (names, live) = (settings.channel_names(), settings.is_live());
        let plan = BinPlan::new(grid, &names);
        let empty = Evidence::new(&names, &plan);
        Self {
            names,
            dropouts: Dropouts::new(plan.grid.rate, names.count(), live),
            frame: Broadband::new(&names),
            weight: 0.0,
            pending_s: 0.0,
            end_s: 0.0,
            run: Ledger::new(empty.clone(), if live { POOLS.0 } else { 0 }, POOLS.1),
            counting: true,
            recent: live.then(|| Recent {
                evidence: empty.clone(),
                judge: Judge::new(names, &plan),
                curves: curves::blank(&names, &plan),
                steady: Steady::new(),
                shown: List::new(),
                stale: true,
                rested: false,
            }),
            pending: Evidence { bins: Vec::new(), ..empty },
            gatherer: Gatherer::new(&names, plan),
            break_s: 0.0,
        }
    }

    /// Starts on a frame that has a reading. Its spectra follow, and then its end.
    pub fn start_frame(&mut self, frame: &Frame, moments: Moments) {
        // Frames count alike, but for those so quiet (-50 dBFS) that dither has a say.
        let quiet = 1e-5 * (frame.len() * self.names.count()) as f64;
        self.weight = 1.0 / ((moments.reference_energy() * moments.processed_energy()).sqrt() + quiet);
        self.break_s = 0.0;
        self.dropouts.follow(frame);
    }

    /// A dropout is a cause of its own, so its spectra are no evidence for any other.
    pub fn add_spectra(&mut self, spectra: &Spectra) {
        if self.gatherer.wants(spectra) && !self.dropouts.touches(&spectra.range) {
            self.gatherer.take(spectra, self.weight, &mut self.pending);
        }
    }

    /// Takes the rest of what was measured. `jump` is one that has just happened.
    pub fn end_frame(
        &mut self,
        frame: &Frame,
        measured: (Moments, &MainPaths, &Bands),
        image_db: Option<f64>,
        jump: Option<Jump>,
    ) {
        self.frame.gather(measured.0, measured.1, measured.2);
        self.pending.broadband.add(1.0, &self.frame, self.weight);
        let end_s = frame.range.end as f64 / frame.sizes.rate;
        self.pending_s += (end_s - std::mem::replace(&mut self.end_s, end_s)).clamp(0.0, LONG_BREAK_S);
        if self.pending_s >= BOOKING_S[usize::from(self.recent.is_none())] {
            self.book(image_db);
        }
        let Some(Recent { shown, steady, .. }) = &mut self.recent else { return };
        shown.clear();
        steady.shown().for_each(|finding| shown.insert(finding));
        if let Some(jump) = jump {
            shown.add(Change::Jump { jump, timed: false, others: 0 }, jump.size() / 10.0);
        }
        if let Some(dropout) =
            self.dropouts.latest.filter(|last| end_s < last.time_s + last.duration_s + DROPOUT_SHOWN_S)
        {
            shown.add(dropped(self.names, dropout, false, 0), 0.0);
        }
    }

    fn book(&mut self, image_db: Option<f64>) {
        if self.counting {
            let run = self.run.at(self.end_s);
            run.add(&self.pending);
            self.gatherer.add_bins_to(run, 1.0);
        }
        if let Some(Recent { evidence, judge, curves, steady, stale, rested, .. }) = &mut self.recent {
            let keep = |memory_s: f64| if *stale { 0.0 } else { (-self.pending_s / memory_s).exp() };
            evidence.fade_and_add(keep(MEMORY_S), keep(CHANGES_MEMORY_S), &self.pending);
            self.gatherer.add_bins_to(evidence, keep(MEMORY_S));
            let dropping =
                self.dropouts.latest.filter(|last| self.end_s < last.time_s + last.duration_s + DROPOUT_SHOWN_S);
            let dropping = Channels { names: self.names, bits: dropping.map_or(0, |dropout| dropout.channels) };
            // Naming a cause is dear, so settled findings are judged at every other booking.
            *rested = !*rested && steady.is_settled();
            if !*rested {
                judge.judge(evidence, &self.gatherer.plan, dropping);
                judge.account_for(evidence, image_db.filter(|_| dropping.is_empty()));
                steady.update(&judge.found.0, if std::mem::take(stale) { BOOKING_S[0] } else { self.pending_s });
            }
            curves::draw(evidence.bins(&self.gatherer.plan), curves);
        }
        self.drop_pending();
    }

    fn drop_pending(&mut self) {
        self.pending.clear();
        self.gatherer.clear_bins();
        self.pending_s = 0.0;
    }

    /// Notes a time without a reading.
    pub fn pause(&mut self, seconds: f64) {
        if self.break_s < LONG_BREAK_S && self.break_s + seconds >= LONG_BREAK_S {
            self.book(None);
            self.gatherer.restart();
            if let Some(recent) = &mut self.recent {
                recent.steady.clear();
                recent.stale = true;
            }
        }
        self.break_s += seconds;
    }

    /// Forgets the recent findings, whose alignment no longer holds.
    pub fn forget_recent(&mut self) {
        self.drop_pending();
        self.pause(LONG_BREAK_S);
    }

    /// Takes the last seconds of audio out of the run.
    pub fn withdraw(&mut self, from_s: f64) {
        self.run.withdraw(from_s);
        self.dropouts.withdraw(from_s);
    }

    /// Says whether what comes next counts in the run.
    pub fn set_counting(&mut self, counting: bool) {
        (self.counting, self.dropouts.counting) = (counting, counting);
    }

    pub fn recent(&self) -> &[Finding] {
        self.recent.as_ref().map_or(&[], |recent| &recent.shown.0)
    }

    pub fn recent_curves(&self) -> &[Curve] {
        self.recent.as_ref().filter(|recent| !recent.stale).map_or(&[], |recent| &recent.curves)
    }

    /// The run's findings, its events in order of time, and its curves. `image_db` is its median.
    pub fn overall(&self, jumps: &RunJumps, image_db: Option<f64>) -> (Vec<Finding>, Vec<Finding>, Vec<Curve>) {
        let (plan, names, timed) = (&self.gatherer.plan, self.names, self.recent.is_none());
        let mut evidence = self.run.total();
        if self.counting {
            evidence.add(&self.pending);
            self.gatherer.add_bins_to(&mut evidence, 1.0);
        }
        let open: Vec<_> = self.dropouts.open().filter(|_| timed).collect();
        let dropouts = || self.dropouts.found.iter().chain(&open).copied();
        let mut judge = Judge::new(names, plan);
        judge.judge(
            &evidence,
            plan,
            Channels { names, bits: dropouts().fold(0, |bits, dropout| bits | dropout.channels) },
        );
        if let Some(longest) = dropouts().max_by(|a, b| a.duration_s.total_cmp(&b.duration_s)) {
            judge.found.add(dropped(names, longest, timed, self.dropouts.count + open.len() as u64 - 1), 0.0);
        }
        if let Some((jump, others)) = jumps.largest() {
            judge.found.add(Change::Jump { jump, timed, others }, jump.size() / 10.0);
        }
        judge.account_for(&evidence, image_db);

        let jumps = jumps.kept.iter().map(|&jump| Change::Jump { jump, timed, others: 0 });
        let events = dropouts().map(|dropout| dropped(names, dropout, timed, 0)).chain(jumps);
        let mut events: Vec<_> = events.map(|change| Finding::new(change, 0.0)).collect();
        events.sort_by(|a, b| a.time_s().unwrap_or(0.0).total_cmp(&b.time_s().unwrap_or(0.0)));
        let mut curves = curves::blank(&names, plan);
        curves::draw(evidence.bins(plan), &mut curves);
        (judge.found.0, events, curves)
    }

    pub fn reset_overall(&mut self) {
        self.run.clear();
        self.drop_pending();
        (self.dropouts.count, self.dropouts.latest) = (0, None);
        self.dropouts.found.clear();
    }
}

fn dropped(names: ChannelNames, dropout: Dropout, timed: bool, others: u64) -> Change {
    let Dropout { channels: bits, time_s, duration_s } = dropout;
    Change::Dropout { channels: Channels { names, bits }, time_s, duration_s, timed, others }
}
