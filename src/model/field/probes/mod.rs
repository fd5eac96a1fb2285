//! What probes show of a field: an extended Kalman filter on the model's errors. A field with no probes has none of this.

mod bands;
mod covariance;
mod filter;
mod growth;
mod mineralisation;
mod screening;

use serde::{Deserialize, Serialize};

pub use bands::{Bands, LayerToday};
pub use filter::{Evening, Filter};
pub use screening::IN_AIR;

pub use super::evidence::{AtProbe, Doubt, Factors, Fault, Finding, ProbeReading, Status};

use crate::model::numbers::{SWITCH, parameters};

parameters! {
    /// How far probes are believed, and how far the model. Each error is a standard deviation.
    pub struct Trust {
        /// Let probes correct the model. Off, they are only screened and drawn.
        correct = true, SWITCH, CHOSEN;
        /// Error of one reading, as a measure of the soil around it.
        reading_error = 0.008, "m³/m³", 0.001..=0.2, CHOSEN;
        /// How much more or less of a day's change the spot around a probe gets than its field, unless it is calibrated.
        spot_error = 1.0, "share", 0.0..=3.0, CHOSEN;
        /// Time in which that difference mostly fades.
        spot_memory_days = 120.0, "d", 1.0..=1000.0, CHOSEN;
        /// How far the offset of a probe that is not calibrated wanders in a day.
        offset_drift = 0.0003, "m³/m³", 0.0..=0.02, CHOSEN;
        /// Error in the model's water content when the first probe reports, besides that of its limits.
        water_error = 0.01, "m³/m³", 0.0..=0.2, CHOSEN;
        /// Error in field capacity, as the soil was described.
        field_capacity_error = 0.04, "m³/m³", 0.0..=0.2, CHOSEN;
        /// The same for wilting point.
        wilting_point_error = 0.02, "m³/m³", 0.0..=0.2, CHOSEN;
        /// What each gains in a day.
        limits_drift = 0.0005, "m³/m³", 0.0..=0.02, CHOSEN;
        /// Error in the field's evaporative demand.
        water_use_error = 0.15, "share", 0.0..=0.5, CHOSEN;
        /// Time in which what is known of that is mostly forgotten, as crops and seasons change.
        water_use_memory_days = 120.0, "d", 5.0..=10000.0, CHOSEN;
        /// Error in how much of a day's rain or irrigation enters the soil.
        watering_error = 0.15, "share", 0.0..=1.0, CHOSEN;
        /// Error in how much of that stays in one layer and not another.
        wetting_error = 1.0, "share", 0.0..=3.0, CHOSEN;
        /// Error in how much roots take from one layer and not another.
        uptake_error = 1.5, "share", 0.0..=5.0, CHOSEN;
        /// What the error in any layer gains in a day, from all else.
        daily_error = 0.004, "m³/m³", 0.0..=0.02, CHOSEN;
        /// Distance in depth over which errors stay alike.
        correlation_cm = 30.0, "cm", 1.0..=500.0, CHOSEN;
        /// Error in the rate at which humus decays.
        mineralisation_error = 0.4, "log ratio", 0.0..=2.0, CHOSEN;
    }
}

/// Departures from the field as it was described. They hold in its outlook too.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Learned {
    /// For each layer, what is added to its field capacity and to its wilting point, in m³/m³.
    pub limits: Vec<[f64; 2]>,
    pub factors: Factors,
}

impl Learned {
    pub fn nothing(layers: usize) -> Learned {
        let doubt = Doubt { water_use: 1.0, mineralisation: 1.0, available_water: 1.0 };
        Learned { limits: vec![[0.0; 2]; layers], factors: Factors { water_use: 1.0, mineralisation: 1.0, doubt } }
    }
}
