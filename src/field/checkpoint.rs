//! A field at the end of a day, with all that is needed to carry on from there.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::water_table::Reading;
use crate::model::field::uncertainty::Range;
use crate::model::field::{Report, State};
use crate::model::numbers::Date;
use crate::model::weather::Weather;
use crate::risk::Watch;
use crate::risk::outlook::habits::Habits;

/// Checkpoints thin out with age: (days between them, days for which they are kept).
/// Most late events are weeks old, and those replay at most a month more than they must.
const SPACINGS: [(i32, i32); 2] = [(32, 96), (512, i32::MAX)];
/// Bounds the size of a checkpoint, whatever is logged.
const MOST_NOTES: usize = 20;

/// Sums from the first day.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Totals {
    pub rain_mm: f64,
    pub irrigation_mm: f64,
    pub et_mm: f64,
    pub runoff_mm: f64,
    pub drainage_mm: f64,
    pub n_applied_kg_ha: f64,
    pub n_organic_applied_kg_ha: f64,
    pub n_uptake_kg_ha: f64,
    pub n_leached_kg_ha: f64,
    pub drainage_range_mm: Range,
    pub n_leached_range_kg_ha: Range,
    pub drain_flow_mm: f64,
    pub drain_no3_n_kg_ha: f64,
    pub estimated_days: i64,
    /// Whether any observed day lacked radiation, humidity and wind.
    pub lacked: [bool; 3],
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Checkpoint {
    pub history: History,
    pub state: State,
}

/// What has been kept of the days so far, besides the model's state.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct History {
    pub date: Date,
    pub watch: Watch,
    pub habits: Habits,
    pub totals: Totals,
    /// What bounds the range of its leaching.
    pub spare_n_kg_ha: f64,
    /// Defaults taken so far.
    pub assumed: BTreeSet<String>,
    pub notes: Vec<String>,
    pub pesticides: BTreeSet<String>,
    /// The latest.
    pub water_table: Option<Reading>,
    /// Irrigation that was logged while a meter was silent, and that its next count will include.
    pub unmetered_mm: f64,
}

/// Whether the checkpoint of `date` is worth keeping once the field has reached `head`.
pub fn is_kept(date: Date, head: Date) -> bool {
    date == head
        || SPACINGS.iter().any(|(spacing, lifetime)| date.0.rem_euclid(*spacing) == 0 && head - date < *lifetime)
}

impl History {
    pub fn note(&mut self, note: String) {
        match self.notes.len() {
            ..MOST_NOTES => self.notes.push(note),
            MOST_NOTES => self.notes.push("and more".to_owned()),
            _ => {}
        }
    }
}

impl Totals {
    pub fn add(&mut self, weather: &Weather, report: &Report, [drainage_mm, n_leached_kg_ha]: [Range; 2]) {
        let (ledger, soil) = (&report.ledger, &report.ledger.soil);
        self.rain_mm += ledger.rain_mm;
        self.irrigation_mm += ledger.irrigation_mm;
        self.et_mm += ledger.et_mm();
        self.runoff_mm += soil.runoff_mm;
        self.drainage_mm += soil.drainage_mm.leaching_depth;
        self.n_applied_kg_ha += ledger.fertiliser.nitrogen;
        self.n_organic_applied_kg_ha += ledger.amendments.nitrogen;
        self.n_uptake_kg_ha += soil.transformed.uptake;
        self.n_leached_kg_ha += soil.n_leached.leaching_depth;
        self.drainage_range_mm.add(drainage_mm);
        self.n_leached_range_kg_ha.add(n_leached_kg_ha);
        self.drain_flow_mm += soil.drainage_mm.drains;
        self.drain_no3_n_kg_ha += soil.nitrate_leached.drains;
        let estimated = weather.estimated;
        self.estimated_days += i64::from(estimated.gap);
        for (ever, today) in self.lacked.iter_mut().zip([estimated.radiation, estimated.humidity, estimated.wind]) {
            *ever |= today && !estimated.gap;
        }
    }
}
