//! One year's management, repeated over a station's whole record.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use serde::Serialize;

use crate::event::operation::Kind;
use crate::event::proto::event::Body;
use crate::event::proto::{self, Day, FieldResult};
use crate::event::settings::{Configuration, Settings};
use crate::farm::{self, Farm, FieldEvents};
use crate::model::numbers::Date;

/// Less drainage than this in a year has no concentration that matters.
const TRIVIAL_MM: f64 = 1.0;

/// A field's management, with its fertiliser scaled.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Management {
    pub field: String,
    pub fertiliser_pct: f64,
    /// The first day of the year that is repeated.
    pub from: String,
    pub years: Vec<Year>,
    /// Events that were not applied as logged.
    pub notes: Vec<String>,
}

/// Amounts are net. Concentrations are the means of all the water that went down in the year.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Year {
    pub start: String,
    pub drainage_mm: f64,
    pub n_leached_kg_ha: f64,
    pub no3_n_mg_l: f64,
    pub harvested_n_kg_ha: f64,
    pub pesticides_ug_l: BTreeMap<String, f64>,
}

impl Management {
    pub fn name(&self) -> String {
        if self.fertiliser_pct == 100.0 {
            self.field.clone()
        } else {
            format!("{} at {} %", self.field, self.fertiliser_pct)
        }
    }

    /// Each year's value, greatest first, with the percentage of years that reach it by Weibull's plotting position.
    pub fn exceedance(&self, of: impl Fn(&Year) -> f64) -> Vec<(f64, f64)> {
        let mut values: Vec<f64> = self.years.iter().map(of).collect();
        values.sort_by(|a, b| b.total_cmp(a));
        let count = values.len() as f64;
        values.into_iter().zip(1..).map(|(value, rank)| (value, 100.0 * f64::from(rank) / (count + 1.0))).collect()
    }

    /// The value that this percentage of years reach, between the two that are nearest. Nothing if the record is too short.
    pub fn reached_in(&self, pct: f64, of: impl Fn(&Year) -> f64) -> Option<f64> {
        let curve = self.exceedance(of);
        let (&(rarer, rarer_pct), commoner) =
            (curve.iter().rfind(|point| point.1 <= pct)?, curve.iter().find(|point| point.1 > pct));
        Some(
            commoner
                .map_or(rarer, |(value, its_pct)| rarer + (value - rarer) * (pct - rarer_pct) / (its_pct - rarer_pct)),
        )
    }
}

/// 29 February becomes the 28th.
fn years_after(date: Date, years: i16) -> Date {
    date.civil().saturating_add(jiff::Span::new().years(years)).into()
}

/// `from` is the first day of the year to repeat, and by default each field's start.
pub fn assess(farm: &Farm, from: Option<Date>, fertiliser_pcts: &[f64]) -> Result<Vec<Management>> {
    let (mut trials, mut plans) = (Farm { shared: farm.shared.clone(), ..Farm::default() }, Vec::new());
    let mut configuration = Configuration::default();
    let mut spans = BTreeMap::<&str, (Date, Date)>::new();
    for event in &farm.shared {
        match &event.body {
            Some(Body::Settings(settings)) => configuration.apply(&Settings::new(settings)?)?,
            Some(Body::Weather(day)) if day.tmin_c.and(day.tmax_c).is_some() => {
                let date: Date = day.date.parse().map_err(anyhow::Error::msg)?;
                let span = spans.entry(&day.station).or_insert((date, date));
                *span = (span.0.min(date), span.1.max(date));
            }
            _ => {}
        }
    }
    for field in &farm.fields {
        let (name, station) = (&field.definition.name, &field.definition.station);
        let from = from.map_or_else(|| field.definition.start.parse().map_err(anyhow::Error::msg), Ok)?;
        let (first, last) = *spans.get(station.as_str()).with_context(|| format!("{station} has no weather"))?;
        let fits = |shift: &i16| years_after(from, *shift) >= first && years_after(from, shift + 1) <= last + 1;
        let shifts: Vec<i16> = (-300..=300).filter(fits).collect();
        ensure!(
            shifts.len() >= 2,
            "the weather of {station} runs from {first} to {last}, which is under two whole years for {name}. Add earlier years: twenty give a fair curve"
        );
        for &pct in fertiliser_pcts {
            let mut trial = repeated(field, from, &shifts, pct / 100.0, &configuration);
            trial.definition.name = format!("{:08}", plans.len());
            trial.records.iter_mut().for_each(|record| {
                if let Some(Body::Operation(work)) = &mut record.body {
                    work.field.clone_from(&trial.definition.name);
                }
            });
            trials.fields.push(trial);
            let starts: Vec<Date> = shifts.iter().map(|shift| years_after(from, shift + 1)).collect();
            plans.push((
                Management {
                    field: name.clone(),
                    fertiliser_pct: pct,
                    from: from.to_string(),
                    ..Management::default()
                },
                starts,
            ));
        }
    }
    let digest = |mut result: FieldResult| -> Result<Management> {
        let (management, starts) = &plans[result.field.parse::<usize>()?];
        let proto::FieldSummary { reason, mut notes, .. } = result.summary.take().unwrap_or_default();
        ensure!(reason.is_empty(), "{} cannot be run over the whole record: {reason}", management.field);
        // The first year, which still shows the starting soil, has been left out of `starts`.
        notes.retain(|note| *note >= starts[0].to_string());
        let years = starts.windows(2).map(|pair| year(&result, pair[0], pair[1])).collect();
        Ok(Management { years, notes, ..management.clone() })
    };
    trials.skip_detail();
    trials.set("outlook.days", 0.0);
    super::simulate(&trials, digest)?.into_values().collect()
}

