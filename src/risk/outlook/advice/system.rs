//! What a field's irrigation and spreading can do: as it is stated, or else as the log shows.

use crate::event::operation::{self, Kind};
use crate::event::proto;
use crate::model::field::Action;
use crate::model::numbers::Date;
use crate::model::numbers::units::KG_HA_PER_MM_MG_L;
use crate::model::process::water::irrigation::Method;
use crate::risk::outlook::agenda::Agenda;
use crate::risk::outlook::habits::{Feed, Watering};
use crate::risk::outlook::present::Present;
use crate::risk::outlook::turn::{Amounts, Turn};

/// The least turn and the interval of drip, and of other systems, where the log shows no smaller.
const DRIP: (f64, i32) = (2.0, 1);
const OVERALL: (f64, i32) = (8.0, 3);
/// Where the log shows none stronger.
const STRONGEST_N_MG_L: f64 = 500.0;
const HOURS_IN_A_DAY: f64 = 24.0;

/// How nitrogen is shared out over a season.
#[derive(Debug, Clone, Copy)]
pub struct Dosing {
    pub spacing_days: i32,
    /// How long before it is taken up a dose must go on.
    pub lead_days: i32,
    pub least_kg_ha: f64,
    pub greatest_kg_ha: f64,
}

const INJECTED: Dosing = Dosing { spacing_days: 7, lead_days: 5, least_kg_ha: 5.0, greatest_kg_ha: 45.0 };
const SPREAD: Dosing = Dosing { spacing_days: 21, lead_days: 10, least_kg_ha: 20.0, greatest_kg_ha: 120.0 };

pub struct System {
    /// Whether advice may add water.
    pub irrigates: bool,
    watering: Watering,
    pub feed: Feed,
    least_turn_mm: f64,
    pub greatest_turn_mm: f64,
    pub interval_days: i32,
    strongest_n_mg_l: f64,
    has_stated_limits: bool,
    /// The days on which it has run, or will whatever the advice, in mm.
    fixed_turns: Vec<(Date, f64)>,
    /// The water of a day of running.
    daily_mm: f64,
    has_stated_interval: bool,
}

fn stated(limit: f64) -> Option<f64> {
    (limit > 0.0).then_some(limit)
}

impl System {
    /// `demand_mm` is what the field will use on a usual day.
    pub fn new(present: &Present<'_>, agenda: &Agenda, demand_mm: f64) -> System {
        let (equipment, habits, params) = (present.equipment, &agenda.habits, &present.site.column.params.irrigation);
        let (watering, has_lines) =
            (habits.watering.clone().unwrap_or_default(), present.site.rows.drip_depth_cm.is_some());
        let is_drip = operation::method(&watering.method).map_or(
            watering.wetted_fraction.map_or(has_lines || params.wetted_fraction < 1.0, |share| share < 1.0),
            |method| matches!(method, Method::Drip | Method::MicroSprinkler),
        );
        let (usual_least_mm, usual_interval_days) = if is_drip { DRIP } else { OVERALL };
        let planned = agenda.plans.iter().map(|plan| (plan.date(), plan.amounts.water_mm)).filter(|(_, mm)| *mm > 0.0);
        let turns: Vec<(Date, f64)> = habits.turns.iter().copied().chain(planned).collect();
        let gaps = turns.windows(2).map(|pair| pair[1].0 - pair[0].0).filter(|days| *days > 0);
        let interval_days =
            stated(equipment.interval_days).map_or(gaps.fold(usual_interval_days, i32::min), |days| days.ceil() as i32);
        let sizes_mm = || turns.iter().map(|(_, mm)| *mm);
        // A young crop's small turns say little of what the system can do for a grown one.
        let keeping_up_mm = (demand_mm * f64::from(interval_days)).ceil();
        let shown_mm = sizes_mm().reduce(f64::max).map_or(params.greatest_mm, |mm| mm.max(keeping_up_mm));
        let running_mm = present.application_rate_mm_h.map(|mm_h| mm_h * HOURS_IN_A_DAY * f64::from(interval_days));
        let greatest_turn_mm = stated(equipment.greatest_turn_mm)
            .unwrap_or(shown_mm.max(equipment.least_turn_mm))
            .min(running_mm.unwrap_or(f64::INFINITY));
        let is_equipped =
            has_lines || running_mm.is_some() || equipment.least_turn_mm + equipment.greatest_turn_mm > 0.0;
        let is_rainfed = habits.has_harvested && habits.watering.is_none() && !is_equipped && !params.automatic;
        let has_water = equipment.irrigates && !is_rainfed;
        let feed = habits.feed.clone().filter(|feed| has_water || !feed.is_dissolved);
        let fixed =
            agenda.with([]).map(|task| (task.date, Action::water_mm(&task.actions))).filter(|(_, mm)| *mm > 0.0);
        System {
            irrigates: has_water && !params.automatic,
            watering,
            feed: feed.unwrap_or(Feed::unknown(has_water && is_drip)),
            least_turn_mm: stated(equipment.least_turn_mm)
                .unwrap_or(sizes_mm().fold(usual_least_mm, f64::min))
                .min(greatest_turn_mm),
            greatest_turn_mm,
            interval_days,
            strongest_n_mg_l: stated(equipment.strongest_n_mg_l)
                .unwrap_or(STRONGEST_N_MG_L.max(habits.strongest_n_mg_l)),
            has_stated_limits: equipment.least_turn_mm + equipment.greatest_turn_mm + equipment.strongest_n_mg_l > 0.0,
            fixed_turns: habits.turns.last().copied().into_iter().chain(fixed).collect(),
            daily_mm: present.application_rate_mm_h.map_or(f64::INFINITY, |mm_h| mm_h * HOURS_IN_A_DAY),
            has_stated_interval: equipment.interval_days > 0.0,
        }
    }

