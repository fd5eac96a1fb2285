//! One farm under several sets of parameters at once, so that its copies share lanes and weather.

use std::collections::BTreeMap;

use anyhow::Result;

use super::score::{self, Pair};
use crate::event::proto;
use crate::event::proto::event::Body;
use crate::farm::observed::Measurement;
use crate::farm::{self, Farm};

/// By `group.parameter`, or `crops.CROP.parameter`.
pub type Values = BTreeMap<String, f64>;

/// No user's name begins so.
const MARK: char = '~';

fn settings(name: String, values: &Values) -> proto::Settings {
    let mut settings = proto::Settings { name, ..Default::default() };
    // Probes would put right whatever a parameter got wrong, and so hide it.
    if !values.keys().any(|name| name.starts_with("probes.")) {
        settings.parameters.insert("probes.correct".to_owned(), 0.0);
    }
    for (name, &value) in values {
        match name.strip_prefix("crops.").and_then(|rest| rest.rsplit_once('.')) {
            Some((crop, name)) => {
                settings.crops.entry(crop.to_owned()).or_default().values.insert(name.to_owned(), value)
            }
            None => settings.parameters.insert(name.clone(), value),
        };
    }
    settings
}

/// What [`score::compare`] gives with each set of values.
pub fn compare(farm: &Farm, measurements: &[Measurement], variants: &[Values]) -> Result<Vec<Vec<Pair>>> {
    let mut farm = score::measured_part(farm, measurements);
    let (fields, mut originals) = (std::mem::take(&mut farm.fields), BTreeMap::new());
    for (variant, values) in variants.iter().enumerate() {
        let name = format!("{MARK}{variant}");
        for (index, original) in fields.iter().enumerate() {
            let mut copy = original.clone();
            copy.definition.settings.push(name.clone());
            // The first keeps its names, since they key its random numbers.
            if variant > 0 {
                copy.definition.name = format!("{name}{MARK}{index:09}");
            }
            originals.insert(copy.definition.name.clone(), (variant, &original.definition.name));
            farm.fields.push(copy);
        }
        farm.shared.push(farm::event(Body::Settings(settings(name, values))));
    }
    let by_copy = super::simulate(&farm, |mut result| {
        result.field.clone_from(originals[&result.field].1);
        score::pairs(&result, measurements)
    })?;
    let mut all = vec![Vec::new(); variants.len()];
    by_copy.into_iter().for_each(|(copy, pairs)| all[originals[&copy].0].extend(pairs));
    Ok(all)
}
