//! One schedule of water and nitrogen for a field's coming days, and what its crop needs for the rest of the season.

pub mod headline;
pub mod judge;
mod need;
pub mod rain;
pub mod rows;
mod search;
mod season;
mod system;
mod wording;

use headline::{Findings, Headline};
use judge::Judge;
use need::Need;
use rows::Line;
use search::Found;
use season::Season;
use system::System;

use super::ensemble::{Ensemble, Member};
use super::present::Present;
use super::trial::Trial;
use super::turn::Amounts;
use crate::event::proto::{self, Advice, NitrogenNeed};

pub struct Advised {
    pub lines: Vec<Line>,
    pub no_irrigation: Option<Advice>,
    pub nitrogen: Option<NitrogenNeed>,
    /// Every member, with all of the advice followed.
    pub trial: Trial,
    pub headline: Headline,
    /// With no date or amounts. Its kind is that of a dose.
    pub usual: proto::Operation,
}

/// `planned` is the outlook, with the plans as they stand.
pub fn advise<'a>(judge: &Judge<'a>, ensemble: &'a Ensemble, planned: &Trial) -> Advised {
    let Judge { present, agenda, rain, fork, days, .. } = *judge;
    let demand_mm = (0..days).map(|day| planned.mean(day, |point| point.demand_mm)).sum::<f64>() / days as f64;
    let system = System::new(present, agenda, demand_mm);
    let advises = present.settings.advises;
    let season = advises.then(|| Season::new(present, fork, &ensemble.seasons, agenda, &system)).flatten();
    let need = season.map(|season| Need::new(present, &season, agenda, &system, ensemble.knows_the_seasons));

    let as_planned = || Found { turns: agenda.plans.clone(), unusable_kg_ha: vec![0.0; agenda.plans.len()] };
    let searched = advises.then(|| schedule(judge, &ensemble.sample, &system, need.as_ref())).flatten();
    let (trial, found) = searched.unwrap_or_else(|| (judge.planned.clone(), as_planned()));

    let lines = rows::lines(judge, &system, &ensemble.sample, &found, need.as_ref());
    let is_dry = advises && system.irrigates && found.turns.iter().all(|turn| turn.amounts.water_mm == 0.0);
    let findings = Findings { present, rain, planned, advised: &trial, lines: &lines, need: need.as_ref() };
    Advised {
        no_irrigation: rows::no_irrigation(judge, &trial).filter(|_| is_dry),
        headline: findings.headline(),
        nitrogen: need.as_ref().map(|need| NitrogenNeed {
            message: wording::of_need(present, need, ensemble.knows_the_seasons),
            ..need.row.clone()
        }),
        usual: usual(present, &system),
        lines,
        trial,
    }
}

/// The search is quicker on a sample of the members, but only all of them can pass its schedule.
fn schedule<'a>(
    judge: &Judge<'a>,
    sample: &'a [Member],
    system: &System,
    need: Option<&Need>,
) -> Option<(Trial, Found)> {
    let quick = judge.on_fewer(sample).map(|quick| search::search(&quick, system, need));
    let passed = quick.and_then(|found| Some((judge.try_out(found.turns.clone())?.trial, found)));
    passed.or_else(|| {
        let found = search::search(judge, system, need);
        Some((judge.try_out(found.turns.clone())?.trial, found))
    })
}

fn usual(present: &Present<'_>, system: &System) -> proto::Operation {
    let [watered, fed] = [0.0, 1.0].map(|n_kg_ha| system.usual(present.date, Amounts { water_mm: 1.0, n_kg_ha }));
    proto::Operation { date: String::new(), kind: fed.kind, product: fed.product, water_mm: None, ..watered }
}
