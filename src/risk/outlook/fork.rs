//! A copy of a field, carried through the members of an ensemble.

use std::borrow::Cow;
use std::cell::RefCell;
use std::rc::Rc;

use super::ensemble::Member;
use super::point::Point;
use super::tracks::{Lead, Morning, Programme, Track, Tracks};
use super::trial::{Refill, Task, Trial};
use crate::model::field::{self, Action, Milestone, Report, Simulation, Site, State, Today};
use crate::model::numbers::{MOST_LANES, vectors};
use crate::model::process::crop::Species;
use crate::model::process::water::irrigation::Watering;

/// The share of its deficit that a member's own irrigation makes up, and the most days of its use that this may be.
const REFILLED_SHARE: f64 = 0.7;
const MOST_REFILLED_DAYS: f64 = 5.0;

pub struct Fork<'a> {
    site: &'a Site,
    first_morning: Morning,
    /// By day, as far as any are known.
    milestones: &'a [Option<&'a Milestone>],
    tracks: RefCell<Tracks>,
}

impl<'a> Fork<'a> {
    pub fn new(site: &'a Site, state: &State, milestones: &'a [Option<&'a Milestone>]) -> Fork<'a> {
        let mut state = state.clone();
        // Origins and pesticides change no number of an outlook, and cost more than all the rest.
        state.zones.forget_origins();
        state.zones.forget_pesticides();
        // No probe will report.
        state.filter = None;
        let first_morning = Morning { day: 0, state, rested_days: i32::MAX };
        Fork { site, first_morning, milestones, tracks: RefCell::default() }
    }

    pub fn run<'t>(&self, members: &[Member], days: usize, tasks: impl Iterator<Item = &'t Task>) -> Trial {
        self.run_each(members, days, [tasks], None).remove(0)
    }

    /// The fewest trials of these members that leave no lane idle.
    pub fn trials_at_once(members: &[Member]) -> usize {
        (1..MOST_LANES).find(|trials| (trials * members.len()).is_multiple_of(vectors::widest())).unwrap_or(MOST_LANES)
    }

    /// A trial for each set of tasks.
    pub fn run_each<'t>(
        &self,
        members: &[Member],
        days: usize,
        sets: impl IntoIterator<Item = impl Iterator<Item = &'t Task>>,
        refill: Option<Refill>,
    ) -> Vec<Trial> {
        let (mut waiting, mut trials, at_once) = (Vec::new(), Vec::new(), Fork::trials_at_once(members));
        for tasks in sets {
            let mut actions = vec![Vec::new(); days];
            for task in tasks {
                let day = members.first().and_then(|member| actions.get_mut((task.date - member[0].date) as usize));
                day.into_iter().for_each(|day| day.extend(task.actions.iter().cloned()));
            }
            waiting.push(Programme { actions, refill });
            if waiting.len() == at_once {
                trials.extend(self.follow(members, std::mem::take(&mut waiting), MOST_LANES));
            }
        }
        trials.extend(self.follow(members, waiting, MOST_LANES));
        trials
    }

    /// Takes the members through each programme, at most `together` at once.
    pub fn follow(&self, members: &[Member], programmes: Vec<Programme>, together: usize) -> Vec<Trial> {
        let mut tracks = self.tracks.borrow_mut();
        let mut runs = Vec::with_capacity(programmes.len() * members.len());
        for programme in &programmes {
            let leads = tracks.leads(programme, members, &self.first_morning);
            runs.extend(members.iter().zip(leads).map(|(weather, lead)| Run::new(self, programme, weather, lead)));
        }
        let mut unfinished: Vec<&mut Run<'_>> = runs.iter_mut().filter(|run| run.days_left() > 0).collect();
        // A batch lasts as long as its longest.
        unfinished.sort_by_key(|run| run.days_left());
        field::advance(&mut unfinished, together);
        let mut new_tracks = runs.into_iter().map(Run::into_track).collect::<Vec<_>>().into_iter();
        let trial = |programme| {
            let own: Vec<Track> = new_tracks.by_ref().take(members.len()).collect();
            let trial = Trial(own.iter().map(|track| track.points.clone()).collect());
            tracks.add(programme, own);
            trial
        };
        programmes.into_iter().map(trial).collect()
    }
}

/// One member on its way through one programme.
struct Run<'a> {
    fork: &'a Fork<'a>,
    programme: &'a Programme,
    weather: &'a Member,
    lead: Lead<'a>,
    /// Today's actions, if they include its own irrigation.
    refilled: Vec<Action>,
    rested_days: i32,
    /// That of its latest crop.
    species: Option<(&'a String, &'a Species)>,
    points: Vec<Point>,
    mornings: Vec<Morning>,
}

impl<'a> Run<'a> {
    fn new(fork: &'a Fork<'a>, programme: &'a Programme, weather: &'a Member, lead: Lead<'a>) -> Run<'a> {
        let mut points = Vec::with_capacity(programme.actions.len());
        points.extend_from_slice(lead.points);
        let (refilled, rested_days) = (Vec::new(), lead.morning.rested_days);
        Run { fork, programme, weather, lead, refilled, rested_days, species: None, points, mornings: Vec::new() }
    }

    fn days_left(&self) -> usize {
        self.weather.len().min(self.programme.actions.len()) - self.points.len()
    }

    fn refill_if_dry(&mut self, Refill { watering, interval_days }: Refill) {
        self.refilled.clear();
        self.rested_days = self.rested_days.saturating_add(1);
        if let Some(eve) = self.points.last().filter(|eve| eve.needs_water && self.rested_days >= interval_days) {
            let most_mm = eve.demand_mm * MOST_REFILLED_DAYS.max(f64::from(interval_days));
            let water_mm = (REFILLED_SHARE * eve.irrigated_zone.deficit_mm()).clamp(0.0, most_mm.max(0.0));
            self.refilled.push(Action::Irrigate(Watering { water_mm, ..watering }));
            self.refilled.extend_from_slice(&self.programme.actions[self.points.len()]);
            self.rested_days = 0;
        }
    }

    fn into_track(self) -> Track {
        Track { weather: self.weather.clone(), points: Rc::new(self.points), mornings: self.mornings }
    }
}

impl<'a> Simulation<'a> for &mut Run<'a> {
    fn site(&self) -> &'a Site {
        self.fork.site
    }

    fn start(&mut self) -> Cow<'a, State> {
        Cow::Borrowed(&self.lead.morning.state)
    }

    fn begin_day(&mut self) -> bool {
        let has_day = self.days_left() > 0;
        self.programme.refill.filter(|_| has_day).into_iter().for_each(|refill| self.refill_if_dry(refill));
        has_day
    }

    fn today(&self) -> Today<'_> {
        let day = self.points.len();
        Today {
            weather: &self.weather[day],
            actions: if self.refilled.is_empty() { &self.programme.actions[day] } else { &self.refilled },
            milestone: self.fork.milestones.get(day).copied().flatten(),
            probes: &[],
            wants_layers: false,
        }
    }

    fn end_day(&mut self, report: &Report, state: &dyn Fn() -> State) {
        if self.species.map_or("", |(name, _)| name) != report.crop_name {
            self.species = self.fork.site.crops.get_key_value(&report.crop_name);
        }
        let eve = self.points.last().copied().unwrap_or_default();
        self.points.push(eve.then(report, self.species.map(|(_, species)| species)));
        let day = self.points.len();
        if self.lead.is_worth_keeping(day, self.programme) {
            self.mornings.push(Morning { day, state: state(), rested_days: self.rested_days });
        }
    }

    fn end(&mut self, _: &dyn Fn() -> State) {}
}
