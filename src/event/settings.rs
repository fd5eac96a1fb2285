//! Parameters, alert rules, crops and products, which travel as events so that every simulator has the same.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::catalog::{Catalog, Shelf};
use super::check::{self, Invalid};
use super::parameter::{self, suggestion};
use super::proto;
use crate::model::column::Parameters;
use crate::model::field::probes::Trust;
use crate::model::field::uncertainty::Uncertainty;
use crate::model::numbers::{Group, SWITCH, parameters};

/// Settings of this name apply to every field.
pub const DEFAULT_SETTINGS: &str = "default";
const MOST_DEFINITIONS: usize = 1000;

parameters! {
    /// When alerts are raised and cleared.
    pub struct Rules {
        /// Days over which leached nitrogen is summed.
        leached_window_days = 30.0, "d", 1.0..=366.0, CHOSEN;
        /// Nitrogen leached in that window that raises an alert. 0 turns the rule off.
        leached_kg_ha = 10.0, "kg N/ha", 0.0..=1000.0, CHOSEN;
        /// Nitrate-N in drainage that raises an alert. The default is 50 mg/L of nitrate. 0 turns the rule off.
        nitrate_mg_l = 11.3, "mg N/L", 0.0..=1000.0, CHOSEN;
        /// Days over which drainage is pooled to find its concentration.
        concentration_window_days = 7.0, "d", 1.0..=366.0, CHOSEN;
        /// Drainage in that window below which its concentration is ignored.
        trivial_drainage_mm = 5.0, "mm", 0.01..=500.0, CHOSEN;
        /// An alert stays open until its measure falls below this share of the threshold.
        clear_below = 0.8, "share", 0.1..=1.0, CHOSEN;
        /// Days for which it must stay there.
        quiet_days = 14.0, "d", 1.0..=366.0, CHOSEN;
        /// An alert about past days becomes one level more severe at this multiple of its threshold.
        critical_multiple = 3.0, "ratio", 1.0..=1000.0, CHOSEN;
        /// One pesticide in the drainage of the concentration window that raises an alert. 0 turns the rule off.
        pesticide_ug_l = 0.1, "µg/L", 0.0..=1000.0, CHOSEN;
        /// Irrigation that drains in that window, beyond what rain explains, that raises an alert. 0 turns the rule off.
        over_irrigation_mm = 25.0, "mm", 0.0..=1000.0, CHOSEN;
        /// Nitrate-N in the drain flow of the concentration window that raises an alert. 0 turns the rule off.
        drain_nitrate_mg_l = 11.3, "mg N/L", 0.0..=1000.0, CHOSEN;
        /// Nitrate-N that the drains carry in the leaching window that raises an alert. 0 turns the rule off.
        drain_load_kg_ha = 0.0, "kg N/ha", 0.0..=1000.0, LOCAL;
        /// A season begins on the first of this month.
        season_start_month = 1.0, "month", 1.0..=12.0, LOCAL;
        /// Cap on a season's nitrogen in fertiliser, manure and imported residue. 0 is no cap.
        season_applied_kg_ha = 0.0, "kg N/ha", 0.0..=5000.0, LOCAL;
        /// Cap on a season's leached nitrogen. 0 is no cap.
        season_leached_kg_ha = 0.0, "kg N/ha", 0.0..=5000.0, LOCAL;
        /// Leaching within the outlook that raises an alert if it is likely. 0 turns the rule off.
        forecast_leached_kg_ha = 5.0, "kg N/ha", 0.0..=1000.0, CHOSEN;
        /// Share of a day's growth lost to drought that raises an alert if it is likely. 0 turns the rule off.
        water_stress = 0.3, "share", 0.0..=1.0, CHOSEN;
        /// The same for want of nitrogen.
        n_stress = 0.2, "share", 0.0..=1.0, CHOSEN;
        /// The chance that counts as likely.
        likely_chance = 0.5, "share", 0.01..=1.0, CHOSEN;
        /// Mean leaching that one plan adds that raises an alert. 0 turns the rule off.
        plan_leached_kg_ha = 3.0, "kg N/ha", 0.0..=1000.0, CHOSEN;
        /// Days of weather missing before the latest forecast that raise an alert. 0 turns the rule off.
        silent_days = 3.0, "d", 0.0..=366.0, CHOSEN;
        /// Severity of leaching: 1 or info, 2 or warning, 3 or critical.
        leached_severity = 2.0, "level", 1.0..=3.0, CHOSEN;
        /// Severity of nitrate in drainage: 1 or info, 2 or warning, 3 or critical.
        nitrate_severity = 2.0, "level", 1.0..=3.0, CHOSEN;
        /// Severity of pesticide in drainage: 1 or info, 2 or warning, 3 or critical.
        pesticide_severity = 2.0, "level", 1.0..=3.0, CHOSEN;
        /// Severity of nitrate in the drains: 1 or info, 2 or warning, 3 or critical.
        drain_severity = 2.0, "level", 1.0..=3.0, CHOSEN;
        /// Severity of over-irrigation: 1 or info, 2 or warning, 3 or critical.
        over_irrigation_severity = 2.0, "level", 1.0..=3.0, CHOSEN;
        /// Severity of a passed cap: 1 or info, 2 or warning, 3 or critical.
        season_severity = 3.0, "level", 1.0..=3.0, CHOSEN;
        /// Severity of forecast leaching: 1 or info, 2 or warning, 3 or critical.
        forecast_severity = 2.0, "level", 1.0..=3.0, CHOSEN;
        /// Severity of stress ahead: 1 or info, 2 or warning, 3 or critical.
        stress_severity = 1.0, "level", 1.0..=3.0, CHOSEN;
        /// Severity of a risky plan: 1 or info, 2 or warning, 3 or critical.
        plan_severity = 2.0, "level", 1.0..=3.0, CHOSEN;
        /// Severity of a silent station: 1 or info, 2 or warning, 3 or critical.
        silent_severity = 2.0, "level", 1.0..=3.0, CHOSEN;
        /// Severity of a failed probe, or of water that no record has: 1 or info, 2 or warning, 3 or critical.
        probe_severity = 2.0, "level", 1.0..=3.0, CHOSEN;
        /// Page for what has already leached or drained too, and not only for what can still be acted on.
        page_history = false, SWITCH, CHOSEN;
    }
}

