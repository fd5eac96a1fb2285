//! Carries a field from a checkpoint through the last day of its weather.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::checkpoint::{self, Checkpoint, History};
use super::metering::Meters;
use super::milestones::Milestones;
use super::rows::{Besides, Rows};
use super::seasons::{self, Seasons};
use super::setup::Setup;
use super::summary::{self, Halt};
use super::totals::Totals;
use super::water_table::Readings;
use super::{events, remarks};
use crate::event::operation::{MOST_IN_A_DAY, Operation};
use crate::event::proto::{EventRow, FieldResult};
use crate::event::sensor::field_day::{FieldDay, FieldDays};
use crate::model::field::probes::ProbeReading;
use crate::model::field::{Action, Report, Simulation, Site, State, Today};
use crate::model::numbers::Date;
use crate::model::weather::Weather;
use crate::model::weather::series::Series;
use crate::risk::Watch;
use crate::risk::outlook::ensemble::Ensemble;
use crate::risk::outlook::habits::Habits;
use crate::risk::outlook::{Outlook, Present, look_ahead};

/// The longest that a field is simulated, which bounds the work that one event can cause.
pub const MOST_YEARS: i32 = 150;
const MOST_PESTICIDES: usize = 100;
/// A day must fit in a message.
const MOST_READINGS_IN_A_DAY: usize = 200;
/// Every checkpoint holds them all.
const MOST_ALERTS: usize = 100_000;

const PEAT: &str = "the soil is a peat, for which the model is not made. Drained, it may release several times the \
    simulated nitrogen, and the ranges do not allow for that. Log soil tests to correct it";

/// One field's share of a batch of inputs.
pub struct Inputs<'a> {
    pub setup: &'a Setup,
    pub weather: &'a Series,
    /// From the day after the last of that weather.
    pub ensemble: &'a Ensemble,
    /// The latest checkpoint that the inputs left valid.
    pub checkpoint: Option<Checkpoint>,
    /// All of the field's operations after that checkpoint, in any order.
    pub operations: Vec<Operation>,
    /// Its meters' and probes', from just before the first day to be simulated.
    pub sensed: &'a FieldDays,
    /// The first day that the inputs touched. Days before it are simulated and not written again.
    pub write_from: Date,
    pub wanted: Wanted,
}

/// What a replay makes besides the field's summary, outlook and alerts.
#[derive(Debug, Clone, Copy)]
pub struct Wanted {
    /// The rows of the dated tables.
    pub days: bool,
    /// They are of no use if no input can follow.
    pub checkpoints: bool,
}

impl Wanted {
    pub const ALL: Wanted = Wanted { days: true, checkpoints: true };
}

pub struct Outcome {
    /// Without revisions. The first has the summary and the alerts.
    pub results: Vec<FieldResult>,
    /// New checkpoints, oldest first. The last is the field's head.
    pub checkpoints: Vec<Checkpoint>,
}

/// A replay that is under way. [`crate::model::field::advance`] takes it through its days.
pub struct Replay<'a> {
    setup: &'a Setup,
    ensemble: &'a Ensemble,
    now: History,
    /// Empty while its batch has it.
    state: State,
    first: Date,
    write_from: Date,
    wanted: Wanted,
    /// Those that are still to come.
    days: &'a [Weather],
    operations: Vec<Operation>,
    /// How many of them have had their day.
    done: usize,
    water_table: Readings,
    milestones: Milestones,
    meters: Meters,
    /// From today on.
    sensed: &'a [(Date, FieldDay)],
    /// These four are today's.
    actions: Vec<Action>,
    events: Vec<EventRow>,
    probes: Vec<ProbeReading>,
    metered_mm: Option<f64>,
    rows: Rows<'a>,
    checkpoints: Vec<Checkpoint>,
    halt: Option<Halt>,
    unfinished: Option<Date>,
}

impl Outcome {
    pub fn of(result: FieldResult) -> Outcome {
        Outcome { results: vec![result], checkpoints: Vec::new() }
    }
}

