//! Plant residues and manure on their way into the soil.

use super::matter::{Matter, Pools};
use crate::model::numbers::{Lanewise, Mask, Real, apply, decayed, derive, inlined, parameters};
use crate::model::process::roots::Roots;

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
        /// Depth of the tillage that buries 63 % of what is on the surface. A plough, at twice that, buries 98 %.
        burial_depth_cm = 12.9, "cm", 0.1..=40.0, FITTED;
        /// Share of the tilled humus that a pass breaks open, so that it decomposes as litter does.
        exposed_by_tillage = 0.00681, "share", 0.0..=0.2, FITTED;
    }
}

/// Dead tissue on its way to the soil.
#[derive(Debug, Clone, Copy, Lanewise!)]
pub struct Shed<R = f64> {
    pub tops: Matter<R>,
    pub roots: Matter<R>,
}

impl Residues {
    pub fn buried_share(&self, tillage_depth_cm: f64) -> f64 {
        let relative_depth = tillage_depth_cm / self.burial_depth_cm;
        decayed(relative_depth * relative_depth)
    }
}

#[apply(inlined)]
impl<R: Real> Residues<R> {
    /// Worms and weather take part of the surface residue into the soil. `weights` are the layers' shares of it.
    pub fn work_in(&self, surface: &mut Matter<R>, temperature_factor: R, weights: &[R], organic: &mut [Pools<R>]) {
        let fresh = surface.take(decayed(temperature_factor * self.entry_rate_per_day));
        if fresh.is_any() {
            for (pools, &weight) in organic.iter_mut().zip(weights) {
                pools.receive(fresh * weight, self.humus_share);
            }
        }
    }

    /// Gives dead roots to the layers where the roots are, or with none, to the top one.
    pub fn bury(&self, dead: Matter<R>, roots: &Roots<R>, organic: &mut [Pools<R>]) {
        if dead.is_any() {
            organic[0].receive(dead * roots.depth_cm.above(0.0).pick(0.0, 1.0), self.humus_share);
            for (pools, root) in organic.iter_mut().zip(&roots.layers) {
                pools.receive(dead * root.share, self.humus_share);
            }
        }
    }
}
