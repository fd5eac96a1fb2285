//! A field's next days, over an ensemble of weather. Nothing here changes a simulated day.

mod advice;
mod agenda;
pub mod alerts;
pub mod ensemble;
pub mod fork;
pub mod habits;
mod point;
mod present;
mod rows;
pub mod tracks;
mod trial;
mod turn;

#[cfg(test)]
mod tests;

use advice::judge::Judge;
use advice::rain::Rain;
use agenda::Agenda;
use alerts::Ahead;
use ensemble::Ensemble;
use fork::Fork;
pub use present::Present;

use crate::event::operation::Operation;
use crate::event::proto::{Advice, Alert, FieldSummary, NitrogenNeed, OutlookDay};

#[derive(Debug, Default)]
pub struct Outlook {
    /// The columns of the fields table that it fills.
    pub summary: FieldSummary,
    pub days: Vec<OutlookDay>,
    pub advice: Vec<Advice>,
    pub nitrogen: Option<NitrogenNeed>,
    pub alerts: Vec<Alert>,
}

impl Outlook {
    pub fn none(reason: impl std::fmt::Display) -> Outlook {
        let summary = FieldSummary { outlook: format!("no outlook: {reason}"), ..FieldSummary::default() };
        Outlook { summary, ..Outlook::default() }
    }
}

/// `operations` are in order, and may be done or planned.
pub fn look_ahead(present: &Present<'_>, ensemble: &Ensemble, operations: &[Operation]) -> Outlook {
    let days = ensemble.days().min(present.settings.days as usize);
    let mut outlook = if present.settings.days == 0.0 {
        Outlook::none("outlook.days is 0")
    } else if days == 0 {
        Outlook::none(format_args!("the station has no forecast for {}, and no past year", present.first()))
    } else {
        Agenda::new(present, operations, days as i32, ensemble.days() as i32)
            .map_or_else(Outlook::none, |agenda| run(present, ensemble, days, &agenda))
    };
    outlook.alerts.extend(ensemble.forecast_issued_on.and_then(|date| alerts::silence(present, date)));
    outlook
}

fn run(present: &Present<'_>, ensemble: &Ensemble, days: usize, agenda: &Agenda) -> Outlook {
    let (fork, members) =
        (Fork::new(present.site, present.state, present.milestones), &ensemble.members[..ensemble.distinct]);
    let (rain, last) = (Rain::new(members, present.first(), days), days - 1);
    let judge = Judge::new(present, (agenda, &rain), &fork, &ensemble.members, days);
    let planned = judge.planned.part(members.len(), days);
    let advised = advice::advise(&judge, ensemble, &planned);
    let row =
        |day| rows::with_water(rows::row(present, &planned, day), [&planned, &advised.trial], day, rain.mean_mm(day));
    let rows: Vec<OutlookDay> = (0..days).map(row).collect();
    let ahead = Ahead { present, agenda, advised: &advised, storm: rain.storm() };
    let alerts =
        ahead.alerts(&rows[last], |plans| rows::row(present, &fork.run(members, days, agenda.with(plans)), last));
    let product = present.catalog.product(&advised.usual.product);
    let summary = FieldSummary {
        outlook: ensemble.basis(days),
        leaching_chance: rows[last].leaching_chance,
        headline: advised.headline.whole,
        situation: advised.headline.situation,
        next_task_date: advised.lines.iter().map(|line| line.date.0.min(line.row.date)).min(),
        advised_n_leached_kg_ha: Some(advised.trial.quantiles(last, |point| point.flows.n_leached_kg_ha)[1]),
        planned_stress_days: Some(planned.mean(last, |point| point.stress_days)),
        advised_stress_days: Some(advised.trial.mean(last, |point| point.stress_days)),
        usual_operation: serde_json::to_string(&advised.usual).unwrap_or_default(),
        product_n_pct: product.map(|product| 100.0 * product.per_kg().total()),
        product_density_kg_l: product.map(|product| product.density_kg_l).filter(|kg_l| *kg_l > 0.0),
        ..FieldSummary::default()
    };
    let advice = advised.lines.into_iter().map(|line| line.row).chain(advised.no_irrigation).collect();
    Outlook { summary, days: rows, advice, nitrogen: advised.nitrogen, alerts }
}
