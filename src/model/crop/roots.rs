//! Where the roots are, and the nitrogen within their reach.

use super::{Crop, Species};
use crate::model::fertiliser::KG_HA_PER_MM_MG_L;
use crate::model::lanes::{Mask, Real, lanewise, read_lane};
use crate::model::math::{decayed, exp, ramp, share};
use crate::model::organic::Matter;
use crate::model::organic::litter_humus::Pools;
use crate::model::organic::mineral::Ions;
use crate::model::parameters::parameters;
use crate::model::soil::Layer;

/// Depth of the roots at emergence.
pub const SEEDLING_DEPTH_CM: f64 = 15.0;

parameters! {
    /// Roots of every crop.
    pub struct RootParameters {
        /// k in a root density of exp(-k·z/zr). The default puts three quarters of the roots in the top quarter.
        density_decay = 5.496, "number", 0.1..=10.0, SPASMO;
        /// Rate at which the densest roots can take up the nitrate of moist soil.
        uptake_per_day = 0.135, "1/d", 0.005..=1.0, FITTED;
        /// That rate falls with depth as root density to this power, since a few roots reach most of the nitrate.
        uptake_density_power = 0.37, "exponent", 0.0..=1.0, FITTED;
        /// Nitrate-N in the soil water at which that rate is halved. Roots cannot strip a soil bare.
        half_uptake_mg_l = 10.0, "mg N/L", 0.0..=100.0, FITTED;
        /// Rate for ammonium over that for nitrate.
        ammonium_availability = 0.7, "ratio", 0.0..=1.0, CHOSEN;
        /// Available water below which dryness slows uptake: 0 is wilting point, 1 is field capacity.
        moist_enough = 0.4, "share", 0.01..=1.0, CHOSEN;
        /// Most that any crop takes up in a day.
        greatest_uptake_kg_ha = 7.0, "kg N/ha/d", 0.5..=20.0, CHOSEN;
    }
}

/// The roots in one layer.
#[derive(Debug, Clone, Copy, Default)]
pub struct RootLayer<R = f64> {
    /// Share of the layer's thickness that they have reached.
    pub reach: R,
    /// The layer's share of all roots.
    pub share: R,
    /// Share of its nitrate that they can take in a day when it is moist.
    pub nitrate_access: R,
}
lanewise!(RootLayer { reach, share, nitrate_access });

/// Roots by layer, down to the deepest that has any in any lane.
#[derive(Debug, Clone, Default)]
pub struct Roots<R = f64> {
    depth_cm: R,
    pub layers: Vec<RootLayer<R>>,
}

impl<R: Real> Roots<R> {
    #[inline(always)]
    pub fn reach_to(&mut self, depth_cm: R, layers: &[Layer], params: &RootParameters) {
        if !depth_cm.above(self.depth_cm).any() && !depth_cm.below(self.depth_cm).any() {
            return;
        }
        self.depth_cm = depth_cm;
        self.layers.clear();
        self.layers.reserve(layers.len());
        let per_cm = share(R::from(-params.density_decay), depth_cm);
        let mut below_top = R::from(1.0);
        for layer in layers {
            if !depth_cm.above(layer.top_cm).any() {
                break;
            }
            let bottom_cm = depth_cm.min(layer.bottom_cm);
            let below_bottom = exp(per_cm * bottom_cm);
            let reach = ramp(depth_cm, layer.top_cm, layer.bottom_cm);
            let density = exp(per_cm * (bottom_cm + layer.top_cm) * (0.5 * params.uptake_density_power));
            let nitrate_access = reach * decayed(density * params.uptake_per_day);
            self.layers.push(RootLayer { reach, share: below_top - below_bottom, nitrate_access });
            below_top = below_bottom;
        }
        let scale = share(R::from(1.0), below_top.complement());
        for layer in &mut self.layers {
            layer.share *= scale;
        }
    }

    /// Gives dead roots to the layers where the roots are, or with none, to the top one.
    #[inline(always)]
    pub fn bury(&self, dead: Matter<R>, humus_share: f64, organic: &mut [Pools<R>]) {
        if dead.is_any() {
            organic[0].receive(dead * self.depth_cm.above(0.0).pick(0.0, 1.0), humus_share);
            for (pools, root) in organic.iter_mut().zip(&self.layers) {
                pools.receive(dead * root.share, humus_share);
            }
        }
    }

    pub fn read_lane(&self, lane: usize, one: &mut Roots) {
        one.depth_cm = self.depth_cm.lane(lane);
        read_lane(&self.layers, lane, &mut one.layers);
    }
}

impl RootParameters {
    /// Uptake from a layer with this water, over that from a moist one.
    #[inline(always)]
    pub fn moisture<R: Real>(&self, layer: &Layer, water_mm: R) -> R {
        ramp(layer.wetness.at(water_mm), 0.0, self.moist_enough)
    }
}

impl<R: Real> RootLayer<R> {
    /// The most that these roots could take today of what the layer holds.
    #[inline(always)]
    pub fn nitrogen_on_offer(&self, held: Ions<R>, layer: &Layer, water_mm: R, params: &RootParameters) -> Ions<R> {
        let access = self.nitrate_access * params.moisture(layer, water_mm);
        let at_half_uptake = (water_mm + layer.nitrate_sorption_mm) * (params.half_uptake_mg_l * KG_HA_PER_MM_MG_L);
        let affinity = share(held.nitrate, held.nitrate + at_half_uptake);
        Ions {
            nitrate: access * affinity * held.nitrate,
            ammonium: access * params.ammonium_availability * held.ammonium,
        }
    }
}

impl Crop {
    /// Roots go down in step with development, and reach their full depth at anthesis.
    pub(super) fn deepen_roots(&mut self, species: &Species) {
        let start_cm = SEEDLING_DEPTH_CM.min(species.root_depth_cm);
        let depth_cm = start_cm + (species.root_depth_cm - start_cm) * ramp(self.stage, 0.0, species.anthesis_at);
        self.root_depth_cm = self.root_depth_cm.max(depth_cm);
    }
}
