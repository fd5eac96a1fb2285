//! Urea, ammonium and nitrate in one layer, and the sinks that compete for them.

use super::activity::Activity;
use super::litter_humus::{Pools, Turnover};
use crate::model::lanes::{Mask, Real, lanewise};
use crate::model::math::{decayed, met, share, two_shares};
use crate::model::parameters::parameters;
use crate::model::solute::Domains;

parameters! {
    /// Transformations of mineral nitrogen.
    pub struct Transformations {
        /// Hydrolysis of urea to ammonium.
        hydrolysis_per_day = 0.5, "1/d", 0.0..=5.0, CHOSEN;
        /// Share of that rate that goes on in dry soil.
        dry_hydrolysis = 0.2, "share", 0.0..=1.0, CHOSEN;
        /// Nitrification of ammonium (kN).
        nitrification_per_day = 0.2, "1/d", 0.0..=2.0, CHOSEN;
        /// Ratio of nitrate-N to ammonium-N at which nitrification stops (nq).
        equilibrium_ratio = 8.0, "kg/kg", 1.0..=1000.0, CHOSEN;
        /// Denitrification in saturated soil with carbon to spare.
        denitrification_per_day = 0.2, "1/d", 0.0..=2.0, CHOSEN;
        /// Most nitrate-N denitrified for each kilogram of carbon that the layer respires.
        denitrified_per_carbon = 0.2, "kg/kg", 0.0..=2.0, FITTED;
        /// Share of the mineral nitrogen that decomposers can reach in a day.
        immobilisable_per_day = 0.2, "1/d", 0.0..=1.0, CHOSEN;
    }
}

/// Something of ammonium and of nitrate. An amount is in kg N/ha.
#[derive(Debug, Clone, Copy, Default)]
pub struct Ions<R = f64> {
    pub ammonium: R,
    pub nitrate: R,
}
lanewise!(Ions { ammonium, nitrate });

/// What a layer's transformations did, as shares that hold for nitrogen of any origin.
#[derive(Debug, Clone, Copy, Default)]
pub struct Conversion<R = f64> {
    pub hydrolysed: R,
    /// Not a share: the gross release from organic matter, in kg N/ha.
    pub mineralised_kg_ha: R,
    /// Of the ammonium that was there, and of what was released today.
    pub ammonium_kept: [R; 2],
    /// The same two, now nitrate.
    pub ammonium_nitrified: [R; 2],
    pub nitrate_kept: R,
}
lanewise!(Conversion { hydrolysed, mineralised_kg_ha, ammonium_kept, ammonium_nitrified, nitrate_kept });

/// The day's transformations, summed over the layers, in kg/ha.
#[derive(Debug, Clone, Copy, Default)]
pub struct Transformed<R = f64> {
    pub respired_carbon: R,
    pub mineralised: R,
    pub nitrified: R,
    pub denitrified: R,
    pub uptake: R,
}
lanewise!(Transformed { respired_carbon, mineralised, nitrified, denitrified, uptake });

/// One layer's nitrogen, borrowed from the field.
pub struct LayerNitrogen<'a, R = f64> {
    pub organic: &'a mut Pools<R>,
    pub urea: &'a mut Domains<R>,
    pub ammonium: &'a mut Domains<R>,
    pub nitrate: &'a mut Domains<R>,
    /// Where each goes as it dissolves.
    pub mobile_shares: Ions<R>,
}

impl Transformations {
    /// The share of urea that becomes ammonium in a day.
    #[inline(always)]
    pub fn hydrolysed<R: Real>(&self, activity: &Activity<R>) -> R {
        decayed(activity.warmth * self.hydrolysis_per_day * activity.moisture.max(self.dry_hydrolysis))
    }

