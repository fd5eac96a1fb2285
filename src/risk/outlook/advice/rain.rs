//! The rain that is more likely than not.

use crate::model::numbers::Date;
use crate::risk::outlook::ensemble::Member;
use crate::risk::outlook::trial::quantiles;

/// Rain this soon, counting the day itself, is waited for.
const AWAITED_DAYS: usize = 3;
/// Rain in as many days that can carry a dose out of the roots' reach.
const STORM_MM: f64 = 20.0;
/// Forecasts of later storms are too often wrong to call anyone out for.
const STORM_NOTICE_DAYS: usize = 5;
/// A day with a smaller share of a storm is not named as part of it.
const LEAST_SHARE: f64 = 0.15;

pub struct Rain {
    first: Date,
    /// By day, the median over that day and the next two.
    soon_mm: Vec<f64>,
    mean_mm: Vec<f64>,
}

#[derive(Debug, Clone, Copy)]
pub struct Storm {
    pub first: Date,
    pub last: Date,
    /// The mean of the members.
    pub rain_mm: f64,
}

impl Rain {
    pub fn new(members: &[Member], first: Date, days: usize) -> Rain {
        let totals = |day: usize, length: usize| {
            members.iter().map(move |member| member.iter().skip(day).take(length).map(|day| day.rain_mm).sum::<f64>())
        };
        Rain {
            first,
            soon_mm: (0..days).map(|day| quantiles(totals(day, AWAITED_DAYS))[1]).collect(),
            mean_mm: (0..days).map(|day| totals(day, 1).sum::<f64>() / members.len() as f64).collect(),
        }
    }

    pub fn mean_mm(&self, day: usize) -> f64 {
        self.mean_mm[day]
    }

    pub fn soon_mm(&self, date: Date) -> f64 {
        self.soon_mm.get((date - self.first) as usize).copied().unwrap_or(0.0)
    }

    pub fn is_stormy(&self, date: Date) -> bool {
        self.soon_mm(date) >= STORM_MM
    }

    pub fn follows_a_storm(&self, date: Date) -> bool {
        self.mean_mm.get((date - self.first - 1) as usize).is_some_and(|mm| *mm >= STORM_MM)
    }

    /// The wettest spell that begins within a few days, if it is one.
    pub fn storm(&self) -> Option<Storm> {
        let soon = self.soon_mm.iter().copied().enumerate().take(STORM_NOTICE_DAYS - 1);
        let (from, rain_mm) = soon.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|(_, mm)| *mm >= STORM_MM)?;
        let spell = from..(from + AWAITED_DAYS).min(self.mean_mm.len());
        let mut wet =
            spell.filter(|day| self.mean_mm[*day] >= LEAST_SHARE * rain_mm).map(|day| self.first + day as i32);
        let first = wet.next()?;
        let last = wet.next_back().unwrap_or(first);
        let rain_mm = first.through(last).map(|date| self.mean_mm[(date - self.first) as usize]).sum();
        Some(Storm { first, last, rain_mm })
    }
}
