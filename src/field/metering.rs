//! Flow meters as irrigation. What a meter saw is never added to the same water in the log.

use std::collections::BTreeMap;

use super::checkpoint::History;
use crate::event::sensor::field_day::{FieldDay, FieldDays};
use crate::model::column::Parameters;
use crate::model::field::Action;
use crate::model::numbers::Date;
use crate::model::numbers::units::M3_HA_PER_MM;
use crate::model::process::water::irrigation::Watering;
use crate::model::weather::{Carried, LONGEST_SILENCE_DAYS};

/// An irrigation may run over midnight, or be logged a day out. So a meter's day bears on this many before it.
pub const LOGGED_WITHIN_DAYS: i32 = 1;
/// With less than this share of a logged amount, the meter only saw a leak, and the water came another way.
const LEAST_SHARE: f64 = 0.25;
/// As for a logged irrigation.
const MOST_MM: f64 = 1000.0;

/// All of a field's meters together.
pub struct Meters {
    water_m3: BTreeMap<Date, f64>,
    /// By the day on which a counter came back.
    carried: BTreeMap<Date, Carried>,
    area_ha: Option<f64>,
}

impl Meters {
    pub fn new(days: &FieldDays, area_ha: Option<f64>) -> Meters {
        let (mut water_m3, mut all_carried) = (BTreeMap::new(), BTreeMap::new());
        for (date, day) in days {
            if let FieldDay::Metered { water_m3: m3, carried } = day {
                *water_m3.entry(*date).or_default() += m3;
                if let Some(Carried { amount, days }) = *carried {
                    let all = all_carried.entry(*date).or_insert(Carried { amount: 0.0, days });
                    *all = Carried { amount: all.amount + amount, days: all.days.max(days) };
                }
            }
        }
        Meters { water_m3, carried: all_carried, area_ha: area_ha.filter(|ha| *ha > 0.0) }
    }

    fn water_mm(&self, date: Date) -> Option<f64> {
        Some(self.water_m3.get(&date)? / self.area_ha? / M3_HA_PER_MM).filter(|mm| *mm <= MOST_MM)
    }

    /// Less what was logged while the meter was silent, which the soil has had.
    pub fn new_water_mm(&self, date: Date, now: &History) -> Option<f64> {
        Some(self.water_mm(date)? - self.carried_mm(date).min(now.unmetered_mm)).filter(|mm| *mm > 0.0)
    }

    /// What was metered on a day and is known to be of about that time.
    fn timely_mm(&self, date: Date) -> Option<f64> {
        Some(self.water_mm(date)? - self.carried_mm(date))
    }

    fn carried_mm(&self, date: Date) -> f64 {
        self.carried.get(&date).zip(self.area_ha).map_or(0.0, |(carried, ha)| carried.amount / ha / M3_HA_PER_MM)
    }

    fn is_silent(&self, date: Date) -> bool {
        let mut returns = self.carried.range(date + 1..=date + LONGEST_SILENCE_DAYS);
        returns.any(|(back, carried)| *back - carried.days <= date)
    }

    /// Makes the day's irrigation what was metered, and returns that. A logged one keeps its method and its fertiliser.
    pub fn apply(&self, date: Date, actions: &mut Vec<Action>, params: &Parameters, now: &mut History) -> Option<f64> {
        if self.water_m3.is_empty() {
            now.unmetered_mm = 0.0;
            return None;
        }
        let (today_mm, logged_mm) = (self.new_water_mm(date, now), Action::water_mm(&*actions));
        let seen_mm = |day: Date| if day < date { self.timely_mm(day) } else { self.new_water_mm(day, now) };
        let nearby_mm: f64 = (date - LOGGED_WITHIN_DAYS).through(date + LOGGED_WITHIN_DAYS).filter_map(seen_mm).sum();
        if self.carried.contains_key(&date) || !self.is_silent(date) {
            now.unmetered_mm = 0.0;
        }
        if let (None, Some(m3)) = (self.water_mm(date), self.water_m3.get(&date)) {
            let cause =
                if self.area_ha.is_none() { "the field has no area_ha" } else { "that is too much. Are they litres?" };
            now.note(format!("{date}: the meter's {m3:.0} m³ are not applied, as {cause}"));
        }
        if logged_mm > 0.0 && nearby_mm >= LEAST_SHARE * logged_mm {
            now.assumed.insert("logged water is replaced by what the meter saw within a day of it".to_owned());
            for action in actions.iter_mut() {
                if let Action::Irrigate(watering) = action {
                    watering.water_mm = today_mm.unwrap_or(0.0) * (watering.water_mm / logged_mm);
                }
            }
            return today_mm;
        }
        if self.is_silent(date) {
            now.unmetered_mm += logged_mm;
        }
        if let Some(water_mm) = today_mm {
            // First, so that a fertigation with no water of its own goes where this does.
            actions.insert(0, Action::Irrigate(Watering { water_mm, ..params.usual_watering() }));
        }
        today_mm
    }
}