impl<'a> Inputs<'a> {
    /// The error is all that there is to say of a field that cannot begin.
    pub fn begin(self) -> Result<Replay<'a>, Box<FieldResult>> {
        let Inputs { setup, weather, ensemble, checkpoint, mut operations, sensed, write_from, wanted } = self;
        let write_from = if wanted.days { write_from } else { Date::MAX + 1 };
        let start = setup.definition.start;
        let first = checkpoint.as_ref().map_or(start, |checkpoint| checkpoint.history.date + 1);
        let (days, halt) = available_days(weather, first, start);
        let (block, layers) = (setup.definition.block(), &setup.site.column.profile.layers);
        operations.iter_mut().for_each(|operation| operation.fit_to(&block, layers));
        Operation::sort(&mut operations);
        let last = days.last().map_or(first - 1, |weather| weather.date);
        // Plans whose day has been simulated have lapsed.
        operations.retain(|operation| !operation.planned || operation.date > last);
        Operation::look_ahead(&mut operations);
        let done = operations.partition_point(|operation| operation.date < first);
        let (too_early, to_come) = operations.split_at(done);
        let water_table = Readings::new(if setup.definition.subsurface.base.holds_a_level() { to_come } else { &[] });
        let milestones = Milestones::new(to_come, &setup.catalog);
        let Some(Checkpoint { history: now, state }) =
            checkpoint.or_else(|| Some(beginning(setup, days.first()?, too_early, to_come, sensed)))
        else {
            return Err(Box::new(summary::noting_unfinished(summary::not_begun(setup, halt), weather.unfinished)));
        };
        let (rows, actions, checkpoints) =
            (Rows::new(setup, (last - first.max(write_from) + 1).max(0) as usize), Vec::new(), Vec::new());
        Ok(Replay {
            setup,
            ensemble,
            now,
            state,
            first,
            write_from,
            wanted,
            days,
            operations,
            done,
            water_table,
            milestones,
            meters: Meters::new(sensed, setup.definition.area_ha),
            sensed: &sensed[sensed.partition_point(|(date, _)| *date < first)..],
            actions,
            events: Vec::new(),
            probes: Vec::new(),
            metered_mm: None,
            rows,
            checkpoints,
            halt,
            unfinished: weather.unfinished,
        })
    }
}

impl<'a> Simulation<'a> for Replay<'a> {
    fn site(&self) -> &'a Site {
        &self.setup.site
    }

    fn start(&mut self) -> Cow<'a, State> {
        Cow::Owned(std::mem::take(&mut self.state))
    }

    fn begin_day(&mut self) -> bool {
        let Some(&Weather { date, .. }) = self.days.first() else { return false };
        let to_come = &self.operations[self.done..];
        let todays = &to_come[..to_come.iter().take_while(|operation| operation.date == date).count()];
        self.done += todays.len();
        let rows = (date >= self.write_from).then_some(&mut self.events);
        let resolved = resolve(self.setup, todays, &mut self.now, &mut self.actions, rows);
        if let Err(reason) = resolved {
            self.halt = Some(Halt { date, reason });
            return false;
        }
        self.milestones.forget_before(date);
        self.metered_mm = self.meters.apply(date, &mut self.actions, &self.setup.site.column.params, &mut self.now);
        self.now.habits.note_water(date, Action::water_mm(&self.actions));
        self.take_probes(date);
        if let Some(depth_cm) = self.water_table.depth_cm(date, &mut self.now.water_table) {
            self.actions.push(Action::HoldWaterTable { depth_cm });
        }
        true
    }

    fn today(&self) -> Today<'_> {
        let weather = &self.days[0];
        let wants_layers = weather.date >= self.write_from && self.rows.has_profile(weather.date);
        let milestone = self.milestones.next(weather.date);
        Today { weather, actions: &self.actions, milestone, probes: &self.probes, wants_layers }
    }

    fn end_day(&mut self, report: &Report, state: &dyn Fn() -> State) {
        let (weather, now) = (&self.days[0], &mut self.now);
        now.date = weather.date;
        let ranges = self.setup.errors_given(report.factors).of_day(report, &mut now.spare_n_kg_ha);
        now.totals.add(weather, report, ranges);
        now.watch.observe(weather.date, report, &self.setup.rules);
        report.remarks.iter().for_each(|remark| remarks::keep(remark, now));
        let to_come = &self.operations[self.done..];
        let season_before = now.seasons.observe(self.setup, &seasons::Day { weather, report, ranges, to_come });
        if weather.date >= self.write_from {
            let (metered_mm, season, events) = (self.metered_mm, now.seasons.name(), &mut self.events);
            self.rows.add(weather, report, Besides { ranges, metered_mm, season, season_before, events });
        }
        if self.keeps_checkpoint() {
            self.checkpoints.push(Checkpoint { history: self.now.clone(), state: state() });
        }
        self.days = &self.days[1..];
    }

    fn end(&mut self, state: &dyn Fn() -> State) {
        self.state = state();
    }
}

