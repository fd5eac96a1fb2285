//! A season's account of nitrogen and water, for each field and for their farm.

use anyhow::Result;
use axum::http::StatusCode;

use super::view::MOST_DAYS;
use crate::event::proto::{Day, FieldSummary};
use crate::lake::Lake;
use crate::lake::table::Table;
use crate::model::numbers::Date;
use crate::pipeline::route::partition_of;
use crate::risk::units::Measure::{self, Nitrogen, Water};
use crate::web::access::Refusal;
use crate::web::index::Entry;

/// Bounds what one request reads.
const MOST_FIELDS: usize = 1000;
const USUAL_DAYS: i32 = 365;
const M3_IN_A_HECTARE_MM: f64 = 10.0;

/// One line of the account.
pub struct Item {
    pub label: &'static str,
    /// Begins the names of its columns in the CSV.
    pub column: &'static str,
    pub measure: Measure,
    of: fn(&Day) -> Option<f64>,
}

const fn item(label: &'static str, column: &'static str, measure: Measure, of: fn(&Day) -> Option<f64>) -> Item {
    Item { label, column, measure, of }
}

pub const ITEMS: [Item; 11] = [
    item("Nitrogen in fertiliser", "n_fertiliser", Nitrogen, |day| Some(day.n_applied_kg_ha)),
    item("Nitrogen in manure and residue", "n_manure", Nitrogen, |day| Some(day.n_organic_applied_kg_ha)),
    item("Nitrogen in irrigation water", "n_irrigation_water", Nitrogen, |day| Some(day.n_irrigation_water_kg_ha)),
    item("Nitrogen fixed by legumes", "n_fixed", Nitrogen, |day| Some(day.n_fixed_kg_ha)),
    item("Nitrogen removed in the crop", "n_removed", Nitrogen, |day| Some(day.n_harvested_kg_ha)),
    item("Nitrogen leached", "n_leached", Nitrogen, |day| Some(day.n_leached_kg_ha)),
    item("– low end of its range", "n_leached_p10", Nitrogen, |day| day.n_leached_p10_kg_ha),
    item("– high end of its range", "n_leached_p90", Nitrogen, |day| day.n_leached_p90_kg_ha),
    item("Irrigation", "irrigation", Water, |day| Some(day.irrigation_mm)),
    item("Rain", "rain", Water, |day| Some(day.rain_mm)),
    item("Drainage", "drainage", Water, |day| Some(day.drainage_mm)),
];

/// In the order of [`ITEMS`].
pub type Amounts = [Option<f64>; ITEMS.len()];

pub struct Account<'a> {
    pub name: &'a str,
    pub summary: &'a FieldSummary,
    /// The days of the period that it has been simulated for.
    pub days: Option<(Date, Date)>,
    pub crops: Vec<String>,
    /// In kg/ha and mm.
    pub rates: Amounts,
    /// Each day's fertiliser and manure, in kg N/ha.
    pub doses: Vec<(Date, f64)>,
    /// What else it rests on.
    pub records: Vec<String>,
}

pub struct Statement<'a> {
    pub period: (Date, Date),
    pub accounts: Vec<Account<'a>>,
}

impl Item {
    /// That of a whole field's amount.
    pub fn whole_measure(&self) -> Measure {
        if self.measure == Water { Measure::WaterVolume } else { Measure::Mass }
    }
}

