//! Plant residues and manure on their way into the soil.

use super::Matter;
use super::litter_humus::Pools;
use crate::model::lanes::Real;
use crate::model::parameters::parameters;
use crate::model::soil::Profile;

parameters! {
    /// Fresh organic matter.
    pub struct Residues {
        /// Share of plant residue that enters as humus. The rest is litter.
        humus_share = 0.0, "share", 0.0..=1.0, CHOSEN;
        /// The same for manure, which is part digested.
        manure_humus_share = 0.5, "share", 0.0..=1.0, CHOSEN;
        /// Rate at which residue on the surface enters the soil, at 20 °C.
        entry_rate_per_day = 0.015, "1/d", 0.0..=1.0, CHOSEN;
        /// Depth of the soil that it enters.
        entry_depth_cm = 10.0, "cm", 1.0..=50.0, CHOSEN;
        /// C:N ratio of a residue given with only one of dry matter and nitrogen.
        carbon_to_nitrogen = 50.0, "kg/kg", 5.0..=200.0, CHOSEN;
        /// The same for manure.
        manure_carbon_to_nitrogen = 14.0, "kg/kg", 3.0..=50.0, CHOSEN;
        /// Depth of tillage that does not say.
        tillage_depth_cm = 15.0, "cm", 1.0..=60.0, CHOSEN;
    }
}

/// Spreads fresh matter evenly from the surface to `depth_cm`.
#[inline(always)]
pub fn incorporate<R: Real>(
    fresh: Matter<R>,
    humus_share: f64,
    depth_cm: f64,
    profile: &Profile,
    organic: &mut [Pools<R>],
) {
    for (index, weight) in profile.spread(0.0, depth_cm) {
        organic[index].receive(fresh * R::from(weight), humus_share);
    }
}
