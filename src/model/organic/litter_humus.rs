//! Fast litter and slow humus (Johnsson et al. 1987).

use serde::{Deserialize, Serialize};

use super::Matter;
use super::activity::Activity;
use crate::model::lanes::{Real, lanewise};
use crate::model::math::{decayed, draw, exp};
use crate::model::parameters::parameters;
use crate::model::soil::Layer;

parameters! {
    /// Decomposition.
    pub struct Turnover {
        /// Decomposition of litter (kL).
        litter_rate_per_day = 0.02, "1/d", 0.0..=0.5, FITTED;
        /// Decomposition of humus (kH).
        humus_rate_per_day = 0.0001, "1/d", 0.0..=0.002, FITTED;
        /// Share of decomposed litter carbon that is built into new matter, not respired (fE).
        efficiency = 0.4, "share", 0.0..=0.8, JOHNSSON;
        /// Share of that new matter that becomes humus (fH).
        humification = 0.2, "share", 0.0..=1.0, JOHNSSON;
        /// C:N ratio of that new matter (r0).
        product_carbon_to_nitrogen = 10.0, "kg/kg", 4.0..=20.0, JOHNSSON;
        /// Share of the decomposable organic matter that is litter at the start.
        initial_litter_share = 0.005, "share", 0.0..=0.2, FITTED;
        /// Share of the organic matter at the surface that never decomposes.
        inert_share_at_surface = 0.0, "share", 0.0..=1.0, CHOSEN;
        /// The same deep in the subsoil.
        inert_share_at_depth = 0.85, "share", 0.0..=1.0, FITTED;
        /// Depth over which the inert share makes 63 % of that change.
        inert_depth_cm = 40.0, "cm", 5.0..=300.0, FITTED;
    }
}

/// A layer's organic matter.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Pools<R = f64> {
    pub litter: Matter<R>,
    pub humus: Matter<R>,
    pub inert: Matter<R>,
}
lanewise!(Pools { litter, humus, inert });

/// What litter would do today, if there were mineral nitrogen enough.
#[derive(Debug, Clone, Copy)]
pub struct LitterDecay<R> {
    fraction: R,
    pub respirable_carbon: R,
    /// Negative when the decomposers need more nitrogen than the litter has.
    pub net_mineralisation: R,
}

impl Pools {
    pub fn initial(layer: &Layer, params: &Turnover) -> Pools {
        let mut humus = Matter { carbon: layer.organic_carbon_kg_ha, nitrogen: layer.organic_n_kg_ha, phosphorus: 0.0 };
        let shallowness = exp(-layer.middle_cm() / params.inert_depth_cm);
        let inert = humus.take(
            params.inert_share_at_depth + (params.inert_share_at_surface - params.inert_share_at_depth) * shallowness,
        );
        Pools { litter: humus.take(params.initial_litter_share), humus, inert }
    }
}

impl<R: Real> Pools<R> {
    #[inline(always)]
    pub fn total(&self) -> Matter<R> {
        let mut total = self.litter;
        total += self.humus;
        total += self.inert;
        total
    }

    /// Adds fresh matter, `humus_share` of it straight to humus.
    #[inline(always)]
    pub fn receive(&mut self, fresh: Matter<R>, humus_share: f64) {
        self.humus += fresh * R::from(humus_share);
        self.litter += fresh * R::from(1.0 - humus_share);
    }

    /// Returns the carbon respired and the nitrogen released.
    #[inline(always)]
    pub fn decompose_humus(&mut self, activity: &Activity<R>, params: &Turnover) -> Matter<R> {
        self.humus.take(decayed(activity.combined() * params.humus_rate_per_day))
    }

    #[inline(always)]
    pub fn litter_decay(&self, activity: &Activity<R>, params: &Turnover) -> LitterDecay<R> {
        let fraction = decayed(activity.combined() * params.litter_rate_per_day);
        let needed = self.litter.carbon * (params.efficiency / params.product_carbon_to_nitrogen);
        LitterDecay {
            fraction,
            respirable_carbon: fraction * self.litter.carbon * (1.0 - params.efficiency),
            net_mineralisation: fraction * (self.litter.nitrogen - needed),
        }
    }

    /// Decomposes `allowed` of the day's litter, with `immobilised` taken from the mineral pools to do so.
    ///
    /// Returns the carbon respired and the nitrogen released.
    #[inline(always)]
    pub fn decompose_litter(
        &mut self,
        decay: LitterDecay<R>,
        allowed: R,
        immobilised: R,
        params: &Turnover,
    ) -> Matter<R> {
        let mut rest = self.litter.take(decay.fraction * allowed);
        rest.nitrogen += immobilised;
        let carbon = rest.carbon * params.efficiency;
        rest.carbon -= carbon;
        let nitrogen = draw(&mut rest.nitrogen, carbon * (1.0 / params.product_carbon_to_nitrogen));
        self.receive(Matter { carbon, nitrogen, phosphorus: R::default() }, params.humification);
        rest
    }
}
