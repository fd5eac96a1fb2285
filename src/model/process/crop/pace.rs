//! How fast a crop develops when its log says where it is going. Growers seldom name a cultivar, but they do log dates.

use std::f64::consts::TAU;

use super::{Crop, Species};
use crate::model::numbers::{cos, parameters, pow, share};
use crate::model::weather::Weather;

/// How long before a logged stage or harvest a crop is paced to it. Replay relies on this bound.
pub const PACED_DAYS: i32 = 150;
/// Days over which the running mean of air temperature forgets 63 % of the past.
pub const RECENT_DAYS: f64 = 20.0;
/// The slowest and the fastest, over the usual, towards a stage that was seen.
const TO_A_STAGE: (f64, f64) = (0.25, 2.5);
/// The same towards a harvest, which may have been early or late for other reasons.
const TO_A_HARVEST: (f64, f64) = (0.55, 1.5);
/// Parts into which the coming days are cut.
const STRETCHES: usize = 3;
/// Days of the season that are the coldest and the shortest.
const COLDEST_DAY: f64 = 20.0;
const SHORTEST_DAY: f64 = -10.0;
/// Half the yearly range of temperature where the sun sets for all of midwinter. It is 10 °C at 40° of latitude.
const POLAR_AMPLITUDE_C: f64 = 26.0;
const USUAL_DAILY_RANGE_C: f64 = 12.0;
const DAYS_IN_A_YEAR: f64 = 365.0;

parameters! {
    /// What logged dates say of a cultivar.
    pub struct Development {
        /// How far an annual's development follows the date of its harvest. 0 leaves it to thermal time.
        harvest_weight = 0.374, "share", 0.0..=1.0, FITTED;
        /// Days from maturity to harvest, for a crop that dries in the field.
        drying_days = 14.0, "d", 0.0..=60.0, CHOSEN;
        /// How far leaves and roots keep that pace. At 0 they follow thermal time, so a late cultivar is in full leaf for longer.
        paced_canopy = 0.335, "share", 0.0..=1.0, FITTED;
    }
}

/// A stage that growers log.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Stage {
    Emergence,
    Anthesis,
    Maturity,
}

/// What the log has next for a crop.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Goal {
    Seen(Stage),
    /// If another soon follows, it may be the first of several picks.
    Harvest {
        is_followed: bool,
    },
}

/// The days as a crop develops by them.
#[derive(Debug, Clone, Copy)]
pub struct Season<'a> {
    pub weather: &'a Weather,
    /// Running mean of the air temperature.
    pub recent_air_c: f64,
    /// With the days until then, of which today is the first.
    pub goal: Option<(Goal, f64)>,
}

impl Season<'_> {
    /// A usual day, some time from now. Later weather is not used, so that it need not replay this day.
    fn ahead(&self, days: f64) -> (Weather, f64) {
        let today = self.weather;
        let wave = |days: f64, lowest_day: f64| -cos(TAU * (today.day_of_season + days - lowest_day) / DAYS_IN_A_YEAR);
        let seasonality = 1.0 - today.shortest_day_share;
        let warming = wave(days, COLDEST_DAY) - wave(-RECENT_DAYS, COLDEST_DAY);
        let mean_c = self.recent_air_c + POLAR_AMPLITUDE_C * seasonality * warming;
        let usual = Weather {
            tmin_c: mean_c - 0.5 * USUAL_DAILY_RANGE_C,
            tmax_c: mean_c + 0.5 * USUAL_DAILY_RANGE_C,
            daylight_share: 1.0 - 0.5 * seasonality * (1.0 - wave(days, SHORTEST_DAY)),
            ..*today
        };
        (usual, mean_c)
    }
}

impl Crop {
    /// Today's development over what thermal time gives. Each day corrects the last, so the crop arrives on time.
    pub(super) fn pace(&self, species: &Species, season: &Season<'_>, params: &Development) -> f64 {
        let is_single_crop =
            !(species.woody || species.regrows || species.sward || species.sold_whole || self.is_picked);
        let (stage, days, (slowest, fastest), weight) = match season.goal {
            Some((Goal::Seen(Stage::Anthesis), days)) => (species.anthesis_at, days, TO_A_STAGE, 1.0),
            Some((Goal::Seen(Stage::Maturity), days)) => (1.0, days, TO_A_STAGE, 1.0),
            Some((Goal::Harvest { is_followed }, days)) if is_single_crop && !(species.picked && is_followed) => {
                let drying_days = if species.ripens { params.drying_days } else { 0.0 };
                (1.0, (days - drying_days).max(1.0), TO_A_HARVEST, params.harvest_weight)
            }
            _ => return 1.0,
        };
        let expected = self.development_rate * self.expected_progress(species, season, days);
        if stage <= self.stage || expected == 0.0 {
            return 1.0;
        }
        pow(share(stage - self.stage, expected).clamp(slowest, fastest), weight)
    }

    fn expected_progress(&self, species: &Species, season: &Season<'_>, days: f64) -> f64 {
        let stretch_days = (days - 1.0) / STRETCHES as f64;
        let mut progress = species.progress(self.stage, season.weather, season.recent_air_c);
        for stretch in 0..STRETCHES {
            let (usual, mean_c) = season.ahead((stretch as f64 + 0.5) * stretch_days);
            progress += stretch_days * species.progress(self.stage + progress, &usual, mean_c);
        }
        progress
    }
}