impl Replay<'_> {
    pub fn state(&self) -> &State {
        &self.state
    }

    fn take_probes(&mut self, date: Date) {
        let (todays, later) = self.sensed.split_at(self.sensed.iter().take_while(|(day, _)| *day == date).count());
        let readings =
            todays.iter().filter_map(|(_, day)| if let FieldDay::Probed(reading) = day { Some(reading) } else { None });
        self.probes.clear();
        self.probes.extend(readings.take(MOST_READINGS_IN_A_DAY).cloned());
        if self.probes.len() == MOST_READINGS_IN_A_DAY {
            self.now.note(format!("{date}: no more than {MOST_READINGS_IN_A_DAY} probes are read. Divide the field"));
        }
        self.sensed = later;
    }

    /// Whether today's is one that is kept besides the last.
    fn keeps_checkpoint(&self) -> bool {
        matches!(self.days, [today, .., last] if self.wanted.checkpoints && checkpoint::is_kept(today.date, last.date))
    }

    pub fn finish(self) -> Outcome {
        let Replay {
            setup,
            ensemble,
            now,
            state,
            first,
            wanted,
            operations,
            done,
            milestones,
            meters,
            rows,
            mut checkpoints,
            halt,
            unfinished,
            ..
        } = self;
        if now.date < setup.definition.start {
            return Outcome::of(summary::noting_unfinished(summary::not_begun(setup, halt), unfinished));
        }
        let reach_days = ensemble.seasons.first().map_or(0, |member| member.len()).max(ensemble.days());
        let ahead: Vec<_> = (1..=reach_days as i32).map(|days| milestones.next(now.date + days)).collect();
        let coming = (now.date + 1).through(now.date + ensemble.days() as i32);
        let metered: Vec<_> = coming.filter_map(|date| Some((date, meters.new_water_mm(date, &now)?))).collect();
        let present = Present {
            metered: &metered,
            milestones: &ahead,
            subject: summary::subject(setup),
            site: &setup.site,
            catalog: &setup.catalog,
            state: &state,
            date: now.date,
            errors: &setup.errors_given(state.learned.as_ref().map(|learned| learned.factors)),
            rules: &setup.rules,
            settings: &setup.outlook,
            habits: &now.habits,
            equipment: &setup.equipment,
            application_rate_mm_h: setup.definition.application_rate_mm_h,
            area_ha: setup.definition.area_ha,
        };
        let mut outlook = if halt.is_some() {
            Outlook::none("the field is stopped")
        } else {
            look_ahead(&present, ensemble, &operations[done..])
        };
        // One that stopped the field is listed too, so that it can be corrected.
        let stopped_on = halt.as_ref().map(|halt| halt.date);
        let unsimulated = operations.partition_point(|operation| operation.date < stopped_on.unwrap_or(now.date + 1));
        outlook.summary.entries = now.habits.entries_with(&operations[unsimulated..]);
        let is_new = now.date >= first;
        let now = Checkpoint { history: now, state };
        let mut overview = summary::noting_unfinished(summary::under_way(setup, &now, outlook, halt), unfinished);
        let left_out;
        (overview.events_ahead, left_out) = events::ahead(setup, &operations[unsimulated..]);
        overview.summary.get_or_insert_default().notes.extend(left_out);
        let results = rows.finish(overview);
        if is_new && wanted.checkpoints {
            checkpoints.push(now);
        }
        Outcome { results, checkpoints }
    }
}

fn available_days(weather: &Series, first: Date, start: Date) -> (&[Weather], Option<Halt>) {
    let (days, gap) = weather.from(first);
    let limit = start + MOST_YEARS * 365;
    if days.last().is_some_and(|day| day.date >= limit) {
        let halt = Halt {
            date: limit,
            reason: format!("a field is simulated for at most {MOST_YEARS} years. Move its start"),
        };
        return (&days[..days.partition_point(|day| day.date < limit)], Some(halt));
    }
    let halt = gap.map(|gap| Halt {
        date: gap.first,
        reason: format!(
            "its weather has no temperatures from {} to {}. Send weather for those days",
            gap.first, gap.last
        ),
    });
    (days, halt)
}

