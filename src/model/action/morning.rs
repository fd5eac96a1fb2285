//! What is put on a field, and the crop stages that are seen in it.

use super::{Action, Dose, Remark, Work};
use crate::model::fertiliser::{KG_HA_PER_MM_MG_L, MineralN};
use crate::model::organic::{Matter, residue};
use crate::model::pesticide::Residue;
use crate::model::solute::Domains;
use crate::model::solute::minerals::{Application, Minerals, Origin, Source};
use crate::model::water::irrigation::Watering;

impl Work<'_> {
    pub fn in_the_morning(&mut self, action: &Action) {
        match action {
            Action::Irrigate(watering) => self.irrigate(watering),
            Action::Fertigate(dose) => {
                self.fertilise(dose, 0.0, |minerals, _| minerals.surface.dissolved += dose.nitrogen)
            }
            Action::Fertilise { dose, depth_cm: 0.0 } => {
                self.fertilise(dose, 0.0, |minerals, _| minerals.surface.broadcast += dose.nitrogen)
            }
            Action::Fertilise { dose, depth_cm } => {
                let (profile, half_cm) = (&self.site.profile, 0.5 * self.site.params.fertiliser.band_cm);
                self.fertilise(dose, *depth_cm, |minerals, water| {
                    minerals.incorporate(dose.nitrogen, (depth_cm - half_cm, depth_cm + half_cm), profile, water)
                });
            }
            Action::Amend { organic, humus_share, dose, depth_cm } => {
                self.amend(*organic, *humus_share, dose, *depth_cm)
            }
            Action::Spray { pesticide, g_ha } => self.spray(pesticide, *g_ha),
            Action::Seen(stage) => match self.site.catalog.with_species(&mut self.state.crop) {
                Some((crop, species)) => crop.correct(species, *stage),
                None => self.remarks.push(Remark::NoCrop("crop stage")),
            },
            _ => {}
        }
    }

    fn irrigate(&mut self, watering: &Watering) {
        if watering.water_mm == 0.0 {
            return;
        }
        let (surface, kg_ha) = (&mut self.state.surface, |mg_l: f64| watering.water_mm * mg_l * KG_HA_PER_MM_MG_L);
        let is_first_today = self.fluxes.water.irrigation_mm == 0.0;
        surface.wetted_share = watering.wetted_share.max(if is_first_today { 0.0 } else { surface.wetted_share });
        surface.pond_mm += watering.water_mm;
        self.fluxes.water.irrigation_mm += watering.water_mm;
        self.state.life.iter_mut().for_each(|life| life.surface_salt += kg_ha(watering.salts_mg_l));
        if watering.no3_n_mg_l > 0.0 {
            let nitrate = kg_ha(watering.no3_n_mg_l);
            self.state
                .nitrogen
                .receive(Source::IrrigationWater.into(), |minerals| minerals.surface.dissolved.nitrate += nitrate);
            self.fluxes.nitrogen.irrigation_water += nitrate;
        }
    }

    /// Lets `place` put a dose's mineral nitrogen where it goes, given the soil's water.
    fn apply(&mut self, source: Source, dose: &Dose, place: impl Fn(&mut Minerals, &[Domains])) {
        if dose.nitrogen.total() > 0.0 {
            self.fluxes.nitrogen.applications += 1;
            let (date, number) = (self.weather.date, self.fluxes.nitrogen.applications);
            let application =
                Application { date, number, event_id: dose.event_id.clone(), n_kg_ha: dose.nitrogen.total() };
            self.state.nitrogen.receive(Origin { source, application: Some(application) }, |minerals| {
                place(minerals, &self.state.water)
            });
        }
    }

    fn fertilise(&mut self, dose: &Dose, depth_cm: f64, place: impl Fn(&mut Minerals, &[Domains])) {
        self.fluxes.nitrogen.fertiliser += dose.nitrogen.total();
        self.apply(Source::Fertiliser, dose, place);
        if let Some(life) = &mut self.state.life {
            let (profile, params) = (&self.site.profile, &self.site.params);
            let top_cm = (depth_cm - 0.5 * params.fertiliser.band_cm).max(0.0);
            for (index, weight) in profile.spread(top_cm, top_cm + params.fertiliser.band_cm) {
                let (layer, water) = (&profile.layers[index], self.state.water[index]);
                life.soluble_p[index].dissolve(
                    weight * dose.p_kg_ha,
                    water.capacity(layer, params.microbial_field.phosphorus_sorption_mm(layer)),
                );
            }
            self.fluxes.phosphorus.applied += dose.p_kg_ha;
        }
    }

    fn amend(&mut self, mut organic: Matter, humus_share: f64, dose: &Dose, depth_cm: f64) {
        organic.phosphorus *= f64::from(self.state.life.is_some());
        self.fluxes.nitrogen.organic_applied += organic.nitrogen + dose.nitrogen.total();
        self.fluxes.carbon.applied += organic.carbon;
        self.fluxes.phosphorus.applied += organic.phosphorus;
        let site = self.site;
        if depth_cm > 0.0 {
            residue::incorporate(organic, humus_share, depth_cm, &site.profile, &mut self.state.organic);
            self.apply(Source::Manure, dose, |minerals, water| {
                minerals.incorporate(dose.nitrogen, (0.0, depth_cm), &site.profile, water)
            });
        } else {
            // What lies on the surface enters later as plant residue does, so any further humus goes in now.
            let digested = organic.take((humus_share - site.params.residue.humus_share).max(0.0));
            residue::incorporate(
                digested,
                1.0,
                site.params.residue.entry_depth_cm,
                &site.profile,
                &mut self.state.organic,
            );
            self.state.surface.residue += organic;
            self.apply(Source::Manure, dose, |minerals, _| {
                minerals.surface.alkaline_ammonium += dose.nitrogen.ammonium;
                minerals.surface.broadcast += MineralN { ammonium: 0.0, ..dose.nitrogen };
            });
        }
    }

    fn spray(&mut self, name: &str, g_ha: f64) {
        let present = &mut self.state.pesticides;
        let index = present.binary_search_by(|residue| residue.name.as_str().cmp(name)).unwrap_or_else(|index| {
            let soil = vec![Domains::default(); self.site.profile.layers.len()];
            present.insert(index, Residue { name: name.to_owned(), surface: 0.0, soil, fresh: 0.0 });
            index
        });
        present[index].fresh += g_ha;
    }
}
