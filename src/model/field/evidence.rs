//! What probes read, and what a day's report says of it.

use serde::{Deserialize, Serialize};

/// A probe's last measurement of a day.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ProbeReading {
    pub probe: String,
    pub depth_cm: f64,
    pub water: f64,
    pub is_calibrated: bool,
    /// How much of the day had gone by.
    pub elapsed_share: f64,
}

/// What came of a reading.
#[derive(Debug, Clone)]
pub struct Finding {
    pub reading: ProbeReading,
    pub status: Status,
    pub offset: Option<f64>,
    /// None for a probe that the model does not reach.
    pub model: Option<AtProbe>,
    /// A rise that no rain or irrigation explains.
    pub unexplained_rise: Option<f64>,
}

/// The model at a probe's depth, in m³/m³.
#[derive(Debug, Clone, Copy)]
pub struct AtProbe {
    pub expected: f64,
    pub corrected: f64,
    pub field_capacity: f64,
    pub wilting_point: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Fault {
    Stuck,
    DrySocket,
    Impossible,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Status {
    Used,
    /// It says nothing new, and may be about to prove stuck.
    Unchanged,
    Faulty(Fault),
    Frozen,
    UnderWater,
    BelowSoil,
    TooMany,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Factors {
    pub water_use: f64,
    pub mineralisation: f64,
    pub doubt: Doubt,
}

/// What is still not known.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Doubt {
    /// These two are shares of the variance that there was with no evidence.
    pub water_use: f64,
    pub mineralisation: f64,
    /// The standard deviation of the root zone's mean water content above wilting point, in m³/m³.
    pub available_water: f64,
}
