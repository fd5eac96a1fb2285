//! The parts of a day that each field goes through by itself, and how their numbers get into and out of the lanes.

use std::ops::{Deref, DerefMut};

use arrayvec::ArrayVec;

use super::report::SoilTotals;
use super::{Report, Today};
use crate::model::action::{self, Action};
use crate::model::crop::husbandry::Cuttings;
use crate::model::crop::{Appetite, Canopy, Crop, Phase, Species};
use crate::model::lanes::{Lanewise, MOST_LANES};
use crate::model::ledger::Amounts;
use crate::model::organic::Matter;
use crate::model::state::{Site, State};
use crate::model::water::evaporation::Demand;
use crate::model::weather::Weather;

/// What a batch keeps for one lane from day to day.
pub struct Slot {
    pub report: Report,
    pub has_ended: bool,
    /// Of the crop, if there is one.
    species: Species,
    closed_canopy: f64,
    is_renamed: bool,
    pub canopy: Canopy,
    pub demand: Demand,
    pub appetite: Appetite,
}

/// One lane's field, today.
pub struct Field<'a> {
    pub lane: usize,
    pub state: &'a mut State,
    pub weather: &'a Weather,
    pub actions: &'a [Action],
    pub seed: u64,
    pub needs_soil: bool,
    pub slot: &'a mut Slot,
}

#[derive(Default)]
pub struct Fields<'a>(ArrayVec<Field<'a>, MOST_LANES>);

