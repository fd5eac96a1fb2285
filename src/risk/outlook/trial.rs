//! What is to be done, and what comes of it in each member of an ensemble.

use std::rc::Rc;

use super::point::Point;
use crate::model::field::Action;
use crate::model::numbers::Date;
use crate::model::process::water::irrigation::Watering;

/// Something that is to be done.
#[derive(Debug, Clone)]
pub struct Task {
    pub date: Date,
    pub actions: Vec<Action>,
}

/// Irrigation that each member is given whenever its crop needs it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Refill {
    pub watering: Watering,
    pub interval_days: i32,
}

/// The 10th, 50th and 90th percentile.
pub fn quantiles(values: impl Iterator<Item = f64>) -> [f64; 3] {
    let mut sorted: Vec<f64> = values.collect();
    sorted.sort_by(f64::total_cmp);
    [0.1, 0.5, 0.9].map(|share| {
        let place = share * sorted.len().saturating_sub(1) as f64;
        let at = |place: f64| sorted.get(place as usize).copied().unwrap_or(0.0);
        at(place) + (at(place.ceil()) - at(place)) * place.fract()
    })
}

/// Each member's days.
#[derive(Clone)]
pub struct Trial(pub Vec<Rc<Vec<Point>>>);

impl Trial {
    pub fn days(&self) -> usize {
        self.0.first().map_or(0, |member| member.len())
    }

    /// The first so many members' first days.
    pub fn part(&self, members: usize, days: usize) -> Trial {
        Trial(self.0[..members].iter().map(|member| Rc::new(member[..days].to_vec())).collect())
    }

    pub fn quantiles(&self, day: usize, of: impl Fn(&Point) -> f64) -> [f64; 3] {
        quantiles(self.0.iter().map(|member| of(&member[day])))
    }

    pub fn mean(&self, day: usize, of: impl Fn(&Point) -> f64) -> f64 {
        self.0.iter().map(|member| of(&member[day])).sum::<f64>() / self.0.len() as f64
    }

    pub fn chance(&self, day: usize, holds: impl Fn(&Point) -> bool) -> f64 {
        self.mean(day, |point| f64::from(holds(point)))
    }
}
