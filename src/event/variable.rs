//! The values that a day's weather has.

use super::check::Invalid;
use super::proto;
use super::weather::observation;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Variable {
    Tmin,
    Tmax,
    Rain,
    Radiation,
    Sunshine,
    RhMin,
    RhMax,
    RhMean,
    Dewpoint,
    VapourPressure,
    Wind,
    Et0,
    /// A reading or a mean. Only rows more frequent than daily can make use of it.
    Temperature,
}

use Variable::*;

/// The variables of a day, in the order of the canonical file.
pub const DAILY: [Variable; 12] =
    [Tmin, Tmax, Rain, Radiation, Sunshine, RhMin, RhMax, RhMean, Dewpoint, VapourPressure, Wind, Et0];

/// Its field in a message, by a reference of either kind.
macro_rules! slot {
    ($variable:expr, $($day:tt)+) => {
        match $variable {
            Tmin => Some($($day)+.tmin_c),
            Tmax => Some($($day)+.tmax_c),
            Rain => Some($($day)+.rain_mm),
            Radiation => Some($($day)+.radiation_mj_m2),
            Sunshine => Some($($day)+.sunshine_h),
            RhMin => Some($($day)+.rh_min_pct),
            RhMax => Some($($day)+.rh_max_pct),
            RhMean => Some($($day)+.rh_mean_pct),
            Dewpoint => Some($($day)+.dewpoint_c),
            VapourPressure => Some($($day)+.vapour_pressure_kpa),
            Wind => Some($($day)+.wind_m_s),
            Et0 => Some($($day)+.et0_mm),
            Temperature => None,
        }
    };
}

impl Variable {
    pub fn of(self, day: &proto::Weather) -> Option<f64> {
        slot!(self, day).flatten()
    }

    pub fn set(self, day: &mut proto::Weather, value: Option<f64>) {
        if let Some(slot) = slot!(self, &mut day) {
            *slot = value;
        }
    }

    /// Whether a day can have this value.
    pub fn check(self, value: f64) -> Result<(), Invalid> {
        let mut alone = proto::Weather::default();
        self.set(&mut alone, Some(value));
        observation(&alone).map(drop)
    }
}
