//! One irrigation or dose, kept as the event that would log it, so that what is advised is what gets simulated.

use std::collections::BTreeSet;

use super::habits::{Feed, has_phosphorus};
use super::present::Present;
use super::trial::Task;
use crate::event::catalog::Catalog;
use crate::event::operation::{Kind, Operation};
use crate::event::proto;
use crate::model::field::Action;
use crate::model::numbers::Date;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Amounts {
    pub water_mm: f64,
    pub n_kg_ha: f64,
}

#[derive(Debug, Clone)]
pub struct Turn {
    /// That of its plan, if it has one.
    pub id: String,
    pub kind: Kind,
    pub work: proto::Operation,
    pub task: Task,
    pub amounts: Amounts,
    /// Its amount of fertiliser then stands.
    pub has_phosphorus: bool,
}

impl Amounts {
    pub const NONE: Amounts = Amounts { water_mm: 0.0, n_kg_ha: 0.0 };
}

impl Turn {
    /// `task` is what the operation comes to.
    pub fn of(operation: &Operation, task: Task, catalog: &Catalog) -> Turn {
        let (kind, work) = (operation.kind, operation.as_work().cloned().unwrap_or_default());
        let amounts = Amounts { water_mm: Action::water_mm(&task.actions), n_kg_ha: Action::n_kg_ha(&task.actions) };
        let work = proto::Operation { kind: kind.name().to_owned(), ..work };
        Turn {
            id: operation.id.clone(),
            has_phosphorus: has_phosphorus(&work, &task.actions, catalog),
            kind,
            work,
            task,
            amounts,
        }
    }

    /// Nothing if it is not a valid event.
    pub fn new(id: &str, work: &proto::Operation, present: &Present<'_>) -> Option<Turn> {
        let (operation, mut actions) = (Operation::new(id, work).ok()?, Vec::new());
        operation.resolve(&present.site.column.params, present.catalog, &mut actions, &mut BTreeSet::new()).ok()?;
        Some(Turn::of(&operation, Task { date: operation.date, actions }, present.catalog))
    }

    pub fn date(&self) -> Date {
        self.task.date
    }

    pub fn is_skipped(&self) -> bool {
        self.amounts == Amounts::NONE && !self.has_phosphorus
    }

    /// Any nitrogen that it has goes on in its water.
    pub fn injects(&self) -> bool {
        self.kind != Kind::Fertilise && self.amounts.water_mm > 0.0
    }

    pub fn differs_from(&self, plan: &Turn) -> bool {
        (self.date(), self.amounts) != (plan.date(), plan.amounts)
    }

    /// `feed` gives the nitrogen of one that had none.
    pub fn changed(&self, date: Date, amounts: Amounts, feed: &Feed, present: &Present<'_>) -> Option<Turn> {
        let mut work = proto::Operation { date: date.to_string(), ..self.work.clone() };
        work.water_mm = work.water_mm.map(|_| amounts.water_mm);
        if work.n_mg_l.take().is_some() {
            work.total_n_kg_ha = Some(self.amounts.n_kg_ha);
        }
        if amounts.n_kg_ha != self.amounts.n_kg_ha {
            if self.has_phosphorus {
                return None;
            }
            (work.product_kg_ha, work.product_l_ha, work.total_n_kg_ha) = (None, None, Some(amounts.n_kg_ha));
            if self.amounts.n_kg_ha == 0.0 {
                feed.lay_on(&mut work, amounts.n_kg_ha);
            } else {
                let forms = [&mut work.no3_n_kg_ha, &mut work.nh4_n_kg_ha, &mut work.urea_n_kg_ha];
                forms.into_iter().flatten().for_each(|kg_ha| *kg_ha *= amounts.n_kg_ha / self.amounts.n_kg_ha);
            }
        }
        // The sum of the forms may differ from the total by a rounding.
        Turn::new(&self.id, &work, present).map(|turn| Turn { amounts, ..turn })
    }
}
