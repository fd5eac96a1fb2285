//! Which column of a table serves for each variable, and what to tell the user when that cannot be known.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::layout::Section;
use super::variable::Meaning;
use crate::event::sensor::Tally;
use crate::event::variable::Variable;
use crate::farm::sheet::units::{Quantity, Unit};

#[derive(Debug, Clone, Copy)]
pub struct Chosen {
    pub index: usize,
    pub variable: Variable,
    pub unit: Unit,
    pub height_m: Option<f64>,
    pub running: Option<Tally>,
}

#[derive(Debug, Default)]
pub struct Choice {
    pub chosen: Vec<Chosen>,
    /// The best column for a variable, where it has no unit.
    pub without_unit: Vec<(usize, Variable)>,
    /// Two columns with an equal claim.
    pub tied: Vec<(usize, usize, Variable)>,
}

pub fn choose(section: &Section<'_>) -> Choice {
    let mut candidates = BTreeMap::<Variable, Vec<(usize, Meaning)>>::new();
    for (index, heading) in section.headings.iter().enumerate() {
        let has_values = || section.rows.iter().any(|row| !super::is_missing(section.cell(row, index)));
        if let Some(meaning) = heading.meaning.filter(|meaning| meaning.rank == 0 || has_values()) {
            candidates.entry(meaning.variable).or_default().push((index, meaning));
        }
    }
    let mut choice = Choice::default();
    for (variable, mut columns) in candidates {
        columns.sort_by_key(|(_, meaning)| meaning.rank);
        match *columns.as_slice() {
            [(index, Meaning { unit: None, .. }), ..] => choice.without_unit.push((index, variable)),
            // The same quantity in two units is no conflict.
            [(first, a), (second, b), ..] if a.rank == b.rank && a.unit == b.unit => {
                choice.tied.push((first, second, variable))
            }
            [(index, Meaning { unit: Some(unit), height_m, running, .. }), ..] => {
                choice.chosen.push(Chosen { index, variable, unit, height_m, running })
            }
            [] => {}
        }
    }
    choice
}

/// The lines for lysim.toml that would settle the units. They propose what the values suggest, for the user to check.
pub fn mapping(file: &str, section: &Section<'_>, columns: &[(usize, Variable)]) -> String {
    let high = |index: usize| {
        let mut values: Vec<f64> =
            section.rows.iter().filter_map(|row| section.cell(row, index).replace(',', ".").parse().ok()).collect();
        values.sort_by(f64::total_cmp);
        values.get(values.len() * 9 / 10).copied().unwrap_or(0.0)
    };
    let is_imperial =
        columns.iter().any(|(index, variable)| variable.about().2 == Quantity::Temperature && high(*index) > 50.0);
    let mut lines = format!("[files.{file:?}.columns]\n");
    for &(index, variable) in columns {
        let (_, stem, quantity) = variable.about();
        let unit = match (quantity, is_imperial, high(index)) {
            (Quantity::Temperature, true, _) => "f",
            (Quantity::Water, true, _) => "in",
            (Quantity::Radiation, _, 1500.0..) => "kjm2",
            (Quantity::Radiation, true, 50.0..) => "ly",
            (Quantity::Radiation, false, 50.0..) => "wm2",
            (Quantity::Pressure, _, 5.0..) => "hpa",
            (Quantity::Speed, true, 40.0..) => "miles",
            (Quantity::Speed, false, 40.0..) => "km",
            (Quantity::Speed, true, _) => "mph",
            _ => quantity.unit_names()[0],
        };
        let (heading, units) = (&section.headings[index].text, quantity.unit_names().join(", "));
        writeln!(lines, "{heading:?} = \"{stem}_{unit}\"  # units: {units}").ok();
    }
    lines
}
