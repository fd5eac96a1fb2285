//! Nitrogen and phosphorus, shared out from each zone to each crop.

use super::constants::Constants;
use super::workspace::{Day, Vegetation};
use super::zones::Zones;
use crate::model::numbers::{Real, apply, inlined, met, share};
use crate::model::process::roots::Uptake;

#[apply(inlined)]
impl<R: Real> Zones<R> {
    /// A crop asks every layer of every zone for the same share of its supply.
    pub(super) fn ask_for_nitrogen(&self, soil: &Constants<R>, day: &mut Day<R>) {
        let (layers, count) = (&soil.profile.layers[..], day.crop_count());
        for today in &mut day.zones[..self.columns.len()] {
            today.uptake.clear();
            today.uptake.resize(layers.len(), Uptake::default());
        }
        for crop in &mut day.crops[..count] {
            let (roots, mut all_supply) = (&crop.roots, R::default());
            for (zone, column) in self.columns.iter().enumerate() {
                let (supply, asked) = (&mut crop.nitrogen_supply[zone], &day.zones[zone].uptake);
                supply.find(&roots.layers, (layers, &column.water), &column.nitrogen, asked, &soil.params.roots);
                all_supply += supply.total * roots.zone_shares[zone];
            }
            let spare = (all_supply - crop.nitrogen_need).max(0.0);
            let wanted = crop.nitrogen_demand.min(crop.nitrogen_need + spare * soil.params.roots.luxury_uptake);
            let needed_share = met(wanted, all_supply);
            for zone in 0..self.columns.len() {
                crop.nitrogen_supply[zone].ask(needed_share, roots.presence[zone], &mut day.zones[zone].uptake);
                crop.nitrogen_asked[zone] = crop.nitrogen_supply[zone].total * needed_share;
            }
        }
    }

    /// Gives each crop its part of the nitrogen that was taken up, and then takes up its phosphorus.
    pub(super) fn feed(&mut self, soil: &Constants<R>, day: &mut Day<R>, crops: &mut (impl Vegetation<R> + ?Sized)) {
        let (count, none) = (day.crop_count(), R::default());
        let (own, zones) = (&mut day.crops[..count], &mut day.zones[..self.columns.len()]);
        let mut nitrogen = [none; 2];
        for (zone, today) in zones.iter().enumerate() {
            let mut asked = none;
            for crop in own.iter() {
                asked += crop.nitrogen_asked[zone] * crop.roots.presence[zone];
            }
            let given_share = share(today.fluxes.transformed.uptake, asked);
            for (crop, got) in own.iter().zip(&mut nitrogen) {
                *got += crop.nitrogen_asked[zone] * given_share * crop.roots.zone_shares[zone];
            }
        }
        for today in zones.iter_mut() {
            today.fluxes.p_uptake = none;
        }
        for (index, crop) in own.iter_mut().enumerate() {
            let demand = crops.receive_nitrogen(index, nitrogen[index]);
            crop.p_uptake = none;
            for (zone, (column, today)) in self.columns.iter_mut().zip(zones.iter_mut()).enumerate() {
                let (engine, presence) = (&mut column.engines.organic_matter, crop.roots.presence[zone]);
                if engine.follows_phosphorus() {
                    let taken = engine.take_up_phosphorus(demand * presence, &today.uptake, &soil.params);
                    today.fluxes.p_uptake += taken;
                    crop.p_uptake += share(taken, presence) * crop.roots.zone_shares[zone];
                }
            }
        }
    }
}
