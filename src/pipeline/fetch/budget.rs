//! What has been asked of a service, and when more may be. It is kept beside the weather, so it outlasts a run.

use std::fs;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::event::location::Service;
use crate::event::sensor::{DAY_S, HOUR_S};
use crate::farm::fetched;

/// Calls within so many seconds.
pub type Limit = (f64, i64);

const LONGEST_WINDOW_S: i64 = 31 * DAY_S;

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Budget {
    /// The service asked to be left alone until then.
    pub not_before_s: i64,
    /// When, and how many calls it counted for, oldest first.
    spent: Vec<(i64, f64)>,
}

fn file(service: Service) -> String {
    format!(".calls-{}.json", service.name())
}

impl Budget {
    pub fn read(folder: &Path, service: Service) -> Budget {
        fs::read(folder.join(file(service)))
            .ok()
            .and_then(|bytes| serde_json::from_slice(&bytes).ok())
            .unwrap_or_default()
    }

    /// If it is lost, the service's own refusals still hold.
    pub fn write(&self, folder: &Path, service: Service) {
        fetched::replace(folder, &file(service), &serde_json::to_string(self).unwrap_or_default()).ok();
    }

    /// The earliest time at which this many calls break no limit.
    pub fn free_at(&self, calls: f64, limits: &[Limit]) -> i64 {
        let free_at = |&(most, window_s): &Limit| {
            let mut sum = calls;
            let first_too_many = self.spent.iter().rev().find(|(_, spent)| {
                sum += spent;
                sum > most
            });
            first_too_many.map_or(0, |(at_s, _)| at_s + window_s + 1)
        };
        limits.iter().map(free_at).fold(self.not_before_s, i64::max)
    }

    pub fn spend(&mut self, calls: f64, now_s: i64) {
        self.spent.retain(|(at_s, _)| now_s - at_s < LONGEST_WINDOW_S);
        // Old calls count as made with the last of their hour, which keeps the list short.
        self.spent.dedup_by(|later, kept| {
            let is_merged = now_s - later.0 > HOUR_S && later.0 / HOUR_S == kept.0 / HOUR_S;
            if is_merged {
                *kept = (later.0, kept.1 + later.1);
            }
            is_merged
        });
        self.spent.push((now_s, calls));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pipeline::fetch::open_meteo::FREE_LIMITS;

    #[test]
    fn no_window_ever_holds_more_calls_than_its_limit() {
        let (mut budget, mut now_s, mut made) = (Budget::default(), 1_000_000, Vec::new());
        for _ in 0..2500 {
            now_s = budget.free_at(157.0, &FREE_LIMITS).max(now_s + 1);
            budget.spend(157.0, now_s);
            made.push(now_s);
        }
        for (most, window_s) in FREE_LIMITS {
            let within = |first: usize| made[first..].partition_point(|at| *at <= made[first] + window_s);
            let busiest = 157.0 * (0..made.len()).map(within).max().unwrap() as f64;
            assert!(busiest <= most && busiest > most - 2.0 * 157.0, "{busiest} in {window_s} s");
        }
    }
}
