//! Puts what probes show into a field's lane. They are taken to be in the strips, if the field has any.

use std::sync::Arc;

use super::action::Action;
use super::day::{Soils, Today};
use super::probes::{Bands, Evening, Filter, LayerToday, Learned};
use super::site::Site;
use super::stand::Field;
use crate::model::numbers::{Lanewise, Real};
use crate::model::process::zones::STRIP;
use crate::model::soil::{Domains, Layer};

/// With Richards flow a soil at field capacity still drains, so it is filled to no more than this share of its available water.
const STILL_SHARE: f64 = 0.8;

impl<R: Real> Soils<R> {
    /// Gives a lane its site's constants, as they have been corrected.
    pub fn adopt(&mut self, lane: usize, site: &Site, learned: &Learned) {
        let described = &site.column;
        let shifted =
            described.profile.layers.iter().zip(&learned.limits).map(|(layer, shifts)| layer.shifted(*shifts));
        let layers: Vec<Layer> = shifted.collect();
        if let Some(mut hydrology) = described.hydrology().cloned() {
            for (own, layer) in hydrology.layers.iter_mut().zip(&layers) {
                own.field_capacity_mm = layer.field_capacity_mm;
            }
            self.constants.hydrology.0[lane] = Some(Arc::new(hydrology));
        }
        self.constants.profile.layers.iter_mut().zip(&layers).for_each(|(all, own)| all.set_lane(lane, own));
        let (params, factor) = (&mut self.constants.params, learned.factors.mineralisation);
        params
            .decomposition
            .humus_rate_per_day
            .set_lane(lane, &(factor * described.params.decomposition.humus_rate_per_day));
        params.microbial.refractory_decay.set_lane(lane, &(factor * described.params.microbial.refractory_decay));
    }

    fn layers_today(&self, lane: usize) -> Vec<LayerToday> {
        let (column, uptake_mm) = (&self.zones.columns[STRIP], self.day.zones[STRIP].uptake_mm());
        let today = |(index, layer): (usize, Layer)| LayerToday {
            layer,
            water_mm: column.water[index].lane(lane).total(),
            uptake_mm: uptake_mm[index].lane(lane),
            temperature_c: column.temperature_c[index].lane(lane),
        };
        self.constants.profile.layers.in_lane(lane).enumerate().map(today).collect()
    }

    /// Once the soil has had its day, from that of the field's first reading on.
    pub fn heed_probes(&mut self, field: &mut Field<'_>, today: &Today<'_>) {
        let (lane, site) = (field.lane, field.site);
        let before = self.layers_today(lane);
        let has_free_limits = site.engines.water_flow.drains_to_field_capacity();
        let evening = Evening {
            bands: &Bands::new(&before),
            report: &field.report,
            trust: &site.probes,
            has_free_limits,
            is_nitrate_tested: (today.actions.iter())
                .any(|action| matches!(action, Action::SoilTest(test) if test.no3_n_mg_kg.is_some())),
        };
        let filter = field.filter.get_or_insert_with(|| Box::new(Filter::new(&evening)));
        let learned = field.learned.get_or_insert_with(|| Learned::nothing(before.len()));
        let (by_band, mut findings) = filter.correct(&evening, today.probes, learned);
        let added: Vec<f64> = evening
            .bands
            .0
            .iter()
            .zip(by_band)
            .flat_map(|(band, added)| band.layers.clone().map(move |_| added))
            .collect();
        if !findings.is_empty() {
            self.adopt(lane, site, learned);
            let table_cm = field.report.water_table_cm.unwrap_or(f64::INFINITY);
            let filled_share = if has_free_limits { 1.0 } else { STILL_SHARE };
            field.report.ledger.probe_mm = self.add_water(lane, &before, &added, table_cm, filled_share);
            // A limit that its layer could not take is not kept either.
            for ((shifts, described), now) in
                learned.limits.iter_mut().zip(site.column.profile.layers.iter()).zip(self.layers_today(lane))
            {
                *shifts = now.layer.shifts_from(described);
            }
        }
        self.adopt(lane, site, learned);
        filter.conclude(&Bands::new(&self.layers_today(lane)), &mut findings);
        (field.report.findings, field.report.factors) = (findings, Some(learned.factors));
    }

    /// No layer is left with more above its field capacity than it had, so none of this drains. Returns the field's gain.
    fn add_water(
        &mut self,
        lane: usize,
        before: &[LayerToday],
        added: &[f64],
        table_cm: f64,
        filled_share: f64,
    ) -> f64 {
        let mut gained_mm = [0.0; 2];
        let full_mm = |layer: &Layer| {
            layer.field_capacity_mm - (1.0 - filled_share) * (layer.field_capacity_mm - layer.wilting_mm)
        };
        let zones = 1 + usize::from(self.zones.layout.lane(lane).is_divided());
        for (index, (was, added)) in before.iter().zip(added).enumerate() {
            let layer = self.constants.profile.layers[index].lane(lane);
            for (zone, column) in self.zones.columns.iter_mut().enumerate().take(zones) {
                let held_mm = column.water[index].lane(lane).total();
                let is_sensed = zone == STRIP && layer.bottom_cm <= table_cm;
                let wanted_mm = held_mm + if is_sensed { added * layer.fine_earth_mm } else { 0.0 };
                let most_mm = full_mm(&layer) + (held_mm - full_mm(&was.layer)).max(0.0);
                let water_mm =
                    wanted_mm.max(layer.air_dry_mm.min(held_mm)).min(most_mm).min(layer.saturation_mm.max(held_mm));
                column.water[index].edit(lane, |water| bring_to(water, water_mm, &layer));
                gained_mm[zone] += column.water[index].lane(lane).total() - held_mm;
            }
        }
        self.zones.mean(lane, |zone| gained_mm[zone])
    }
}

/// Water leaves both domains alike, as it does for roots, and enters the immobile one first.
fn bring_to(water: &mut Domains, total_mm: f64, layer: &Layer) {
    let gained_mm = total_mm - water.total();
    if gained_mm < 0.0 {
        water.remove(-gained_mm);
    }
    let soaked_mm = gained_mm.max(0.0).min(layer.immobile_mm - water.immobile);
    water.immobile += soaked_mm;
    water.mobile += gained_mm.max(0.0) - soaked_mm;
}
