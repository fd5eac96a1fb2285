//! Progress through the season, by thermal time.

use super::{Crop, Development, Goal, Phase, Season, Species, Stage};
use crate::model::numbers::{ramp, take};
use crate::model::weather::Weather;

/// The earliest and the latest cultivars, as shares of the usual thermal time.
const CULTIVAR_RANGE: (f64, f64) = (0.7, 1.3);
/// Day lengths, as shares of the longest, at which a long-day crop stands still and develops freely.
const SHORT_AND_LONG_DAY: (f64, f64) = (0.4, 0.85);
/// Buds burst between these days of the season, however warm or cold it is.
pub const BUD_BURST_DAYS: (f64, f64) = (50.0, 150.0);

/// A crop that is still being picked goes no further.
const PICKING_STAGE: f64 = 0.9;

/// A day's development.
#[derive(Debug, Clone, Copy)]
pub struct Step {
    pub degree_days: f64,
    pub from_stage: f64,
    /// The stages by which leaves and roots grow, before and after.
    pub expansion: (f64, f64),
}

impl Species {
    pub fn degree_days(&self, weather: &Weather) -> f64 {
        let useful = |celsius: f64| (celsius.min(self.ceiling_c) - self.base_c).max(0.0);
        0.5 * (useful(weather.tmin_c) + useful(weather.tmax_c))
    }

    /// Growers in cool places choose cultivars that need less warmth, so the need follows the recent temperature.
    fn season_need_degree_days(&self, recent_air_c: f64) -> f64 {
        let warmth = (recent_air_c - self.base_c) * self.season_days / self.season_degree_days;
        self.season_degree_days * (1.0 + self.climate_fit * (warmth - 1.0)).clamp(CULTIVAR_RANGE.0, CULTIVAR_RANGE.1)
    }

    /// What a day adds to the stage of the usual cultivar.
    pub(super) fn progress(&self, stage: f64, weather: &Weather, recent_air_c: f64) -> f64 {
        let daylight = ramp(weather.daylight_share, SHORT_AND_LONG_DAY.0, SHORT_AND_LONG_DAY.1);
        let held_back = if stage < self.anthesis_at { self.long_day_need * (1.0 - daylight) } else { 0.0 };
        (1.0 - held_back) * self.degree_days(weather) / self.season_need_degree_days(recent_air_c)
    }
}

impl Crop {
    /// Moves the crop on by a day. Returns the step if it is growing.
    pub(super) fn develop(&mut self, species: &Species, season: &Season<'_>, params: &Development) -> Option<Step> {
        match self.phase {
            Phase::Waiting { degree_days } => {
                self.wait(species, degree_days, season);
                None
            }
            Phase::Growing => {
                let (from_stage, expanded) = (self.stage, self.expansion_stage(params));
                let usual = species.progress(from_stage, season.weather, season.recent_air_c);
                let progress = usual * self.development_rate * self.pace(species, season, params);
                let latest = if self.awaits_pick { from_stage.max(PICKING_STAGE) } else { 1.0 };
                self.reach(species, (from_stage + progress).min(latest));
                self.usual_stage = (self.usual_stage + usual).min(1.0);
                let expansion = (expanded, self.expansion_stage(params));
                Some(Step { degree_days: species.degree_days(season.weather), from_stage, expansion })
            }
            Phase::Ripe => None,
        }
    }

    fn expansion_stage(&self, params: &Development) -> f64 {
        self.usual_stage + params.paced_canopy * (self.stage - self.usual_stage)
    }

    /// For emergence or bud burst.
    fn wait(&mut self, species: &Species, so_far: f64, season: &Season<'_>) {
        let day = season.weather.day_of_season;
        let sum = if species.woody && day == 0.0 { 0.0 } else { so_far + species.degree_days(season.weather) };
        self.phase = Phase::Waiting { degree_days: sum };
        let is_due = sum >= species.emergence_degree_days;
        let bursts = day < species.leaf_fall_day && day >= if is_due { BUD_BURST_DAYS.0 } else { BUD_BURST_DAYS.1 };
        let is_seen_later = matches!(season.goal, Some((Goal::Seen(Stage::Emergence), _)));
        if !is_seen_later && if species.woody { bursts } else { is_due } {
            self.start_season(species, 0.0);
        }
    }

    pub(super) fn start_season(&mut self, species: &Species, stage: f64) {
        if species.woody && !species.evergreen {
            // Last year's shoots that were not pruned are now part of the frame.
            self.dry_matter.wood += take(&mut self.dry_matter.stem, 1.0) + take(&mut self.dry_matter.leaf, 1.0);
            self.nitrogen.store += take(&mut self.nitrogen.shoot, 1.0);
        }
        (self.phase, self.stage, self.development_rate, self.set) = (Phase::Growing, stage, 1.0, 1.0);
        self.usual_stage = stage;
        (self.is_picked, self.awaits_pick, self.awaits_pruning, self.picked_kg_ha) = (false, false, false, 0.0);
        self.leaf_area_index = self.fullest_leaf_area() * self.canopy_share(species, stage);
    }

    fn reach(&mut self, species: &Species, stage: f64) {
        self.stage = stage.min(1.0);
        self.phase = if self.stage == 1.0 && species.ripens { Phase::Ripe } else { Phase::Growing };
    }

    /// Sets the stage to one seen in the field. What has grown so far stays.
    pub fn correct(&mut self, species: &Species, seen: Stage) {
        if matches!(self.phase, Phase::Waiting { .. }) {
            self.start_season(species, 0.0);
        }
        match seen {
            Stage::Emergence => {
                self.reach(species, 0.0);
                self.usual_stage = 0.0;
                self.leaf_area_index = self.fullest_leaf_area() * self.canopy_share(species, 0.0);
            }
            Stage::Anthesis => {
                // A cultivar that flowers late also fills late, though by less.
                self.development_rate =
                    (species.anthesis_at / self.usual_stage.max(0.01)).sqrt().clamp(CULTIVAR_RANGE.0, CULTIVAR_RANGE.1);
                self.reach(species, species.anthesis_at);
            }
            Stage::Maturity => self.reach(species, 1.0),
        }
    }
}