impl<'a> Deref for Fields<'a> {
    type Target = ArrayVec<Field<'a>, MOST_LANES>;
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Fields<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl<'a> Fields<'a> {
    /// A value from each field. It is 0 in a lane that has none.
    #[inline(always)]
    pub fn gather<T: Lanewise>(&mut self, mut of: impl FnMut(&mut Field<'a>) -> T::One) -> T {
        let mut all = T::default();
        for field in &mut self.0 {
            all.set_lane(field.lane, of(field));
        }
        all
    }

    /// Hands each field its lane of a value.
    #[inline(always)]
    pub fn scatter<T: Lanewise>(&mut self, all: T, mut to: impl FnMut(&mut Field<'a>, T::One)) {
        for field in &mut self.0 {
            to(field, all.lane(field.lane));
        }
    }
}

/// All the water, nitrogen, carbon and phosphorus in and on a field, counted from the pools themselves.
fn stocks(site: &Site, state: &State, soil: &SoilTotals) -> Amounts {
    let mut matter = soil.organic;
    matter += state.surface.residue;
    matter += state.crop.as_ref().map(Crop::matter).unwrap_or_default();
    state.life.iter().for_each(|life| matter += life.matter(&site.params.microbial));
    Amounts {
        water_mm: soil.water_mm + state.surface.snow_mm + state.surface.pond_mm,
        nitrogen_kg_ha: matter.nitrogen + soil.mineral_n_kg_ha,
        phosphorus_kg_ha: matter.phosphorus,
        carbon_kg_ha: matter.carbon,
    }
}

impl Slot {
    pub fn new(site: &Site, state: &State, soil: SoilTotals) -> Slot {
        let report = Report { stocks: stocks(site, state, &soil), ..Report::default() };
        let (species, canopy, demand, appetite) = Default::default();
        let mut slot =
            Slot { report, has_ended: false, closed_canopy: 1.0, is_renamed: false, species, canopy, demand, appetite };
        slot.look_up_species(site, state);
        slot
    }

    /// After anything that can have changed the crop.
    pub fn look_up_species(&mut self, site: &Site, state: &State) {
        self.is_renamed = true;
        if let Some(species) = state.crop.as_ref().and_then(|crop| site.catalog.crops.get(&crop.name)) {
            (self.species, self.closed_canopy) = (*species, species.closed_canopy());
        }
    }
}

impl<'a> Field<'a> {
    #[inline]
    pub fn new(lane: usize, today: Today<'a>, slot: &'a mut Slot) -> Field<'a> {
        let Today { state, weather, actions, seed, needs_soil } = today;
        slot.report.turn_page();
        Field { lane, state, weather, actions, seed, needs_soil, slot }
    }

    pub fn species(&self) -> Option<&Species> {
        self.state.crop.as_ref().map(|_| &self.slot.species)
    }

    pub fn is_growing(&self) -> bool {
        self.state.crop.as_ref().is_some_and(|crop| crop.phase == Phase::Growing)
    }

    /// Notes the canopy and the crop's hunger. Returns the depth of its roots.
    pub fn look_at_crop(&mut self, site: &Site) -> f64 {
        let Slot { report, species, canopy, closed_canopy, .. } = &mut *self.slot;
        *canopy = self.state.crop.as_ref().map(|crop| crop.canopy(species, *closed_canopy)).unwrap_or_default();
        let Some(crop) = &self.state.crop else { return 0.0 };
        report.sufficiency.nitrogen = crop.nitrogen_sufficiency(species, &site.params.stress);
        if let Some(life) = self.state.life.as_ref().filter(|_| crop.phase == Phase::Growing) {
            report.sufficiency.phosphorus = life.phosphorus_sufficiency(crop.matter().nitrogen, &site.params);
        }
        crop.root_depth_cm
    }

    /// Returns the roots that died.
    pub fn grow_crop(&mut self, site: &Site) -> Matter {
        let Some(crop) = &mut self.state.crop else { return Matter::default() };
        let Slot { report, species, canopy, .. } = &mut *self.slot;
        let (supply, params) = (report.sufficiency, &site.params.stress);
        let growth = crop.grow(species, self.weather, self.state.recent_air_c, canopy, supply, params);
        report.fluxes.carbon.fixed = growth.fixed_carbon_kg_ha;
        action::book(Cuttings { returned: growth.shed, ..Cuttings::default() }, self.state, &mut report.fluxes)
    }

    /// What the crop wants of the soil today, in kg N/ha.
    pub fn hunger(&mut self, site: &Site) -> f64 {
        let Some(crop) = &mut self.state.crop else { return 0.0 };
        self.slot.appetite = crop.appetite(&self.slot.species);
        self.slot.appetite.wanted_from_soil().min(site.params.roots.greatest_uptake_kg_ha)
    }

    pub fn feed_crop(&mut self) {
        let Slot { report: Report { fluxes, sufficiency, .. }, species, appetite, .. } = &mut *self.slot;
        if let Some(crop) = &mut self.state.crop {
            fluxes.nitrogen.fixed = crop.feed(species, *appetite, fluxes.nitrogen.uptake, sufficiency.water);
        }
    }

    pub fn note_crop(&mut self) {
        let (report, crop) = (&mut self.slot.report, self.state.crop.as_ref());
        report.crop = crop.map(|crop| crop.standing(&self.slot.species));
        if std::mem::take(&mut self.slot.is_renamed) {
            report.crop_name = crop.map(|crop| crop.name.clone()).unwrap_or_default();
        }
    }

    /// Returns the roots that died.
    pub fn tend_woody_crop(&mut self) -> Matter {
        let Some(crop) = self.state.crop.as_mut().filter(|_| self.slot.species.is_woody()) else {
            return Matter::default();
        };
        let mut cuttings = Cuttings::default();
        crop.tend(&self.slot.species, self.weather.day_of_season, &mut cuttings);
        action::book(cuttings, self.state, &mut self.slot.report.fluxes)
    }

    pub fn take_stock(&mut self, site: &Site, soil: SoilTotals) {
        let report = &mut self.slot.report;
        let before = std::mem::replace(&mut report.stocks, stocks(site, self.state, &soil));
        (report.soil, report.balance_error) = (soil, report.fluxes.unexplained(before, report.stocks));
    }
}
