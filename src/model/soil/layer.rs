//! One computational layer.

use super::horizon::Stratum;
use super::pedotransfer::PARTICLE_DENSITY_G_CM3;
use crate::model::numbers::units::{LITRES_HA_PER_MM, MG_PER_KG, MM_D_PER_CM_H, MM_PER_CM};
use crate::model::numbers::{Lanewise, Mask, Real, amounts, apply, derive, inlined, ramp_with_slope, share};

/// One centimetre of soil at 1 g/cm³ over a hectare.
const KG_HA_PER_G_CM2: f64 = 1e5;
/// Bounds on limits that are moved: how close they come, in m³/m³, and how low the wilting point goes.
const LEAST_SPACING: f64 = 0.02;
const DRIEST_WILTING_SHARE: f64 = 0.2;

/// What does not change in a layer. Water and sorption are depths of water over the whole layer.
///
/// The default is no soil, as lies under a profile beside a deeper one. It holds nothing, and all flow passes through.
#[derive(Debug, Clone, Lanewise!)]
pub struct Layer<R: Real = f64> {
    pub is_soil: R::Mask,
    pub ends_at_leaching_depth: R::Mask,
    /// Otherwise `soluble_p_kg_ha` is not known.
    pub gives_soluble_p: R::Mask,
    pub top_cm: R,
    pub bottom_cm: R,
    pub air_dry_mm: R,
    pub wilting_mm: R,
    /// The most that the immobile domain holds.
    pub immobile_mm: R,
    /// The mobile domain's share of the sorption sites, which is its share of the water at field capacity.
    pub mobile_site_share: R,
    pub field_capacity_mm: R,
    pub saturation_mm: R,
    /// The square root of the whole soil's water content at field capacity.
    pub root_of_field_capacity: R,
    wetness_per_mm: R,
    waterlogging_per_mm: R,
    /// Depth of water that would fill the volume between the stones.
    pub fine_earth_mm: R,
    /// Depth of water that would fill all the pores, which a stated saturation may not.
    pub pores_mm: R,
    pub soil_kg_ha: R,
    pub clay_pct: R,
    pub organic_carbon_kg_ha: R,
    pub organic_n_kg_ha: R,
    pub soluble_p_kg_ha: R,
    pub ksat_mm_d: R,
    pub ph: R,
    /// Depth of water that would hold as much nitrate as the soil sorbs.
    pub nitrate_sorption_mm: R,
    pub ammonium_sorption_mm: R,
}

#[apply(inlined)]
impl<R: Real> Layer<R> {
    /// Water between field capacity and wilting point.
    pub fn available_capacity_mm(&self) -> R {
        self.field_capacity_mm - self.wilting_mm
    }

    pub fn thickness_cm(&self) -> R {
        self.bottom_cm - self.top_cm
    }

    pub fn middle_cm(&self) -> R {
        (self.top_cm + self.bottom_cm) * 0.5
    }

    /// 0 up to wilting point, and 1 from field capacity.
    pub fn wetness(&self, water_mm: R) -> R {
        ramp_with_slope(water_mm, self.wilting_mm, self.field_capacity_mm, self.wetness_per_mm)
    }

    /// 0 up to field capacity, and 1 at saturation.
    pub fn waterlogging(&self, water_mm: R) -> R {
        ramp_with_slope(water_mm, self.field_capacity_mm, self.saturation_mm, self.waterlogging_per_mm)
    }
}

impl Layer {
    /// The share of this layer that lies between two depths.
    pub fn share_between(&self, top_cm: f64, bottom_cm: f64) -> f64 {
        (self.bottom_cm.min(bottom_cm) - self.top_cm.max(top_cm)).max(0.0) / self.thickness_cm()
    }

    /// With these added to its field capacity and its wilting point, in m³/m³, as far as they can be.
    pub fn shifted(&self, [capacity, wilting]: [f64; 2]) -> Layer {
        if capacity == 0.0 && wilting == 0.0 {
            return self.clone();
        }
        let spacing_mm = (LEAST_SPACING * self.fine_earth_mm).min(self.available_capacity_mm());
        let least_mm = DRIEST_WILTING_SHARE * self.wilting_mm;
        let field_capacity_mm = (self.field_capacity_mm + capacity * self.fine_earth_mm)
            .min((self.saturation_mm - spacing_mm).max(self.field_capacity_mm))
            .max(least_mm + spacing_mm);
        let wilting_mm =
            (self.wilting_mm + wilting * self.fine_earth_mm).min(field_capacity_mm - spacing_mm).max(least_mm);
        let immobile_share = share((self.immobile_mm - self.wilting_mm).max(0.0), self.available_capacity_mm());
        Layer {
            field_capacity_mm,
            wilting_mm,
            air_dry_mm: self.air_dry_mm * share(wilting_mm, self.wilting_mm),
            immobile_mm: wilting_mm + immobile_share * (field_capacity_mm - wilting_mm),
            wetness_per_mm: share(1.0, field_capacity_mm - wilting_mm),
            waterlogging_per_mm: share(1.0, self.saturation_mm - field_capacity_mm),
            ..self.clone()
        }
    }

