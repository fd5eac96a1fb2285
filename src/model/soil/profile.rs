//! Horizons cut into computational layers.

use std::collections::BTreeSet;

use super::horizon::{Horizon, Properties};
use crate::model::math::{Ramp, share};
use crate::model::parameters::{Parameters, parameters};

const MM_PER_CM: f64 = 10.0;
/// One centimetre of soil at 1 g/cm³ over a hectare.
const KG_HA_PER_G_CM2: f64 = 1e5;
/// A layer of one millimetre of water over a hectare.
pub const LITRES_HA_PER_MM: f64 = 1e4;
/// Cuts nearer to each other than this are one cut.
const SAME_DEPTH_CM: f64 = 0.01;

parameters! {
    /// How finely the profile is cut.
    pub struct Layering {
        /// Greatest thickness of a layer at the surface.
        surface_thickness_cm = 5.0, "cm", 1.0..=50.0, CHOSEN;
        /// What that thickness gains for each centimetre of depth.
        thickening = 0.15, "cm/cm", 0.0..=1.0, CHOSEN;
        /// Greatest thickness of any layer.
        greatest_thickness_cm = 20.0, "cm", 2.5..=100.0, CHOSEN;
        /// Cut slabs of this thickness whatever the horizons, averaging their properties. 0 follows the horizons.
        uniform_thickness_cm = 0.0, "cm", 0.0..=100.0, SPASMO;
        /// Continue the deepest horizon to at least this depth.
        profile_depth_cm = 0.0, "cm", 0.0..=2000.0, SPASMO;
    }
}

/// What does not change in a layer. Water and sorption are depths of water over the whole layer.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Layer {
    pub top_cm: f64,
    pub bottom_cm: f64,
    pub wilting_mm: f64,
    /// The most that the immobile domain holds.
    pub immobile_mm: f64,
    /// The mobile domain's share of the sorption sites, which is its share of the water at field capacity.
    pub mobile_site_share: f64,
    pub field_capacity_mm: f64,
    pub saturation_mm: f64,
    /// Of its water: from wilting point to field capacity, and from there to saturation.
    pub wetness: Ramp,
    pub waterlogging: Ramp,
    /// Depth of water that would fill the volume between the stones.
    pub fine_earth_mm: f64,
    pub soil_kg_ha: f64,
    pub organic_carbon_kg_ha: f64,
    pub organic_n_kg_ha: f64,
    pub ksat_mm_d: f64,
    pub ph: f64,
    /// Depth of water that would hold as much nitrate as the soil sorbs.
    pub nitrate_sorption_mm: f64,
    pub ammonium_sorption_mm: f64,
    /// At the start, if the soil gives it.
    pub soluble_p_kg_ha: Option<f64>,
}

impl Layer {
    pub fn thickness_cm(&self) -> f64 {
        self.bottom_cm - self.top_cm
    }

    pub fn middle_cm(&self) -> f64 {
        0.5 * (self.top_cm + self.bottom_cm)
    }

    /// The share of this layer that lies between two depths.
    pub fn share_between(&self, top_cm: f64, bottom_cm: f64) -> f64 {
        (self.bottom_cm.min(bottom_cm) - self.top_cm.max(top_cm)).max(0.0) / self.thickness_cm()
    }

    /// Water between field capacity and wilting point.
    pub fn available_capacity_mm(&self) -> f64 {
        self.field_capacity_mm - self.wilting_mm
    }

    /// The driest that evaporation leaves it (FAO-56).
    pub fn air_dry_mm(&self) -> f64 {
        0.5 * self.wilting_mm
    }

