//! A copy of a field, carried through every member of an ensemble.

use std::borrow::Cow;

use crate::model::field::{self, Action, Milestone, Report, Simulation, Site, State, Today};
use crate::model::numbers::{Date, MOST_LANES};
use crate::model::process::roots::RootZone;
use crate::model::weather::Weather;
use crate::risk::Flows;

const TOPSOIL_CM: f64 = 30.0;

/// Something that is to be done.
#[derive(Debug, Clone)]
pub struct Task {
    pub date: Date,
    pub actions: Vec<Action>,
}

/// One member at the end of a day. Flows and stresses are from the first day on.
#[derive(Debug, Clone, Copy, Default)]
pub struct Point {
    pub flows: Flows,
    /// Less what rose, as in the lake.
    pub net_drainage_mm: f64,
    /// Rain and irrigation.
    pub watered_mm: f64,
    pub et_mm: f64,
    pub available_mm: f64,
    pub root_depth_cm: f64,
    /// The part of the root zone that the field's irrigation can refill.
    pub irrigated_zone: RootZone,
    /// Above the leaching depth.
    pub mineral_n_kg_ha: f64,
    pub worst_water_stress: f64,
    pub worst_n_stress: f64,
    /// Days of growth lost to either, or to waterlogging.
    pub stress_days: f64,
    pub is_in_leaf: bool,
    /// The water table is in the topsoil.
    pub is_waterlogged: bool,
}

impl Point {
    fn then(self, report: &Report) -> Point {
        let is_in_leaf = report.crop.as_ref().is_some_and(|crop| crop.leaf_area_index > 0.1);
        let stress = |sufficiency: f64| if is_in_leaf { 1.0 - sufficiency } else { 0.0 };
        let (water_stress, n_stress) = (stress(report.sufficiency.water), stress(report.sufficiency.nitrogen));
        Point {
            flows: self.flows.plus(Flows::of(report)),
            net_drainage_mm: self.net_drainage_mm + report.ledger.soil.drainage_mm.leaching_depth,
            watered_mm: self.watered_mm + report.ledger.watered_mm(),
            et_mm: self.et_mm + report.ledger.et_mm(),
            root_depth_cm: report.crop.map_or(0.0, |crop| crop.root_depth_cm),
            available_mm: report.root_zone.available_mm,
            irrigated_zone: report.irrigated_zone,
            mineral_n_kg_ha: report.soil.mineral_n_above_leaching_depth,
            worst_water_stress: self.worst_water_stress.max(water_stress),
            worst_n_stress: self.worst_n_stress.max(n_stress),
            stress_days: self.stress_days + water_stress.max(n_stress).max(stress(report.sufficiency.air)),
            is_in_leaf,
            is_waterlogged: report.water_table_cm.is_some_and(|table_cm| table_cm < TOPSOIL_CM),
        }
    }
}

/// The 10th, 50th and 90th percentile.
pub fn quantiles(values: impl Iterator<Item = f64>) -> [f64; 3] {
    let mut sorted: Vec<f64> = values.collect();
    sorted.sort_by(f64::total_cmp);
    [0.1, 0.5, 0.9].map(|share| {
        let place = share * sorted.len().saturating_sub(1) as f64;
        let at = |place: f64| sorted.get(place as usize).copied().unwrap_or(0.0);
        at(place) + (at(place.ceil()) - at(place)) * place.fract()
    })
}

/// Each member's days.
pub struct Trial(pub Vec<Vec<Point>>);

impl Trial {
    pub fn days(&self) -> usize {
        self.0.first().map_or(0, Vec::len)
    }

    pub fn quantiles(&self, day: usize, of: impl Fn(&Point) -> f64) -> [f64; 3] {
        quantiles(self.0.iter().map(|member| of(&member[day])))
    }

    pub fn mean(&self, day: usize, of: impl Fn(&Point) -> f64) -> f64 {
        self.0.iter().map(|member| of(&member[day])).sum::<f64>() / self.0.len() as f64
    }

    pub fn chance(&self, day: usize, holds: impl Fn(&Point) -> bool) -> f64 {
        self.mean(day, |point| f64::from(holds(point)))
    }
}

pub struct Fork<'a> {
    site: &'a Site,
    state: State,
    /// By day, as far as any are known.
    milestones: &'a [Option<&'a Milestone>],
}

impl<'a> Fork<'a> {
    pub fn new(site: &'a Site, state: &State, milestones: &'a [Option<&'a Milestone>]) -> Fork<'a> {
        let mut state = state.clone();
        // Origins and pesticides change no number of an outlook, and cost more than all the rest.
        state.zones.forget_origins();
        state.zones.forget_pesticides();
        // No probe will report.
        state.filter = None;
        Fork { site, state, milestones }
    }

    pub fn run<'t>(&self, members: &[Vec<Weather>], days: usize, tasks: impl Iterator<Item = &'t Task>) -> Trial {
        let mut agenda = vec![Vec::new(); days];
        for task in tasks {
            if let Some(day) = members.first().and_then(|member| agenda.get_mut((task.date - member[0].date) as usize))
            {
                day.extend(task.actions.iter().cloned());
            }
        }
        self.follow(members, &agenda, MOST_LANES)
    }

    /// Takes the members through the days of `agenda`, at most `together` at once.
    pub fn follow(&self, members: &[Vec<Weather>], agenda: &[Vec<Action>], together: usize) -> Trial {
        let member = |weather| Member { fork: self, weather, agenda, points: Vec::with_capacity(agenda.len()) };
        let mut members: Vec<Member<'_>> = members.iter().map(Vec::as_slice).map(member).collect();
        field::advance(&mut members, together);
        Trial(members.into_iter().map(|member| member.points).collect())
    }
}

struct Member<'a> {
    fork: &'a Fork<'a>,
    weather: &'a [Weather],
    agenda: &'a [Vec<Action>],
    points: Vec<Point>,
}

impl<'a> Simulation<'a> for Member<'a> {
    fn site(&self) -> &'a Site {
        self.fork.site
    }

    fn start(&mut self) -> Cow<'a, State> {
        Cow::Borrowed(&self.fork.state)
    }

    fn begin_day(&mut self) -> bool {
        self.points.len() < self.weather.len().min(self.agenda.len())
    }

    fn today(&self) -> Today<'_> {
        let day = self.points.len();
        Today {
            weather: &self.weather[day],
            actions: &self.agenda[day],
            milestone: self.fork.milestones.get(day).copied().flatten(),
            probes: &[],
            wants_layers: false,
        }
    }

    fn end_day(&mut self, report: &Report, _: &dyn Fn() -> State) {
        self.points.push(self.points.last().copied().unwrap_or_default().then(report));
    }

    fn end(&mut self, _: &dyn Fn() -> State) {}
}
