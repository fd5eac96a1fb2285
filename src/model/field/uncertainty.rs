//! How far the truth may lie from a simulated figure, going by the errors at places that were left out of the fit.

use serde::{Deserialize, Serialize};

use super::probes::Doubt;
use super::report::Report;
use crate::model::numbers::{exp, ln, parameters, pow, share};
use crate::model::soil::horizon::{Horizon, Retention};

/// Standard deviations from the median to the 90th percentile.
const TO_P90: f64 = 1.2816;
/// Leaching errs in proportion to itself and to this much for each mm of rain and irrigation, so a simulated 0 is no certainty.
const DOUBTFUL_N_KG_HA_MM: f64 = 0.01;
/// In a humid climate. It turns an error in the one into a share of the other, which cannot go below nothing.
const ET_OVER_DRAINAGE: f64 = 2.0;
/// The share of a crop's simulated uptake that it may not have had.
const DOUBTFUL_UPTAKE: f64 = 0.5;
/// Deeper organic matter releases little.
const ACTIVE_DEPTH_CM: f64 = 40.0;
/// The shares of the variance that knowing a field's water use can remove from drainage and from leaching, and knowing
/// its mineralisation from leaching and from mineral nitrogen. No trial has both probes and a lysimeter to check them.
const DRAINAGE_FROM_WATER_USE: f64 = 0.5;
const LEACHING_FROM_WATER_USE: f64 = 0.25;
const NITROGEN_FROM_MINERALISATION: f64 = 0.25;

parameters! {
    /// The model's own error. Each is a standard deviation. For a log ratio, 0.7 is a factor of two.
    pub struct Uncertainty {
        /// Error in a season's drainage, over its evapotranspiration.
        drainage = 0.22, "share", 0.0..=0.7, LEFT_OUT;
        /// Error in a season's leaching.
        leaching = 1.1, "log ratio", 0.0..=3.0, LEFT_OUT;
        /// Error in the soil's mineral nitrogen on a day.
        mineral_n = 0.63, "log ratio", 0.0..=3.0, LEFT_OUT;
        /// Error in the mean water content of the root zone on a day.
        soil_water = 0.021, "m³/m³", 0.0..=0.2, LEFT_OUT;
        /// What water limits that come from texture add to the error in drainage.
        drainage_from_texture = 0.012, "share", 0.0..=0.3, LEFT_OUT;
        /// What they add to that in leaching and mineral nitrogen.
        nitrogen_from_texture = 0.44, "log ratio", 0.0..=3.0, LEFT_OUT;
        /// What organic matter that was not measured adds to that.
        nitrogen_from_carbon = 0.19, "log ratio", 0.0..=3.0, LEFT_OUT;
    }
}

/// The bounds within which 8 outcomes in 10 lie.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Range {
    pub p10: f64,
    pub p90: f64,
}

impl Range {
    pub fn add(&mut self, other: Range) {
        (self.p10, self.p90) = (self.p10 + other.p10, self.p90 + other.p90);
    }
}

/// An error that goes with the size of a figure.
#[derive(Debug, Clone, Copy)]
pub struct Spread {
    /// The 90th percentile over the median.
    factor: f64,
    /// How much may have been missed altogether, for each mm of rain and irrigation.
    doubtful_per_mm: f64,
}

/// One field's errors.
#[derive(Debug, Clone, Copy)]
pub struct Errors {
    /// The share of the evapotranspiration that may have drained instead.
    drainage: f64,
    /// The simulated drainage over its 10th percentile.
    drainage_factor: f64,
    leaching: Spread,
    pub mineral_n: Spread,
    soil_water: f64,
}

fn together(a: f64, b: f64) -> f64 {
    (a * a + b * b).sqrt()
}

/// The share of the soil above a depth of which something holds. The deepest horizon goes on down.
fn share_of_soil(horizons: &[Horizon], depth_cm: f64, holds: impl Fn(&Horizon) -> bool) -> f64 {
    let bottoms_cm = horizons.iter().skip(1).map(|below| below.top_cm).chain([depth_cm]);
    let meant = horizons.iter().zip(bottoms_cm).filter(|(horizon, _)| holds(horizon));
    share(meant.map(|(horizon, bottom_cm)| (bottom_cm.min(depth_cm) - horizon.top_cm).max(0.0)).sum(), depth_cm)
}

impl Uncertainty {
    /// They are wider, the more of the soil is guessed.
    pub fn errors(&self, horizons: &[Horizon], leaching_depth_cm: f64) -> Errors {
        let by_texture = share_of_soil(horizons, leaching_depth_cm, |horizon| {
            matches!(horizon.retention, Retention::Texture { .. })
        });
        let lacks_carbon = share_of_soil(horizons, ACTIVE_DEPTH_CM, |horizon| {
            horizon.organic_carbon_pct.or(horizon.total_n_pct).is_none()
        });
        let in_nitrogen = together(by_texture * self.nitrogen_from_texture, lacks_carbon * self.nitrogen_from_carbon);
        let spread = |own: f64, guessed: f64, doubtful_per_mm: f64| Spread {
            factor: exp(TO_P90 * together(own, guessed)),
            doubtful_per_mm,
        };
        let drainage = TO_P90 * together(self.drainage, by_texture * self.drainage_from_texture);
        Errors {
            drainage,
            drainage_factor: exp(ET_OVER_DRAINAGE * drainage),
            leaching: spread(self.leaching, in_nitrogen, DOUBTFUL_N_KG_HA_MM),
            mineral_n: spread(self.mineral_n, in_nitrogen, 0.0),
            soil_water: self.soil_water,
        }
    }
}