/// A kind of day, and whether a day is one.
type Counted = (&'static str, fn(&Day) -> bool);

fn records(days: &[Day]) -> Vec<String> {
    let counted: [Counted; 9] = [
        ("with irrigation", |day| day.irrigation_mm > 0.0),
        ("with irrigation that was metered", |day| day.metered_irrigation_mm > Some(0.0)),
        ("with a soil test of nitrogen", |day| day.soil_test_n_kg_ha != 0.0),
        ("corrected by soil probes", |day| day.probe_water_mm.is_some_and(|mm| mm != 0.0)),
        ("of harvest with a weighed yield", |day| day.yield_correction_n_kg_ha.is_some()),
        ("of harvest with a yield that is only simulated", |day| {
            day.n_harvested_kg_ha > 0.0 && day.yield_correction_n_kg_ha.is_none()
        }),
        ("of weather measured on the farm", |day| !day.weather_fetched && !day.weather_estimated),
        ("of weather fetched for the location", |day| day.weather_fetched),
        ("of weather estimated across a gap", |day| day.weather_estimated),
    ];
    let record = |(what, holds): Counted| match days.iter().filter(|day| holds(day)).count() {
        0 => None,
        1 => Some(format!("1 day {what}")),
        count => Some(format!("{count} days {what}")),
    };
    counted.into_iter().filter_map(record).collect()
}

impl<'a> Account<'a> {
    fn new(entry: &'a Entry, days: &[Day]) -> Account<'a> {
        let mut crops: Vec<String> =
            days.iter().filter(|day| !day.crop.is_empty()).map(|day| day.crop.clone()).collect();
        crops.dedup();
        let doses = days.iter().map(|day| (Date(day.date), day.n_applied_kg_ha + day.n_organic_applied_kg_ha));
        Account {
            name: &entry.name,
            summary: &entry.summary,
            days: days.first().zip(days.last()).map(|(first, last)| (Date(first.date), Date(last.date))),
            crops,
            rates: ITEMS
                .each_ref()
                .map(|item| days.iter().map(item.of).sum::<Option<f64>>().filter(|_| !days.is_empty())),
            doses: doses.filter(|(_, kg_ha)| *kg_ha > 0.0).collect(),
            records: records(days),
        }
    }

    /// Nothing if it cannot count towards the farm's totals.
    pub fn counted_ha(&self) -> Option<f64> {
        self.summary.area_ha.filter(|_| self.days.is_some())
    }

    /// In kg and m³.
    pub fn wholes(&self) -> Amounts {
        std::array::from_fn(|at| {
            let per_ha = if ITEMS[at].measure == Water { M3_IN_A_HECTARE_MM } else { 1.0 };
            Some(self.rates[at]? * per_ha * self.counted_ha()?)
        })
    }
}

impl<'a> Statement<'a> {
    /// By default the year that ends on their latest day.
    pub fn read(
        lake: &Lake,
        mut fields: Vec<&'a Entry>,
        from: Option<Date>,
        to: Option<Date>,
    ) -> Result<Statement<'a>> {
        let latest =
            fields.iter().filter_map(|entry| entry.summary.last_date).max().map_or(Date::MIN + USUAL_DAYS, Date);
        let to = to.unwrap_or(from.map_or(latest, |from| latest.clamp(from, from + (USUAL_DAYS - 1))));
        let period = (from.unwrap_or(to - (USUAL_DAYS - 1)), to);
        if period.0 > period.1 {
            return Err(
                Refusal(StatusCode::BAD_REQUEST, "the first day is after the last. Swap them".to_owned()).into()
            );
        }
        if period.1 - period.0 >= MOST_DAYS || fields.len() > MOST_FIELDS {
            let problem = format!("a statement has at most {MOST_DAYS} days and {MOST_FIELDS} fields");
            return Err(Refusal(StatusCode::BAD_REQUEST, problem).into());
        }
        fields.sort_by_key(|entry| &entry.name);
        let account = |entry: &'a Entry| {
            let partition = partition_of(&entry.name, lake.marker.partitions.max(1));
            Ok(Account::new(entry, &lake.dated(Table::Daily, partition, &entry.name, period)?))
        };
        Ok(Statement { period, accounts: fields.into_iter().map(account).collect::<Result<_>>()? })
    }

    pub fn area_ha(&self) -> f64 {
        self.accounts.iter().filter_map(Account::counted_ha).sum::<f64>() + 0.0
    }

    /// In kg and m³, over the fields that have an area. The ends of their ranges add up, as their errors are much alike.
    pub fn totals(&self) -> Amounts {
        let counted: Vec<Amounts> =
            self.accounts.iter().filter(|own| own.counted_ha().is_some()).map(Account::wholes).collect();
        std::array::from_fn(|at| {
            counted.iter().map(|wholes| wholes[at]).sum::<Option<f64>>().filter(|_| !counted.is_empty())
        })
    }

    /// What is left out of the totals, or is in them only in part.
    pub fn gaps(&self) -> Vec<String> {
        let gap = |account: &Account<'_>| match (account.days, account.summary.area_ha) {
            (None, _) => Some(format!("{} has no results in this period, and is left out", account.name)),
            (_, None) => Some(format!("{} has no area_ha, and is left out", account.name)),
            (Some((first, last)), _) => ((first, last) != self.period)
                .then(|| format!("{} counts only from {} to {}", account.name, first.spoken(), last.spoken())),
        };
        self.accounts.iter().filter_map(gap).collect()
    }
}
