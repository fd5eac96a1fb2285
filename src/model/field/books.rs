//! A field's day, from its lane into its report. Amounts become those of the whole field.

use super::action::Remark;
use super::placement::Delivery;
use super::report::LayerStatus;
use super::stand::Field;
use crate::model::column::{Day, MAIN, SECOND, Zones};
use crate::model::numbers::{Lanewise, Real};
use crate::model::process::roots::RootZone;
use crate::model::process::zones::{BETWEEN, Layout, STRIP};

/// The part of a root zone, given by zone, that water which is put on in this way can refill.
pub fn irrigated_zone([mut strip, between]: [RootZone; 2], layout: &Layout, delivery: Delivery) -> RootZone {
    if layout.is_divided() {
        strip.blend(&if delivery == Delivery::Overall { between } else { RootZone::default() }, layout.between_share);
    }
    strip
}

/// The soil's day, with the crops as they stand before the evening's work.
#[inline]
pub fn enter_day<R: Real>(field: &mut Field<'_>, zones: &Zones<R>, day: &Day<R>) {
    let (lane, leading, report) = (field.lane, field.leading(), &mut field.report);
    let (layout, first) = (zones.layout.lane(lane), &zones.columns[STRIP]);
    report.ledger.rain_mm = field.weather.rain_mm;
    report.ledger.soil = zones.mean(lane, |zone| day.zones[zone].fluxes.lane(lane));
    report.water_table_cm = zones.mean(lane, |zone| zones.columns[zone].levels.0[lane].water_table_cm);
    report.strip_share = layout.is_divided().then_some(layout.areas()[STRIP]);
    report.ledger.soil.is_unresolved |= layout.is_divided() && day.zones[BETWEEN].fluxes.is_unresolved.lane(lane);
    if report.ledger.soil.is_unresolved {
        report.remarks.push(Remark::Unresolved);
    }
    for (index, origin) in first.attribution.origins.0[lane].iter().enumerate() {
        let leached = zones.mean(lane, |zone| day.zones[zone].leached_by_origin[index].lane(lane));
        if leached != 0.0 {
            report.leached_by_origin.push((origin.clone(), leached));
        }
    }
    for (index, residue) in first.pesticides[..first.pesticides.len_in(lane)].iter().enumerate() {
        let account = zones.mean(lane, |zone| day.zones[zone].pesticides[index].lane(lane));
        report.pesticides.push((residue.name.0[lane].clone(), account));
    }
    report.sufficiency = field.stands[leading].as_ref().map(|stand| stand.sufficiency).unwrap_or_default();
    let second = field.stands[SECOND].as_ref().filter(|_| leading == MAIN);
    for (stand, status, name) in [
        (field.stands[leading].as_ref(), &mut report.crop, &mut report.crop_name),
        (second, &mut report.second_crop, &mut report.second_crop_name),
    ] {
        *status = stand.map(|stand| stand.crop.status(stand.species, stand.ground_share));
        name.clear();
        if let Some(stand) = stand {
            name.push_str(&stand.crop.name);
        }
    }
    for (stand, today) in field.stands.iter_mut().zip(&day.crops) {
        if let Some(stand) = stand {
            stand.crop.phosphorus_kg_ha += today.p_uptake.lane(lane);
        }
    }
}

/// `root_zones` are the leading crop's.
#[inline]
pub fn enter_root_zone<R: Real>(field: &mut Field<'_>, zones: &Zones<R>, root_zones: &[RootZone<R>; 2]) {
    let (lane, report) = (field.lane, &mut field.report);
    report.root_zone = zones.mean(lane, |zone| root_zones[zone].lane(lane));
    report.irrigated_zone = irrigated_zone(root_zones.lane(lane), &zones.layout.lane(lane), field.last_watering);
}

pub fn enter_layers<R: Real>(Field { lane, report, .. }: &mut Field<'_>, zones: &Zones<R>) {
    let (lane, is_divided) = (*lane, zones.layout.lane(*lane).is_divided());
    for index in 0..zones.columns[STRIP].water.len_in(lane) {
        let status = |zone: usize| {
            let column = &zones.columns[zone];
            LayerStatus {
                water_mm: column.water[index].lane(lane).total(),
                nitrate_kg_ha: column.nitrogen.nitrate[index].lane(lane).total(),
                ammonium_kg_ha: column.nitrogen.ammonium[index].lane(lane).total(),
                temperature_c: column.temperature_c[index].lane(lane),
            }
        };
        report.layers.push(zones.mean(lane, status));
        if is_divided {
            report.zone_layers.push([STRIP, BETWEEN].map(status));
        }
    }
}

/// Every test holds each zone of a divided field to its own balances of water and mineral nitrogen.
#[cfg(test)]
pub fn check_zones<R: Real>(
    fields: &[Field<'_>],
    zones: &Zones<R>,
    day: &Day<R>,
    soil: &crate::model::column::Constants<R>,
    morning: &[crate::model::column::Totals<R>; 2],
) {
    for field in fields.iter().filter(|field| zones.layout.lane(field.lane).is_divided()) {
        let (lane, layout, evening) = (field.lane, zones.layout.lane(field.lane), zones.totals(soil));
        let (catchment, areas) = (layout.catchment(&field.site.column.params.strips), layout.areas());
        for (zone, gained_share) in [(STRIP, -1.0), (BETWEEN, areas[STRIP] / areas[BETWEEN])] {
            let (before, after) = (morning[zone].lane(lane), evening[zone].lane(lane));
            let (flows, changed) = (day.zones[zone].fluxes.lane(lane), day.zones[zone].fluxes.transformed.lane(lane));
            let water_in = field.weather.rain_mm * catchment[zone] + gained_share * day.sideways.net_mm.lane(lane);
            let water_out = flows.runoff_mm + flows.evaporation_mm + flows.transpiration_mm + flows.drainage_mm.lost();
            let [held_mm, left_mm] = [before, after].map(|totals| totals.water_mm + totals.surface_water_mm);
            assert!((held_mm + water_in - water_out - left_mm).abs() <= 1e-9 * held_mm.max(left_mm), "water in {zone}");
            let n_in = flows.n_deposited + changed.mineralised + gained_share * day.n_sideways.lane(lane);
            let n_out = flows.n_runoff + flows.n_leached.lost() + changed.uptake;
            let unexplained =
                before.mineral_n + n_in - n_out - changed.volatilised - changed.denitrified - after.mineral_n;
            let stock = before.mineral_n + after.mineral_n + before.organic.nitrogen;
            assert!(unexplained.abs() <= 1e-9 * stock.max(1.0), "{unexplained} of nitrogen in {zone}");
        }
    }
}
