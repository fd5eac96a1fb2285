//! Root density, which falls exponentially with depth.

use crate::model::numbers::{Mask, Real, decayed, exp, parameters, ramp, share};
use crate::model::soil::Layer;

/// Water contents at field capacity.
const SAND_AND_LOAM: (f64, f64) = (0.1, 0.25);

parameters! {
    /// Roots of every crop.
    pub struct RootParameters {
        /// k in a root density of exp(-k·z/zr). At 5.5, three quarters of the roots are in the top quarter.
        density_decay = 4.82, "number", 0.1..=10.0, FITTED;
        /// How far water stress follows the soil around the densest roots, when that is wetter than the whole root zone.
        relief_share = 0.7, "share", 0.0..=1.0, FITTED;
        /// Rate at which the densest roots can take up the nitrate of moist soil.
        uptake_per_day = 0.142, "1/d", 0.005..=1.0, FITTED;
        /// That rate falls with depth as root density to this power, since a few roots reach most of the nitrate.
        uptake_density_power = 0.313, "exponent", 0.0..=1.0, FITTED;
        /// Nitrate-N in the soil water at which that rate is halved. Roots cannot strip a soil bare.
        half_uptake_mg_l = 5.63, "mg N/L", 0.0..=100.0, FITTED;
        /// Rate for ammonium over that for nitrate.
        ammonium_availability = 0.7, "ratio", 0.0..=1.0, CHOSEN;
        /// Available water below which dryness slows uptake: 0 is wilting point, 1 is field capacity.
        moist_enough = 0.587, "share", 0.01..=1.0, FITTED;
        /// Share of what roots could take beyond the crop's need that they do take, until it holds all that it can.
        luxury_uptake = 0.183, "share", 0.0..=1.0, FITTED;
        /// Depth of an annual's or a sward's roots in a coarse sand, over that in a loam.
        depth_in_sand = 0.665, "share", 0.2..=1.0, FITTED;
        /// Most that any crop takes up in a day.
        greatest_uptake_kg_ha = 6.25, "kg N/ha/d", 0.5..=20.0, FITTED;
    }
}

impl RootParameters {
    /// How deep roots go in this soil, over their depth in a loam. Sands are hard to enter and hold little to go down for.
    pub fn rooting_share(&self, layers: &[Layer]) -> f64 {
        let in_top_metre = |of: fn(&Layer) -> f64| -> f64 {
            layers.iter().map(|layer| of(layer) * layer.share_between(0.0, 100.0)).sum()
        };
        let field_capacity =
            share(in_top_metre(|layer| layer.field_capacity_mm), in_top_metre(|layer| layer.fine_earth_mm));
        self.depth_in_sand + (1.0 - self.depth_in_sand) * ramp(field_capacity, SAND_AND_LOAM.0, SAND_AND_LOAM.1)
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

/// Roots by layer, down to the deepest that has any.
#[derive(Debug, Clone, Default)]
pub struct Roots<R = f64> {
    pub depth_cm: R,
    pub layers: Vec<RootLayer<R>>,
    /// The share of each zone that they are in.
    pub presence: [R; 2],
    /// Each zone's share of them.
    pub zone_shares: [R; 2],
    /// As in their parameters.
    pub relief_share: R,
}

impl<R: Real> Roots<R> {
    /// `areas` are the zones' shares of the field.
    #[inline(always)]
    pub fn spread_over(&mut self, presence: [R; 2], areas: [R; 2]) {
        let rooted = [presence[0] * areas[0], presence[1] * areas[1]];
        self.presence = presence;
        self.zone_shares = [share(rooted[0], rooted[0] + rooted[1]), share(rooted[1], rooted[0] + rooted[1])];
    }

    #[inline(always)]
    pub fn reach_to(&mut self, depth_cm: R, layers: &[Layer<R>], params: &RootParameters<R>) {
        self.relief_share = params.relief_share;
        if !depth_cm.above(self.depth_cm).any() && !depth_cm.below(self.depth_cm).any() {
            return;
        }
        self.depth_cm = depth_cm;
        self.layers.clear();
        let per_cm = share(params.density_decay * -1.0, depth_cm);
        let mut below_top = R::from(1.0);
        for layer in layers {
            let is_reached = layer.is_soil & depth_cm.above(layer.top_cm);
            if !is_reached.any() {
                break;
            }
            let bottom_cm = depth_cm.min(layer.bottom_cm);
            let below_bottom = is_reached.pick(exp(per_cm * bottom_cm), below_top);
            let reach = ramp(depth_cm, layer.top_cm, layer.bottom_cm);
            let density = exp(per_cm * (bottom_cm + layer.top_cm) * (params.uptake_density_power * 0.5));
            let nitrate_access = reach * decayed(density * params.uptake_per_day);
            self.layers.push(RootLayer { reach, share: below_top - below_bottom, nitrate_access });
            below_top = below_bottom;
        }
        let scale = share(R::from(1.0), below_top.complement());
        for layer in &mut self.layers {
            layer.share *= scale;
        }
    }
}