    /// The opposite of [`Layer::shifted`].
    pub fn shifts_from(&self, described: &Layer) -> [f64; 2] {
        [self.field_capacity_mm - described.field_capacity_mm, self.wilting_mm - described.wilting_mm]
            .map(|mm| mm / self.fine_earth_mm)
    }

    /// The mean of the horizons that it cuts.
    pub(super) fn new(top_cm: f64, bottom_cm: f64, horizons: &[Stratum]) -> Layer {
        let mut layer = Layer { is_soil: true, top_cm, bottom_cm, ..Layer::default() };
        let mut resistance_d = 0.0;
        for Stratum { top_cm, bottom_cm, soil } in horizons {
            let weight = layer.share_between(*top_cm, *bottom_cm);
            let fine_earth_cm = weight * layer.thickness_cm() * soil.fine_earth_share;
            let fine_earth_mm = fine_earth_cm * MM_PER_CM;
            let soil_kg_ha = fine_earth_cm * soil.bulk_density_g_cm3 * KG_HA_PER_G_CM2;
            layer.fine_earth_mm += fine_earth_mm;
            layer.air_dry_mm += fine_earth_mm * soil.air_dry;
            layer.wilting_mm += fine_earth_mm * soil.limits.wilting_point;
            layer.immobile_mm += fine_earth_mm * soil.immobile_water;
            layer.field_capacity_mm += fine_earth_mm * soil.limits.field_capacity;
            layer.saturation_mm += fine_earth_mm * soil.limits.saturation;
            let porosity = 1.0 - soil.bulk_density_g_cm3 / PARTICLE_DENSITY_G_CM3;
            layer.pores_mm += fine_earth_mm * porosity.max(soil.limits.saturation);
            layer.soil_kg_ha += soil_kg_ha;
            layer.clay_pct += weight * soil.clay_pct;
            layer.organic_carbon_kg_ha += soil_kg_ha * soil.organic_carbon_pct / 100.0;
            layer.organic_n_kg_ha += soil_kg_ha * soil.organic_n_pct / 100.0;
            layer.nitrate_sorption_mm += soil_kg_ha * soil.nitrate_sorption_cm3_g / LITRES_HA_PER_MM;
            layer.ammonium_sorption_mm += soil_kg_ha * soil.ammonium_sorption_cm3_g / LITRES_HA_PER_MM;
            if let Some(mg_kg) = soil.soluble_p_mg_kg.filter(|_| weight > 0.0) {
                layer.soluble_p_kg_ha += soil_kg_ha * mg_kg / MG_PER_KG;
                layer.gives_soluble_p = true;
            }
            layer.ph += weight * soil.ph;
            resistance_d += weight / (soil.ksat_cm_h * MM_D_PER_CM_H).max(1e-9);
        }
        layer.ksat_mm_d = share(1.0, resistance_d);
        layer.root_of_field_capacity = (layer.field_capacity_mm / (layer.thickness_cm() * MM_PER_CM)).sqrt();
        layer.wetness_per_mm = share(1.0, layer.available_capacity_mm());
        layer.waterlogging_per_mm = share(1.0, layer.saturation_mm - layer.field_capacity_mm);
        layer.mobile_site_share = 1.0 - layer.immobile_mm / layer.field_capacity_mm;
        layer
    }
}

/// Water or solute that left a part of the soil.
#[derive(Debug, Clone, Copy, Lanewise!)]
pub struct Passed<R = f64> {
    /// The net flow down past the leaching depth, and what drains took from above it.
    pub leaching_depth: R,
    /// The same with nothing taken off for what rose. Concentrations come from this.
    pub downward: R,
    /// The net flow out through the base.
    pub bottom: R,
    /// All that drains carried.
    pub drains: R,
}
amounts! { Passed: leaching_depth, downward, bottom, drains }

impl<R: Real> Passed<R> {
    /// Of a flow that went only down.
    #[inline(always)]
    pub fn down(leaching_depth: R, bottom: R) -> Passed<R> {
        Passed { leaching_depth, downward: leaching_depth, bottom, drains: bottom.alike(0.0) }
    }

    /// What left the field.
    pub fn lost(&self) -> R {
        self.bottom + self.drains
    }

    /// Counts what has gone down out of a layer, if that is past the leaching depth.
    #[inline(always)]
    pub fn count(&mut self, layer: &Layer<R>, outflow: R) {
        if layer.ends_at_leaching_depth.any() {
            self.leaching_depth += layer.ends_at_leaching_depth.pick(outflow, 0.0);
            self.downward = self.leaching_depth;
        }
    }
}