parameters! {
    /// Outlooks and advice.
    pub struct Lookahead {
        /// Days that an outlook covers. 0 makes none.
        days = 14.0, "d", 0.0..=60.0, CHOSEN;
        /// How far back the station's record is drawn on.
        past_years = 20.0, "years", 0.0..=100.0, CHOSEN;
        /// Look for a schedule, and for the nitrogen still needed. It is most of an outlook's work.
        advises = true, SWITCH, CHOSEN;
        /// Days of growth that a whole schedule may cost, beyond what the plans do.
        tolerated_stress_days = 0.05, "d", 0.0..=10.0, CHOSEN;
        /// Nitrogen that plans may always give beyond the season's need, before a dose is cut.
        reserve_kg_ha = 30.0, "kg N/ha", 0.0..=1000.0, CHOSEN;
        /// Gain in yield for which one more kg N/ha is worth giving. It is below the price of nitrogen, as the model's rates err low.
        worthwhile_response_pct = 0.005, "%", 0.001..=1.0, CHOSEN;
        /// Rain within three days for which irrigation waits.
        awaited_rain_mm = 10.0, "mm", 1.0..=1000.0, CHOSEN;
    }
}

parameters! {
    /// What a field's irrigation can do. Advice keeps within it. A limit of 0 is taken from the field's own log.
    pub struct Equipment {
        /// The field can be irrigated.
        irrigates = true, SWITCH, LOCAL;
        /// The least water in one turn, over the whole field.
        least_turn_mm = 0.0, "mm", 0.0..=300.0, LOCAL;
        /// The most.
        greatest_turn_mm = 0.0, "mm", 0.0..=300.0, LOCAL;
        /// The fewest days from one turn to the next.
        interval_days = 0.0, "d", 0.0..=60.0, LOCAL;
        /// The most fertiliser that it can inject, as nitrogen in the water at the emitter.
        strongest_n_mg_l = 0.0, "mg N/L", 0.0..=20000.0, LOCAL;
    }
}

parameters! {
    /// What is written.
    pub struct Output {
        /// Days between the rows of the profile table, counted from 1970-01-01. 0 writes none.
        profile_interval_days = 1.0, "d", 0.0..=366.0, CHOSEN;
        /// Follow where leached nitrogen came from, for the attribution table. Packets always do.
        attribution = true, SWITCH, CHOSEN;
        /// Write the nitrate of the soil water in the profile table, as a suction cup would sample it.
        soil_solution = false, SWITCH, CHOSEN;
        /// Write messages and pages in inches, pounds, gallons and acres. The lake's columns stay metric.
        us_units = false, SWITCH, LOCAL;
    }
}