    /// Ammonium oxidised in a day. It stops at the equilibrium ratio, so some ammonium always remains.
    #[inline(always)]
    fn nitrified<R: Real>(&self, held: Ions<R>, activity: &Activity<R>) -> R {
        let excess = (held.ammonium - held.nitrate * (1.0 / self.equilibrium_ratio)).max(0.0);
        if excess.above(0.0).any() {
            excess * decayed(activity.combined() * self.nitrification_per_day)
        } else {
            excess
        }
    }

    /// Nitrate reduced to gas in a day. Whichever of nitrate and carbon is scarcer sets the pace.
    #[inline(always)]
    fn denitrified<R: Real>(&self, nitrate: R, respired_carbon: R, activity: &Activity<R>) -> R {
        if !activity.waterlogging.above(0.0).any() {
            return R::default();
        }
        let by_nitrate = nitrate * decayed(activity.warmth * self.denitrification_per_day);
        let by_carbon = respired_carbon * self.denitrified_per_carbon;
        activity.waterlogging * activity.waterlogging * share(by_nitrate * by_carbon, by_nitrate + by_carbon)
    }
}

impl<R: Real> LayerNitrogen<'_, R> {
    /// One day of every transformation. `uptake` is what the roots ask for.
    ///
    /// All sinks see the same pools, and where together they want more than there is, each is cut in proportion.
    #[inline(always)]
    pub fn transform(
        self,
        uptake: Ions<R>,
        activity: &Activity<R>,
        turnover: &Turnover,
        params: &Transformations,
        sums: &mut Transformed<R>,
    ) -> Conversion<R> {
        let held = Ions { ammonium: self.ammonium.total(), nitrate: self.nitrate.total() };
        let mut released = self.organic.decompose_humus(activity, turnover);
        let litter = self.organic.litter_decay(activity, turnover);

        let needed = (litter.net_mineralisation * -1.0).max(0.0);
        let ammonium_first = needed.min(held.ammonium * params.immobilisable_per_day);
        let then_nitrate = (needed - ammonium_first).min(held.nitrate * params.immobilisable_per_day);
        let nitrification = params.nitrified(held, activity);
        let denitrification = params.denitrified(held.nitrate, released.carbon + litter.respirable_carbon, activity);
        let wanted = Ions {
            ammonium: ammonium_first + nitrification + uptake.ammonium,
            nitrate: then_nitrate + denitrification + uptake.nitrate,
        };
        let (ammonium_met, nitrate_met) = (met(held.ammonium, wanted.ammonium), met(held.nitrate, wanted.nitrate));
        let (ammonium_lost, nitrate_lost) =
            two_shares((wanted.ammonium, held.ammonium), (wanted.nitrate, held.nitrate));
        self.ammonium.take(ammonium_lost);
        self.nitrate.take(nitrate_lost);

        let immobilised = ammonium_met * ammonium_first + nitrate_met * then_nitrate;
        released += self.organic.decompose_litter(litter, met(immobilised, needed), immobilised, turnover);
        let has_urea = self.urea.total().above(0.0);
        let (mut hydrolysed, mut ammonium) = (R::default(), released.nitrogen);
        if has_urea.any() {
            hydrolysed = has_urea.pick(params.hydrolysed(activity), 0.0);
            ammonium += self.urea.take(hydrolysed);
        }
        let nitrified = ammonium_met * nitrification;
        self.ammonium.receive(ammonium, self.mobile_shares.ammonium);
        self.nitrate.receive(nitrified, self.mobile_shares.nitrate);

        sums.respired_carbon += released.carbon;
        sums.mineralised += released.nitrogen - immobilised;
        sums.nitrified += nitrified;
        sums.denitrified += nitrate_met * denitrification;
        sums.uptake += ammonium_met * uptake.ammonium + nitrate_met * uptake.nitrate;
        Conversion {
            hydrolysed,
            mineralised_kg_ha: released.nitrogen,
            ammonium_kept: [ammonium_lost.complement(), R::from(1.0)],
            ammonium_nitrified: [share(nitrified, held.ammonium), R::default()],
            nitrate_kept: nitrate_lost.complement(),
        }
    }
}