    fn most_injected_kg_ha(&self) -> f64 {
        (self.greatest_turn_mm * self.strongest_n_mg_l * KG_HA_PER_MM_MG_L).floor()
    }

    pub fn dosing(&self) -> Dosing {
        if !self.feed.is_dissolved {
            return SPREAD;
        }
        let greatest_kg_ha = INJECTED.greatest_kg_ha.min(self.most_injected_kg_ha());
        Dosing { greatest_kg_ha, least_kg_ha: INJECTED.least_kg_ha.min(greatest_kg_ha), ..INJECTED }
    }

    /// Whether it can give a turn on that day, besides giving `others`. Each is a day and its water in mm.
    pub fn is_free(&self, turn: (Date, f64), others: impl Iterator<Item = (Date, f64)>) -> bool {
        self.fixed_turns.iter().copied().chain(others).all(|other| {
            let (earlier, later) = if other.0 <= turn.0 { (other, turn) } else { (turn, other) };
            later.0 - earlier.0 >= self.interval_days && f64::from(later.0 - earlier.0) >= earlier.1 / self.daily_mm
        })
    }

    /// Whether a turn comes sooner after another than has been stated to be possible.
    pub fn is_too_soon(&self, turn: &Turn, turns: &[Turn]) -> bool {
        let before = turns.iter().filter(|other| other.amounts.water_mm > 0.0).map(Turn::date);
        let mut before = before.chain(self.fixed_turns.iter().map(|(date, _)| *date));
        self.has_stated_interval
            && turn.amounts.water_mm > 0.0
            && before.any(|date| (1..self.interval_days).contains(&(turn.date() - date)))
    }

    /// The nearest amounts that it can give. `injects` is whether the nitrogen goes on in the water.
    pub fn fit(&self, Amounts { water_mm, n_kg_ha }: Amounts, injects: bool) -> Amounts {
        let n_kg_ha = if injects { n_kg_ha.min(self.most_injected_kg_ha()) } else { n_kg_ha };
        let carrying_mm = if injects { n_kg_ha / (self.strongest_n_mg_l * KG_HA_PER_MM_MG_L) } else { 0.0 };
        if water_mm + carrying_mm == 0.0 {
            return Amounts { water_mm, n_kg_ha };
        }
        let least_mm = self.least_turn_mm.max((2.0 * carrying_mm).ceil() / 2.0);
        Amounts { water_mm: water_mm.max(least_mm).min(self.greatest_turn_mm), n_kg_ha }
    }

    /// A plan shows what can be done, unless it has been stated otherwise.
    pub fn can_give(&self, plan: &Turn) -> bool {
        !self.has_stated_limits || self.fit(plan.amounts, plan.injects()) == plan.amounts
    }

    /// An event in the field's usual ways.
    pub fn usual(&self, date: Date, amounts: Amounts) -> proto::Operation {
        let kind = match (amounts.n_kg_ha > 0.0, self.feed.is_dissolved) {
            (false, _) => Kind::Irrigate,
            (true, true) => Kind::Fertigate,
            (true, false) => Kind::Fertilise,
        };
        let mut work = proto::Operation { date: date.to_string(), kind: kind.name().to_owned(), ..Default::default() };
        if kind != Kind::Fertilise {
            self.watering.lay_on(&mut work);
            work.water_mm = Some(amounts.water_mm);
        }
        if kind != Kind::Irrigate {
            self.feed.lay_on(&mut work, amounts.n_kg_ha);
        }
        work
    }

    /// A new turn of about these amounts.
    pub fn turn(&self, date: Date, amounts: Amounts, present: &Present<'_>) -> Option<Turn> {
        let amounts = self.fit(amounts, self.feed.is_dissolved);
        Turn::new("", &self.usual(date, amounts), present).map(|turn| Turn { amounts, ..turn })
    }
}