/// The field on the eve of its first day.
fn beginning(
    setup: &Setup,
    first_day: &Weather,
    too_early: &[Operation],
    to_come: &[Operation],
    sensed: &FieldDays,
) -> Checkpoint {
    let mut state = State::initial(&setup.site, &setup.station, first_day, setup.seed);
    if !setup.output.attribution {
        state.zones.forget_origins();
    }
    let mut eve = History {
        date: first_day.date - 1,
        watch: Watch::default(),
        habits: Habits::default(),
        totals: Totals::default(),
        seasons: Seasons::default(),
        spare_n_kg_ha: 0.0,
        assumed: BTreeSet::new(),
        notes: Vec::new(),
        pesticides: BTreeSet::new(),
        water_table: None,
        unmetered_mm: 0.0,
    };
    let first_tests: Vec<_> = to_come
        .iter()
        .take_while(|operation| operation.date == first_day.date)
        .filter_map(Operation::as_soil_test)
        .collect();
    if first_tests.iter().all(|test| test.water.is_none()) && setup.definition.subsurface.initial_table_cm().is_none() {
        eve.assumed.insert(format!(
            "initial soil water {} % of available",
            100.0 * setup.site.column.params.soil.initial_water
        ));
    }
    if first_tests.iter().all(|test| test.no3_n_mg_kg.is_none()) {
        eve.assumed.insert("initial mineral N from organic N".to_owned());
    }
    if setup.site.column.profile.is_organic() {
        eve.note(format!("{}: {PEAT}", first_day.date));
    }
    for operation in too_early {
        eve.note(format!(
            "{}: {} not applied, as it is before the field's start",
            operation.date,
            operation.kind.name()
        ));
    }
    if let Some((date, _)) = sensed.first().filter(|(date, _)| *date < first_day.date) {
        eve.note(format!("{date}: readings of its probes and meters are not applied until the field's start"));
    }
    Checkpoint { history: eve, state }
}

/// Turns a day's operations into actions, or says why the day cannot be simulated and leaves `now` as it was.
fn resolve(
    setup: &Setup,
    operations: &[Operation],
    now: &mut History,
    actions: &mut Vec<Action>,
    mut rows: Option<&mut Vec<EventRow>>,
) -> Result<(), String> {
    actions.clear();
    if now.watch.count() > MOST_ALERTS {
        return Err(format!("it has had more than {MOST_ALERTS} alerts. Raise its thresholds or alerts.quiet_days"));
    }
    if operations.is_empty() {
        return Ok(());
    }
    if operations.len() > MOST_IN_A_DAY {
        return Err(format!("that day has {} events. The limit is {MOST_IN_A_DAY}: retract some", operations.len()));
    }
    let (site, mut assumed, mut starts) = (&setup.site, BTreeSet::new(), Vec::with_capacity(operations.len()));
    for operation in operations {
        starts.push(actions.len());
        let resolved = operation.resolve(&site.column.params, &setup.catalog, actions, &mut assumed);
        resolved.map_err(|problem| format!("its {} event cannot be applied: {problem}", operation.kind.name()))?;
    }
    let newly_sprayed = |action: &Action| match action {
        Action::Spray { pesticide, .. } if !now.pesticides.contains(pesticide) => Some(pesticide.clone()),
        _ => None,
    };
    let mut pesticides: BTreeSet<String> = actions.iter().filter_map(newly_sprayed).collect();
    if now.pesticides.len() + pesticides.len() > MOST_PESTICIDES {
        return Err(format!("it has been sprayed with more than {MOST_PESTICIDES} different pesticides"));
    }
    for (at, operation) in operations.iter().enumerate() {
        let own = &actions[starts[at]..starts.get(at + 1).copied().unwrap_or(actions.len())];
        now.habits.note(operation, own, &setup.catalog);
        if let Some(rows) = &mut rows {
            rows.push(events::row(setup, operation, own));
        }
        if let Some(test) = operation.as_soil_test().filter(|test| test.top_cm >= site.column.profile.depth_cm()) {
            now.note(format!(
                "{}: the soil test from {} cm is not applied, as it is below the soil",
                operation.date, test.top_cm
            ));
        }
    }
    now.assumed.append(&mut assumed);
    now.pesticides.append(&mut pesticides);
    Ok(())
}