/// Everything that settings can change, as it stands for one field.
#[derive(Debug, Clone)]
pub struct Configuration {
    pub model: Parameters,
    pub rules: Rules,
    pub outlook: Lookahead,
    pub equipment: Equipment,
    pub output: Output,
    pub uncertainty: Uncertainty,
    pub probes: Trust,
    pub catalog: Arc<Catalog>,
}

impl Default for Configuration {
    fn default() -> Configuration {
        Configuration {
            model: Parameters::default(),
            rules: Rules::default(),
            outlook: Lookahead::default(),
            equipment: Equipment::default(),
            output: Output::default(),
            uncertainty: Uncertainty::default(),
            probes: Trust::default(),
            catalog: Catalog::built_in(),
        }
    }
}

impl Configuration {
    pub fn groups(&mut self) -> Vec<(&'static str, &mut dyn Group)> {
        let mut groups = self.model.groups();
        groups.push(("uncertainty", &mut self.uncertainty));
        groups.push(("probes", &mut self.probes));
        groups.push(("alerts", &mut self.rules));
        groups.push(("outlook", &mut self.outlook));
        groups.push(("equipment", &mut self.equipment));
        groups.push(("output", &mut self.output));
        groups
    }

    /// Sets a parameter named as `group.parameter`.
    pub fn set(&mut self, name: &str, value: f64) -> Result<(), Invalid> {
        let (group_name, parameter) = name.split_once('.').unwrap_or_default();
        let mut groups = self.groups();
        let declares = |group: &dyn Group| group.declarations().iter().any(|declaration| declaration.name == parameter);
        if let Some((_, group)) = groups.iter_mut().find(|(name, group)| *name == group_name && declares(&**group)) {
            return parameter::set(&mut **group, parameter, value)
                .map_err(|problem| Invalid(format!("{name} {problem}")));
        }
        let known: Vec<String> = groups
            .iter()
            .flat_map(|(name, group)| {
                group.declarations().iter().map(move |declaration| format!("{name}.{}", declaration.name))
            })
            .collect();
        let hint =
            suggestion(check::text("a parameter's name", name, check::LONGEST_NAME)?, known.iter().map(String::as_str));
        Err(Invalid(format!("{} is not a parameter.{hint} `lysim params` lists them", check::quoted(name))))
    }

    pub fn set_all(&mut self, parameters: &BTreeMap<String, f64>) -> Result<(), Invalid> {
        parameters.iter().try_for_each(|(name, value)| self.set(name, *value))
    }

    pub fn apply(&mut self, Settings(settings): &Settings) -> Result<(), Invalid> {
        self.set_all(&settings.parameters)?;
        if settings.crops.len() + settings.fertilisers.len() + settings.pesticides.len() > 0 {
            let (built_in, catalog) = (Catalog::built_in(), Arc::make_mut(&mut self.catalog));
            define("crop", &settings.crops, &built_in.crops, &mut catalog.crops)?;
            define("fertiliser", &settings.fertilisers, &built_in.fertilisers, &mut catalog.fertilisers)?;
            define("pesticide", &settings.pesticides, &built_in.pesticides, &mut catalog.pesticides)?;
        }
        Ok(())
    }
}

fn define<T: Group + Default + Copy>(
    kind: &str,
    definitions: &BTreeMap<String, proto::Definition>,
    built_in: &Shelf<T>,
    shelf: &mut Shelf<T>,
) -> Result<(), Invalid> {
    if definitions.len() > MOST_DEFINITIONS {
        return Err(Invalid(format!(
            "the settings define {} {kind}s. The limit is {MOST_DEFINITIONS}",
            definitions.len()
        )));
    }
    for (name, definition) in definitions {
        let place = format!("{kind} {}", check::name(&format!("a {kind}'s name"), name)?);
        let refuse = |problem: String| Invalid(problem).within(&place);
        let like = match check::text("like", &definition.like, check::LONGEST_NAME)? {
            "" => None,
            like => Some(built_in.find(like).map_err(|problem| refuse(format!("like = \"{like}\" {problem}")))?),
        };
        definition.values.keys().try_for_each(|name| check::name("a parameter's name", name).map(drop))?;
        shelf.define(name, like.map(|(name, entry)| (name, *entry)), &definition.values).map_err(refuse)?;
    }
    Ok(())
}

/// Settings that are known to apply without error.
#[derive(Debug, Clone, PartialEq)]
pub struct Settings(proto::Settings);

impl Settings {
    pub fn new(settings: &proto::Settings) -> Result<Settings, Invalid> {
        let settings = Settings(settings.clone());
        Configuration::default().apply(&settings)?;
        Ok(settings)
    }
}