fn repeated(field: &FieldEvents, from: Date, shifts: &[i16], scale: f64, configuration: &Configuration) -> FieldEvents {
    let (start, until) = (years_after(from, shifts[0]), years_after(from, 1));
    let mut logged: Vec<(Date, Kind, &proto::Operation)> = Vec::new();
    for record in &field.records {
        if let Some(Body::Operation(work)) = &record.body {
            logged.extend(
                work.date.parse().ok().zip(Kind::parse(&work.kind).ok()).map(|(date, kind)| (date, kind, work)),
            );
        }
    }
    logged.retain(|(date, ..)| *date < until);
    logged.sort_by_key(|(date, ..)| *date);
    let starts_crop =
        |kind: Kind, work: &proto::Operation| matches!(kind, Kind::Sow | Kind::Regrowth) && !work.crop.is_empty();
    let is_lasting = |work: &proto::Operation| {
        configuration.catalog.crops.find(&work.crop).is_ok_and(|(_, species)| species.woody || species.regrows)
    };
    // A vine or a sward that is the field's only crop is planted once.
    let standing = logged.iter().rfind(|(_, kind, work)| starts_crop(*kind, work)).filter(|(.., last)| {
        is_lasting(last)
            && logged
                .iter()
                .all(|(date, kind, work)| *date < from || !starts_crop(*kind, work) || work.crop == last.crop)
    });
    let mut operations: Vec<proto::Operation> = Vec::new();
    for entry @ (date, kind, work) in &logged {
        let is_standing = standing.is_some_and(|standing| std::ptr::eq(standing, entry));
        let times = if is_standing {
            1
        } else if *date >= from {
            shifts.len()
        } else {
            0
        };
        operations.extend(shifts[..times].iter().map(|shift| {
            let date = years_after(*date.max(&from), *shift).to_string();
            // One year's yield would hide what other weather, and other rates, do to the crop.
            let mut work = proto::Operation { date, planned: false, yield_t_ha: None, ..(*work).clone() };
            if matches!(kind, Kind::Fertilise | Kind::Fertigate | Kind::Irrigate | Kind::Sow) {
                let forms = [&mut work.no3_n_kg_ha, &mut work.nh4_n_kg_ha, &mut work.urea_n_kg_ha];
                let totals =
                    [&mut work.total_n_kg_ha, &mut work.n_mg_l, &mut work.product_kg_ha, &mut work.product_l_ha];
                forms.into_iter().chain(totals).flatten().for_each(|amount| *amount *= scale);
            }
            work
        }));
    }
    let record = |(index, work): (usize, proto::Operation)| proto::Event {
        id: index.to_string(),
        ..farm::event(Body::Operation(work))
    };
    FieldEvents {
        definition: proto::Field { start: start.to_string(), ..field.definition.clone() },
        records: operations.into_iter().enumerate().map(record).collect(),
        readings: Vec::new(),
        days: 365 * shifts.len(),
    }
}

fn year(result: &FieldResult, start: Date, until: Date) -> Year {
    let within = |date: i32| (start.0..until.0).contains(&date);
    let sum = |of: fn(&Day) -> f64| -> f64 { result.days.iter().filter(|day| within(day.date)).map(of).sum() };
    let downward_mm = |day: &Day| day.drainage_mm + day.capillary_rise_mm;
    let all_downward_mm = sum(downward_mm);
    let weight = |day: &Day| if all_downward_mm < TRIVIAL_MM { 0.0 } else { downward_mm(day) / all_downward_mm };
    let mut pesticides_ug_l = BTreeMap::<String, f64>::new();
    for row in result.pesticides.iter().filter(|row| within(row.date)) {
        let day = &result.days[result.days.partition_point(|day| day.date < row.date)];
        *pesticides_ug_l.entry(row.pesticide.clone()).or_default() += row.drainage_ug_l.unwrap_or(0.0) * weight(day);
    }
    let days = result.days.iter().filter(|day| within(day.date));
    Year {
        start: start.to_string(),
        drainage_mm: sum(|day| day.drainage_mm),
        n_leached_kg_ha: sum(|day| day.n_leached_kg_ha),
        no3_n_mg_l: days.map(|day| day.drainage_no3_n_mg_l.unwrap_or(0.0) * weight(day)).sum(),
        harvested_n_kg_ha: sum(|day| day.n_harvested_kg_ha),
        pesticides_ug_l,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_year_in_ten_lies_between_the_two_worst_of_sixteen() {
        let year = |kg_ha: u8| Year { n_leached_kg_ha: 10.0 * f64::from(kg_ha), ..Year::default() };
        let reached = |years: u8, pct: f64| {
            let management = Management { years: (1..=years).map(year).collect(), ..Management::default() };
            management.reached_in(pct, |year| year.n_leached_kg_ha).map(|kg_ha| (kg_ha * 1e6).round() / 1e6)
        };
        assert_eq!(
            [reached(16, 10.0), reached(16, 50.0), reached(9, 10.0), reached(8, 10.0)],
            [Some(153.0), Some(85.0), Some(90.0), None]
        );
    }
}