    fn new(top_cm: f64, bottom_cm: f64, horizons: &[(f64, f64, Properties)]) -> Layer {
        let mut layer = Layer { top_cm, bottom_cm, ..Layer::default() };
        let mut resistance_d = 0.0;
        for (top, bottom, soil) in horizons {
            let weight = layer.share_between(*top, *bottom);
            let fine_earth_cm = weight * layer.thickness_cm() * soil.fine_earth_share;
            let fine_earth_mm = fine_earth_cm * MM_PER_CM;
            let soil_kg_ha = fine_earth_cm * soil.bulk_density_g_cm3 * KG_HA_PER_G_CM2;
            layer.fine_earth_mm += fine_earth_mm;
            layer.wilting_mm += fine_earth_mm * soil.limits.wilting_point;
            layer.immobile_mm += fine_earth_mm * soil.immobile_water;
            layer.field_capacity_mm += fine_earth_mm * soil.limits.field_capacity;
            layer.saturation_mm += fine_earth_mm * soil.limits.saturation;
            layer.soil_kg_ha += soil_kg_ha;
            layer.organic_carbon_kg_ha += soil_kg_ha * soil.organic_carbon_pct / 100.0;
            layer.organic_n_kg_ha += soil_kg_ha * soil.organic_n_pct / 100.0;
            layer.nitrate_sorption_mm += soil_kg_ha * soil.nitrate_sorption_cm3_g / LITRES_HA_PER_MM;
            layer.ammonium_sorption_mm += soil_kg_ha * soil.ammonium_sorption_cm3_g / LITRES_HA_PER_MM;
            if let Some(mg_kg) = soil.soluble_p_mg_kg.filter(|_| weight > 0.0) {
                *layer.soluble_p_kg_ha.get_or_insert(0.0) += soil_kg_ha * mg_kg / 1e6;
            }
            layer.ph += weight * soil.ph;
            resistance_d += weight / (soil.ksat_cm_h * MM_PER_CM * 24.0).max(1e-9);
        }
        layer.ksat_mm_d = share(1.0, resistance_d);
        layer.wetness = Ramp::new(layer.wilting_mm, layer.field_capacity_mm);
        layer.waterlogging = Ramp::new(layer.field_capacity_mm, layer.saturation_mm);
        layer.mobile_site_share = 1.0 - layer.immobile_mm / layer.field_capacity_mm;
        layer
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Profile {
    pub layers: Vec<Layer>,
    /// How many layers lie above the depth at which leaching is reported.
    pub reported_layers: usize,
    /// The layer at each whole centimetre.
    layer_by_cm: Vec<u16>,
}

impl Profile {
    /// `horizons` run from the surface down with no gaps. Defaults that are taken go into `assumed`.
    pub fn new(
        horizons: &[Horizon],
        leaching_depth_cm: f64,
        params: &Parameters,
        assumed: &mut BTreeSet<String>,
    ) -> Profile {
        let mut resolved: Vec<_> =
            horizons.iter().map(|h| (h.top_cm, h.bottom_cm, h.properties(&params.soil, assumed))).collect();
        let described_cm = horizons.last().map_or(0.0, |horizon| horizon.bottom_cm);
        let depth_cm = described_cm.max(leaching_depth_cm).max(params.layers.profile_depth_cm);
        if let Some(deepest) = resolved.last_mut().filter(|_| depth_cm > described_cm) {
            deepest.1 = depth_cm;
            assumed.insert(format!("soil below {described_cm} cm like its deepest horizon"));
        }
        let cuts = params.layers.cuts(horizons, leaching_depth_cm, depth_cm);
        let layers: Vec<Layer> = cuts.windows(2).map(|pair| Layer::new(pair[0], pair[1], &resolved)).collect();
        let reported_layers = layers.iter().filter(|layer| layer.middle_cm() < leaching_depth_cm).count();
        let layer_at = |cm: u16| layers[1..].partition_point(|layer| layer.top_cm <= f64::from(cm)) as u16;
        let layer_by_cm = (0..=depth_cm as u16).map(layer_at).collect();
        Profile { layers, reported_layers: reported_layers.max(1), layer_by_cm }
    }

    /// The layer that holds this depth. The last goes on for ever.
    #[inline]
    pub fn layer_at(&self, depth_cm: f64) -> usize {
        let mut index =
            self.layer_by_cm.get(depth_cm as u32 as usize).map_or(self.layers.len() - 1, |index| usize::from(*index));
        while self.layers.get(index + 1).is_some_and(|below| below.top_cm <= depth_cm) {
            index += 1;
        }
        index
    }

    pub fn depth_cm(&self) -> f64 {
        self.layers.last().map_or(0.0, |layer| layer.bottom_cm)
    }

    /// The layers between two depths, each with its share of that interval. The shares sum to 1.
    pub fn spread(&self, top_cm: f64, bottom_cm: f64) -> impl Iterator<Item = (usize, f64)> {
        let bottom_cm = bottom_cm.max(SAME_DEPTH_CM).min(self.depth_cm());
        let top_cm = top_cm.min(bottom_cm - SAME_DEPTH_CM).max(0.0);
        let weight =
            move |layer: &Layer| layer.share_between(top_cm, bottom_cm) * layer.thickness_cm() / (bottom_cm - top_cm);
        let reached = self.layers.iter().take_while(move |layer| layer.top_cm < bottom_cm);
        reached.map(weight).enumerate().filter(|(_, weight)| *weight > 0.0)
    }
}

impl Layering {
    /// The depths of the layers' boundaries, from 0 to `depth_cm`.
    fn cuts(&self, horizons: &[Horizon], leaching_depth_cm: f64, depth_cm: f64) -> Vec<f64> {
        let is_uniform = self.uniform_thickness_cm > 0.0;
        let mut fixed: Vec<f64> = if is_uniform {
            let slab_cm = self.uniform_thickness_cm.max(1.0);
            (1..).map(|slab| f64::from(slab) * slab_cm).take_while(|cut| *cut < depth_cm).collect()
        } else {
            horizons.iter().map(|horizon| horizon.bottom_cm).collect()
        };
        fixed.extend([leaching_depth_cm, depth_cm]);
        fixed.sort_by(f64::total_cmp);
        fixed.dedup_by(|deeper, kept| *deeper - *kept < SAME_DEPTH_CM);
        let mut cuts = vec![0.0];
        let mut top = 0.0;
        for bottom in fixed {
            let thickest =
                (self.surface_thickness_cm + self.thickening * 0.5 * (top + bottom)).min(self.greatest_thickness_cm);
            let pieces = if is_uniform { 1 } else { ((bottom - top) / thickest).ceil() as u32 };
            cuts.extend((1..pieces).map(|piece| top + (bottom - top) * f64::from(piece) / f64::from(pieces)));
            cuts.push(bottom);
            top = bottom;
        }
        cuts
    }
}
