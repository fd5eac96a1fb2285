//! What an outlook starts from.

use super::habits::Habits;
use crate::event::catalog::Catalog;
use crate::event::settings::{Equipment, Lookahead, Rules};
use crate::model::field::uncertainty::Errors;
use crate::model::field::{Milestone, Site, State};
use crate::model::numbers::Date;
use crate::risk::Subject;

/// A field at the end of its last simulated day.
pub struct Present<'a> {
    pub subject: Subject<'a>,
    pub site: &'a Site,
    pub catalog: &'a Catalog,
    pub state: &'a State,
    pub habits: &'a Habits,
    pub date: Date,
    /// What its crop is heading for on each of the coming days.
    pub milestones: &'a [Option<&'a Milestone>],
    /// What its meters have seen on those days so far, in mm.
    pub metered: &'a [(Date, f64)],
    pub errors: &'a Errors,
    pub rules: &'a Rules,
    pub settings: &'a Lookahead,
    pub equipment: &'a Equipment,
    pub application_rate_mm_h: Option<f64>,
    pub area_ha: Option<f64>,
}

impl Present<'_> {
    /// The outlook's first day.
    pub fn first(&self) -> Date {
        self.date + 1
    }
}
