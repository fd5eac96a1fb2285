//! The logged stages and harvests that a field's crops are heading for.

use std::collections::VecDeque;

use crate::event::catalog::Catalog;
use crate::event::operation::Operation;
use crate::model::field::Milestone;
use crate::model::numbers::Date;
use crate::model::process::crop::PACED_DAYS;

/// Those that are still to come, in order. An event that starts, cuts or ends a crop has none, and hides those after it.
pub struct Milestones(VecDeque<(Date, Option<Milestone>)>);

impl Milestones {
    /// `operations` are in order.
    pub fn new(operations: &[Operation], catalog: &Catalog) -> Milestones {
        let seasonal = operations.iter().filter(|operation| operation.kind.marks_a_season() && !operation.planned);
        Milestones(seasonal.map(|operation| (operation.date, operation.milestone(catalog))).collect())
    }

    /// Those that come before the crop's growth on `date`. A stage is seen in the morning.
    fn passed_by(&self, date: Date) -> usize {
        let is_past = |(day, milestone): &&(Date, Option<Milestone>)| {
            *day < date || *day == date && milestone.as_ref().is_some_and(Milestone::is_a_stage)
        };
        self.0.iter().take_while(is_past).count()
    }

    /// It only spares later days the search.
    pub fn forget_before(&mut self, date: Date) {
        self.0.drain(..self.passed_by(date));
    }

    pub fn next(&self, date: Date) -> Option<&Milestone> {
        self.0.get(self.passed_by(date)).filter(|(day, _)| *day - date <= PACED_DAYS)?.1.as_ref()
    }
}
