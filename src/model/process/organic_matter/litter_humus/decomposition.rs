//! Fast litter and slow humus (Johnsson et al. 1987).

use crate::model::numbers::{Real, apply, decayed, draw, exp, inlined, parameters, share};
use crate::model::process::activity::Activity;
use crate::model::process::organic_matter::{Matter, Pools};
use crate::model::soil::Layer;

const SAND_FIELD_CAPACITY: f64 = 0.1;

parameters! {
    /// Decomposition.
    pub struct Decomposition {
        /// Decomposition of litter (kL).
        litter_rate_per_day = 0.0264, "1/d", 0.0..=0.5, FITTED;
        /// Decomposition of humus (kH).
        humus_rate_per_day = 0.000259, "1/d", 0.0..=0.002, FITTED;
        /// Share of decomposed litter carbon that is built into new matter, not respired (fE).
        efficiency = 0.4, "share", 0.0..=0.8, JOHNSSON;
        /// Share of that new matter that becomes humus (fH).
        humification = 0.204, "share", 0.0..=1.0, FITTED;
        /// C:N ratio of that new matter (r0).
        product_carbon_to_nitrogen = 10.0, "kg/kg", 4.0..=20.0, JOHNSSON;
        /// Share of the decomposable organic matter that is litter at the start.
        initial_litter_share = 0.00279, "share", 0.0..=0.2, FITTED;
        /// Share of the organic matter at the surface that never decomposes.
        inert_share_at_surface = 0.0, "share", 0.0..=1.0, CHOSEN;
        /// The same deep in the subsoil.
        inert_share_at_depth = 0.96, "share", 0.0..=1.0, FITTED;
        /// Depth over which the inert share makes 63 % of that change.
        inert_depth_cm = 36.7, "cm", 5.0..=300.0, FITTED;
        /// Clay shields organic matter: each per cent of it takes this much from the logarithm of the share that decomposes.
        protection_per_clay_pct = 0.00836, "1/%", 0.0..=0.1, FITTED;
        /// So does fine silt. This much more goes for each m³/m³ that the soil holds at field capacity beyond what a sand does.
        protection_by_fines = 1.95, "m³/m³", 0.0..=10.0, FITTED;
        /// Rich soils are rich in what is stable: the share that decomposes is over 1 plus this times the organic carbon.
        stability_per_carbon_pct = 0.228, "1/%", 0.0..=5.0, FITTED;
    }
}

/// What litter would do today, if there were mineral nitrogen enough.
#[derive(Debug, Clone, Copy)]
pub struct LitterDecay<R> {
    pub fraction: R,
    pub respirable_carbon: R,
    /// Negative when the decomposers need more nitrogen than the litter has.
    pub net_mineralisation: R,
}

impl Decomposition {
    pub fn initial_pools(&self, layer: &Layer) -> Pools {
        let mut humus = Matter { carbon: layer.organic_carbon_kg_ha, nitrogen: layer.organic_n_kg_ha, phosphorus: 0.0 };
        let shallowness = exp(-layer.middle_cm() / self.inert_depth_cm);
        let inert_share =
            self.inert_share_at_depth + (self.inert_share_at_surface - self.inert_share_at_depth) * shallowness;
        let carbon_pct = 100.0 * share(layer.organic_carbon_kg_ha, layer.soil_kg_ha);
        let fines = (layer.field_capacity_mm / layer.fine_earth_mm - SAND_FIELD_CAPACITY).max(0.0);
        let protection = self.protection_per_clay_pct * layer.clay_pct + self.protection_by_fines * fines;
        let unprotected = exp(-protection) / (1.0 + self.stability_per_carbon_pct * carbon_pct);
        let inert = humus.take(1.0 - (1.0 - inert_share) * unprotected);
        Pools { litter: humus.take(self.initial_litter_share), humus, inert }
    }
}

#[apply(inlined)]
impl<R: Real> Decomposition<R> {
    /// Returns the carbon respired and the nitrogen released.
    pub fn decompose_humus(&self, humus: &mut Matter<R>, activity: &Activity<R>) -> Matter<R> {
        humus.take(decayed(activity.combined() * self.humus_rate_per_day))
    }

    pub fn litter_decay(&self, litter: &Matter<R>, activity: &Activity<R>) -> LitterDecay<R> {
        let fraction = decayed(activity.combined() * self.litter_rate_per_day);
        let needed = litter.carbon * (self.efficiency / self.product_carbon_to_nitrogen);
        LitterDecay {
            fraction,
            respirable_carbon: fraction * litter.carbon * self.efficiency.complement(),
            net_mineralisation: fraction * (litter.nitrogen - needed),
        }
    }

    /// Decomposes a fraction of the litter, with `immobilised` taken from the mineral pools to do so.
    ///
    /// Returns the carbon respired and the nitrogen released.
    pub fn decompose_litter(&self, pools: &mut Pools<R>, fraction: R, immobilised: R) -> Matter<R> {
        let mut rest = pools.litter.take(fraction);
        rest.nitrogen += immobilised;
        let carbon = rest.carbon * self.efficiency;
        rest.carbon -= carbon;
        let nitrogen = draw(&mut rest.nitrogen, carbon * self.product_carbon_to_nitrogen.inverse());
        pools.receive(Matter { carbon, nitrogen, phosphorus: carbon.alike(0.0) }, self.humification);
        rest
    }
}
