//! What a fork has been through, so that a trial is simulated only from where it parts from an earlier one.
//!
//! A member carries on from a morning as a field does from a checkpoint, so no result depends on what is kept.

use std::rc::Rc;
use std::sync::Arc;

use super::ensemble::Member;
use super::point::Point;
use super::trial::Refill;
use crate::model::field::{Action, State};

/// Where one trial parts from the others, the next may part up to this much earlier.
pub const EARLIER_DAYS: usize = 3;
/// Past this, the first stays and the next oldest goes.
const MOST_TRIALS: usize = 64;

/// All that is done in a trial.
pub struct Programme {
    /// For each of its days.
    pub actions: Vec<Vec<Action>>,
    pub refill: Option<Refill>,
}

/// A member before one of its days.
pub struct Morning {
    pub day: usize,
    pub state: State,
    /// Since it was last refilled.
    pub rested_days: i32,
}

/// One member's way through one programme.
pub struct Track {
    pub weather: Member,
    pub points: Rc<Vec<Point>>,
    /// The few that are kept, in order.
    pub mornings: Vec<Morning>,
}

/// What is known of a member's way through a new programme.
pub struct Lead<'a> {
    /// All of its days, or those before `morning`.
    pub points: &'a [Point],
    pub morning: &'a Morning,
    /// How many of its days some track shares, and how many the longest has.
    shared_days: usize,
    longest_days: usize,
}

#[derive(Default)]
pub struct Tracks(Vec<(Programme, Vec<Track>)>);

impl Programme {
    fn days_shared_with(&self, other: &Programme) -> usize {
        self.actions.iter().zip(&other.actions).take_while(|(own, other)| own == other).count()
    }
}

impl Lead<'_> {
    /// Whether later trials are likely to start from the morning of `day`.
    pub fn is_worth_keeping(&self, day: usize, programme: &Programme) -> bool {
        let is_where_trials_part = (day..=day + EARLIER_DAYS).contains(&self.shared_days);
        // On new ground, a later trial may change what is done on a day, or go on past the last.
        let could_part = || programme.actions.get(day).is_none_or(|actions| !actions.is_empty());
        is_where_trials_part || day > self.longest_days && could_part()
    }
}

impl Tracks {
    pub fn add(&mut self, programme: Programme, tracks: Vec<Track>) {
        if self.0.len() == MOST_TRIALS {
            self.0.remove(1);
        }
        self.0.push((programme, tracks));
    }

    /// For each member.
    pub fn leads<'a>(&'a self, programme: &Programme, members: &[Member], first: &'a Morning) -> Vec<Lead<'a>> {
        let from_the_start = |_| Lead { points: &[], morning: first, shared_days: 0, longest_days: 0 };
        let mut leads: Vec<Lead<'a>> = members.iter().map(from_the_start).collect();
        for (earlier, tracks) in self.0.iter().filter(|(earlier, _)| earlier.refill == programme.refill) {
            let shared_days = programme.days_shared_with(earlier);
            for (member, lead) in members.iter().zip(&mut leads) {
                let Some(track) = tracks.iter().find(|track| Arc::ptr_eq(&track.weather, member)) else { continue };
                let shared = &track.points[..shared_days.min(track.points.len())];
                lead.shared_days = lead.shared_days.max(shared.len());
                lead.longest_days = lead.longest_days.max(track.points.len());
                let latest = track.mornings.iter().rfind(|morning| morning.day <= shared.len());
                if shared.len() == programme.actions.len() {
                    lead.points = shared;
                } else if let Some(morning) = latest.filter(|morning| morning.day > lead.points.len()) {
                    (lead.points, lead.morning) = (&shared[..morning.day], morning);
                }
            }
        }
        leads
    }
}
