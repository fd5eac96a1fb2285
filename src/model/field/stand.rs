//! A field while it is being simulated: its crops and its books. Its soil is then in a lane.

use super::action::{CropName, Milestone};
use super::placement::{Delivery, Granules};
use super::probes::{Filter, Learned};
use super::report::Report;
use super::site::{Planting, Site, State};
use crate::model::column::{Growth, MAIN, Vegetation, Zones};
use crate::model::numbers::{Lanewise, Real, apply, inlined};
use crate::model::process::crop::{Crop, Dilution, Goal, NitrogenDemand, RECENT_DAYS, Season, Species, Sufficiency};
use crate::model::process::organic_matter::Matter;
use crate::model::process::water::evaporation::Canopy;
use crate::model::weather::Weather;

/// A crop with its constants. Its amounts are over the ground that it has.
pub struct Stand<'a> {
    pub crop: Crop,
    pub species: &'a Species,
    pub ground_share: f64,
    closed_canopy: f64,
    dilution: Dilution,
    /// These are today's.
    pub sufficiency: Sufficiency,
    ground_cover: f64,
    demand: NitrogenDemand,
}

impl<'a> Stand<'a> {
    pub fn new(Planting { crop, ground_share }: Planting, species: &'a Species) -> Stand<'a> {
        Stand {
            crop,
            species,
            ground_share,
            closed_canopy: species.closed_canopy(),
            dilution: Dilution::default(),
            sufficiency: Sufficiency::default(),
            ground_cover: 0.0,
            demand: Default::default(),
        }
    }

    pub fn is_between_rows(&self) -> bool {
        self.ground_share < 1.0
    }
}

pub struct Field<'a> {
    pub lane: usize,
    pub site: &'a Site,
    pub days: u32,
    recent_air_c: f64,
    /// The main crop, and the second.
    pub stands: [Option<Stand<'a>>; 2],
    pub granules: Vec<Granules>,
    pub last_watering: Delivery,
    pub learned: Option<Learned>,
    pub filter: Option<Box<Filter>>,
    pub weather: Weather,
    /// The crop that is heading for something, what for, and in how many days.
    goal: Option<(usize, Goal, f64)>,
    pub report: Report,
}

impl<'a> Field<'a> {
    pub fn new(lane: usize, site: &'a Site, state: &State) -> Field<'a> {
        let stand = |planting: Planting| site.crops.get(&planting.crop.name).map(|kind| Stand::new(planting, kind));
        Field {
            lane,
            site,
            days: state.days,
            recent_air_c: state.recent_air_c,
            stands: state.crops.clone().map(|planting| planting.and_then(stand)),
            granules: state.granules.clone(),
            last_watering: state.last_watering,
            learned: state.learned.clone(),
            filter: state.filter.clone(),
            weather: Weather::default(),
            goal: None,
            report: Report::default(),
        }
    }

    pub fn state<R: Real>(&self, zones: &Zones<R>) -> State {
        let planting = |stand: &Stand<'_>| Planting { crop: stand.crop.clone(), ground_share: stand.ground_share };
        State {
            days: self.days,
            recent_air_c: self.recent_air_c,
            crops: self.stands.each_ref().map(|stand| stand.as_ref().map(planting)),
            granules: self.granules.clone(),
            last_watering: self.last_watering,
            learned: self.learned.clone(),
            filter: self.filter.clone(),
            zones: zones.lane(self.lane),
        }
    }

    /// The crop that the field is said to have: the main one, or with none, the second.
    pub fn leading(&self) -> usize {
        self.stands.iter().position(Option::is_some).unwrap_or(MAIN)
    }

    /// Where that crop stands, if it does.
    pub fn find(&self, named: &CropName) -> Option<usize> {
        let place = |is_meant: &dyn Fn(&String) -> bool| {
            self.stands.iter().position(|stand| stand.as_ref().is_some_and(|stand| is_meant(&stand.crop.name)))
        };
        place(&|name| *name == named.name).or_else(|| place(&|name| named.kin.contains(name)))
    }

    /// All that the crops and the coated fertiliser hold.
    #[inline]
    pub fn matter(&self) -> Matter {
        let mut all = Matter::default();
        for stand in self.stands.iter().flatten() {
            all += stand.crop.matter() * stand.ground_share;
        }
        all.nitrogen += self.granules.iter().map(|granules| granules.nitrogen.total()).sum::<f64>();
        all
    }

    pub fn begin_day(&mut self, weather: &Weather, milestone: Option<&Milestone>) {
        self.weather = *weather;
        self.goal = milestone.and_then(|milestone| {
            let index = milestone.crop.as_ref().map_or(Some(self.leading()), |named| self.find(named))?;
            // A stage is seen before its day's growth, and a harvest comes after it.
            let days = milestone.date - weather.date + i32::from(!milestone.is_a_stage());
            Some((index, milestone.goal, f64::from(days)))
        });
        self.report.begin_day();
        self.recent_air_c += (weather.mean_c() - self.recent_air_c) / RECENT_DAYS;
    }

    /// Notes how well fed a crop is, and returns its canopy.
    pub fn canopy(&mut self, index: usize) -> Canopy {
        let Some(Stand { crop, species, closed_canopy, dilution, sufficiency, ground_cover, .. }) =
            &mut self.stands[index]
        else {
            return Canopy::default();
        };
        let params = &self.site.column.params;
        sufficiency.nitrogen = crop.nitrogen_sufficiency(species, dilution, &params.stress);
        sufficiency.phosphorus = crop.phosphorus_sufficiency(&params.crop_phosphorus);
        let canopy = crop.canopy(species, *closed_canopy, *sufficiency, &params.stress);
        *ground_cover = canopy.ground_cover;
        canopy
    }

    fn grow(&mut self, index: usize, water_sufficiency: f64, aeration: f64) -> Growth {
        let shade = self.stands[MAIN].as_ref().filter(|_| index != MAIN).map(|main| main.ground_cover);
        let Some(Stand { crop, species, ground_share, dilution, sufficiency, ground_cover, demand, .. }) =
            &mut self.stands[index]
        else {
            return Growth::default();
        };
        let (params, ledger) = (&self.site.column.params, &mut self.report.ledger);
        (sufficiency.water, sufficiency.air) = (water_sufficiency, aeration);
        let intercepted = *ground_cover * (1.0 - shade.unwrap_or(0.0));
        let goal = self.goal.filter(|(meant, ..)| *meant == index).map(|(_, goal, days)| (goal, days));
        let season = Season { weather: &self.weather, recent_air_c: self.recent_air_c, goal };
        let grown = crop.grow(species, &season, intercepted, *sufficiency, (&params.stress, &params.development));
        if let Some(shade) = shade {
            crop.thin_in_shade(1.0 - shade);
        }
        ledger.fixed.carbon += *ground_share * grown.fixed_carbon_kg_ha;
        ledger.n_returned += *ground_share * (grown.shed.tops.nitrogen + grown.shed.roots.nitrogen);
        *demand = crop.nitrogen_demand(species, dilution);
        let greatest_kg_ha = params.roots.greatest_uptake_kg_ha * crop.root_vigour(species);
        Growth {
            shed: grown.shed,
            nitrogen_demand: demand.on_soil().min(greatest_kg_ha),
            nitrogen_need: demand.needed_from_soil(),
        }
    }

    fn receive_nitrogen(&mut self, index: usize, kg_ha: f64) -> f64 {
        let Some(Stand { crop, species, ground_share, sufficiency, demand, .. }) = &mut self.stands[index] else {
            return 0.0;
        };
        self.report.ledger.fixed.nitrogen += *ground_share * crop.absorb(species, *demand, kg_ha, *sufficiency);
        if index != MAIN {
            self.report.ledger.second_crop_n_uptake = *ground_share * kg_ha;
        }
        crop.phosphorus_demand(&self.site.column.params.crop_phosphorus)
    }
}

/// Each crop goes through its day by itself.
#[apply(inlined)]
impl<R: Real> Vegetation<R> for [Field<'_>] {
    fn grow(&mut self, crop: usize, water_sufficiency: R, aeration: R) -> Growth<R> {
        let mut growth = Growth::<R>::default();
        for field in self.iter_mut().filter(|field| field.stands[crop].is_some()) {
            let lane = field.lane;
            growth.set_lane(lane, &field.grow(crop, water_sufficiency.lane(lane), aeration.lane(lane)));
        }
        growth
    }

    fn receive_nitrogen(&mut self, crop: usize, kg_ha: R) -> R {
        let mut p_demand = R::default();
        for field in self {
            p_demand.set_lane(field.lane, &field.receive_nitrogen(crop, kg_ha.lane(field.lane)));
        }
        p_demand
    }
}
