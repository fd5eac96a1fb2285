//! The parts of a column's mineral nitrogen that came from each origin.
//!
//! Moving, dissolving and mixing are linear, so each origin's part goes through the same code as the whole.

use serde::{Deserialize, Serialize};

use super::nitrogen::{Conversion, Minerals};
use crate::model::numbers::{Date, Each, Lanewise, List, Real, derive};

/// Applications that are told apart. Beyond this many, the one with least left joins the earlier applications.
const MOST_APPLICATIONS: usize = 24;
/// So does one of which less than this share is left.
const SPENT_SHARE: f64 = 1e-4;
/// The applications, and one for each source that is not an application.
pub const MOST_ORIGINS: usize = MOST_APPLICATIONS + Source::Fertiliser as usize;
/// Where the part that organic matter has released stands. Only applications ever leave the list.
const MINERALISED_PART: usize = 1;
/// And that from groundwater, in a column whose groundwater holds any.
pub const GROUNDWATER_PART: usize = 2;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Source {
    InitialSoil,
    SoilTest,
    /// What a crop that was smaller than the simulated one did not take up.
    LoggedYield,
    Mineralisation,
    Deposition,
    IrrigationWater,
    Groundwater,
    EarlierApplications,
    /// This and the rest are applications.
    Fertiliser,
    Manure,
}

/// One dose of fertiliser, or the mineral part of one of manure.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Application {
    pub date: Date,
    /// 1 for the first of its day.
    pub number: u32,
    pub event_id: String,
    pub n_kg_ha: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Origin {
    pub source: Source,
    pub application: Option<Application>,
}

impl From<Source> for Origin {
    fn from(source: Source) -> Origin {
        Origin { source, application: None }
    }
}

/// The default follows no origins.
#[derive(Debug, Clone, Serialize, Deserialize, Lanewise!)]
pub struct Attribution<R = f64> {
    pub origins: Each<Vec<Origin>>,
    /// One for each origin. They sum to the whole.
    pub parts: List<Minerals<R>>,
}

/// The part that stood at `from` has left the list, and joined the one that is now at `into`.
#[derive(Debug, Clone, Copy)]
pub struct Merger {
    pub from: usize,
    pub into: usize,
}

impl Attribution {
    pub fn new(initial: &Minerals) -> Attribution {
        Attribution {
            origins: Each(vec![vec![Source::InitialSoil.into(), Source::Mineralisation.into()]]),
            parts: List::from_iter([initial.clone(), Minerals::none(initial.urea.len())]),
        }
    }

    /// Before any other origin is added.
    pub fn follow_groundwater(&mut self) {
        self.origins.0[0].push(Source::Groundwater.into());
        let layers = self.parts[0].urea.len();
        self.parts.push(Minerals::none(layers));
    }
}

impl<R: Real> Attribution<R> {
    /// Where an origin's part stands, if origins are followed. One that is new gets an empty part.
    pub fn place_of(&mut self, lane: usize, origin: Origin) -> Option<usize> {
        let origins = Some(&mut self.origins.0[lane]).filter(|origins| !origins.is_empty())?;
        let index = origins.iter().position(|known| *known == origin).unwrap_or(origins.len());
        if index == origins.len() {
            origins.push(origin);
            self.parts.push_in_lane(lane, &Minerals::none(self.parts[0].urea.len_in(lane)));
        }
        Some(index)
    }

    /// An application that is spent or crowded out, if there is one. `left` tells what remains of a part.
    pub fn spent_application(&self, lane: usize, left: impl Fn(usize) -> f64) -> Option<usize> {
        let applications = self.origins.0[lane]
            .iter()
            .enumerate()
            .filter_map(|(index, origin)| origin.application.as_ref().map(|application| (index, application.n_kg_ha)));
        let is_crowded = applications.clone().count() >= MOST_APPLICATIONS;
        let (index, ..) = applications
            .map(|(index, applied)| (index, left(index), applied))
            .filter(|(_, left, applied)| is_crowded || *left < SPENT_SHARE * applied)
            .min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(index)
    }

    /// Joins an application to the earlier ones. That bounds the work of a day.
    pub fn retire(&mut self, lane: usize, from: usize) -> Option<Merger> {
        self.origins.0[lane].remove(from);
        let retired = self.parts.edit(lane, |parts| parts.remove(from));
        let into = self.place_of(lane, Source::EarlierApplications.into())?;
        self.parts[into].edit(lane, |earlier| absorb(earlier, &retired));
        Some(Merger { from, into })
    }

    /// Has each part follow the layers' transformations. A pool is well mixed, so a sink takes from every origin alike.
    #[inline(always)]
    pub fn follow(&mut self, conversions: &[Conversion<R>]) {
        let none = R::default();
        for (index, part) in self.parts.iter_mut().enumerate() {
            let layers = part.urea.iter_mut().zip(part.ammonium.iter_mut()).zip(part.nitrate.iter_mut());
            for (((urea, ammonium), nitrate), change) in layers.zip(conversions) {
                let held = ammonium.total();
                let mineralised = if index == MINERALISED_PART { change.mineralised_kg_ha } else { none };
                let released = urea.take(change.hydrolysed).total() + mineralised;
                *ammonium = *ammonium * change.ammonium_kept[0];
                ammonium.receive(released * change.ammonium_kept[1], change.mobile_shares.ammonium);
                let nitrified = held * change.ammonium_nitrified[0] + released * change.ammonium_nitrified[1];
                *nitrate = *nitrate * change.nitrate_kept;
                nitrate.receive(nitrified, change.mobile_shares.nitrate);
            }
        }
    }
}

fn absorb(part: &mut Minerals, other: &Minerals) {
    part.surface.broadcast += other.surface.broadcast;
    part.surface.dissolved += other.surface.dissolved;
    part.surface.alkaline_ammonium += other.surface.alkaline_ammonium;
    for (own, others) in
        [(&mut part.nitrate, &other.nitrate), (&mut part.ammonium, &other.ammonium), (&mut part.urea, &other.urea)]
    {
        own.iter_mut().zip(others.iter()).for_each(|(own, other)| *own += *other);
    }
}