/// The 10th percentile of an amount that may be too high by this factor. What rose is taken as it is.
fn low_end(amount: f64, factor: f64) -> f64 {
    amount - (1.0 - 1.0 / factor) * amount.max(0.0)
}

/// A ratio between two of the weather's percentiles, with the model's factor added.
fn wider(ratio: f64, factor: f64) -> f64 {
    exp(together(ln(ratio), ln(factor)))
}

fn lower(low: f64, median: f64, factor: f64) -> f64 {
    if low > 0.0 && factor > 1.0 { median / wider(median / low, factor) } else { low }
}

fn higher(median: f64, high: f64, error: f64) -> f64 {
    if error > 0.0 { median + together(high - median, error) } else { high }
}

impl Spread {
    /// With this share of its variance.
    fn narrowed(self, variance_share: f64) -> Spread {
        Spread { factor: pow(self.factor, variance_share.sqrt()), ..self }
    }

    /// Adds this error to the 10th, 50th and 90th percentiles that the weather gives.
    pub fn widen(&self, [low, median, high]: [f64; 3], watered_mm: f64) -> [f64; 3] {
        let doubtful = self.doubtful_per_mm * watered_mm;
        let (centre, top) = (median + doubtful, high + doubtful);
        let high =
            if centre > 0.0 && self.factor > 1.0 { centre * wider(top / centre, self.factor) - doubtful } else { high };
        [lower(low, median, self.factor), median, high]
    }
}

impl Errors {
    /// What is left of them once probes and soil tests have been heeded.
    pub fn given(&self, doubt: Doubt) -> Errors {
        let (water_known, nitrogen_known) = (1.0 - doubt.water_use, 1.0 - doubt.mineralisation);
        let drainage = (1.0 - DRAINAGE_FROM_WATER_USE * water_known).sqrt() * self.drainage;
        let in_nitrogen = 1.0 - NITROGEN_FROM_MINERALISATION * nitrogen_known;
        Errors {
            drainage,
            drainage_factor: exp(ET_OVER_DRAINAGE * drainage),
            leaching: self.leaching.narrowed(in_nitrogen - LEACHING_FROM_WATER_USE * water_known),
            mineral_n: self.mineral_n.narrowed(in_nitrogen),
            soil_water: self.soil_water.min(doubt.available_water),
        }
    }

    /// A day's parts of a season's ranges of drainage and of leaching. One error holds for all of its days, so they add up.
    ///
    /// No more can leach than there was. `spare_kg_ha` is the nitrogen that is in doubt, less what earlier days' ranges used of it.
    pub fn of_day(&self, report: &Report, spare_kg_ha: &mut f64) -> [Range; 2] {
        let (ledger, soil) = (&report.ledger, &report.ledger.soil);
        let (drainage_mm, leached_kg_ha) = (soil.drainage_mm.leaching_depth, soil.n_leached.leaching_depth);
        // As much again may have been released, and nothing lost as gas.
        let changed = &soil.transformed;
        *spare_kg_ha +=
            changed.mineralised.abs() + changed.denitrified + changed.volatilised + DOUBTFUL_UPTAKE * changed.uptake;
        let Spread { factor, doubtful_per_mm } = self.leaching;
        let doubted_kg_ha = (factor - 1.0) * (leached_kg_ha.max(0.0) + doubtful_per_mm * ledger.watered_mm());
        let more_kg_ha = doubted_kg_ha.min(*spare_kg_ha + report.soil.mineral_n_above_leaching_depth).max(0.0);
        *spare_kg_ha -= more_kg_ha;
        [
            Range {
                p10: low_end(drainage_mm, self.drainage_factor),
                p90: drainage_mm + self.drainage * ledger.et_mm(),
            },
            Range { p10: low_end(leached_kg_ha, factor), p90: leached_kg_ha + more_kg_ha },
        ]
    }

    /// As [`Spread::widen`]. The soil may hold as much again as is simulated, and can lose no more.
    pub fn widen_leached_kg_ha(&self, by_weather: [f64; 3], watered_mm: f64, mineral_n_kg_ha: f64) -> [f64; 3] {
        let [low, median, high] = self.leaching.widen(by_weather, watered_mm);
        [low, median, high.min(by_weather[2].max(2.0 * (median + mineral_n_kg_ha)))]
    }

    /// As [`Spread::widen`]. In a few days, no more can drain than came.
    pub fn widen_drainage_mm(&self, [low, median, high]: [f64; 3], et_mm: f64, watered_mm: f64) -> [f64; 3] {
        [lower(low, median, self.drainage_factor), median, higher(median, high, self.drainage * et_mm.min(watered_mm))]
    }

    /// The same for the water that roots can reach.
    pub fn widen_available_mm(&self, [low, median, high]: [f64; 3], root_zone_mm: f64) -> [f64; 3] {
        let error_mm = TO_P90 * self.soil_water * root_zone_mm;
        [(-higher(-median, -low, error_mm)).max(0.0), median, higher(median, high, error_mm)]
    }
}
