//! Which revision of each of one field's days is to stand, within one period.

use super::table::Group;
use crate::event::proto::FieldResult;

/// The days that a field has, as of a revision.
#[derive(Debug, Clone, Copy)]
pub struct Extent {
    pub revision: i64,
    pub days: Option<(i32, i32)>,
}

pub struct Offers<'a> {
    /// None while no result has said.
    extent: Option<Extent>,
    first: i32,
    /// For each day from `first`.
    days: Vec<Option<Offer<'a>>>,
}

#[derive(Clone, Copy)]
struct Offer<'a> {
    /// The latest that has this day.
    result: &'a FieldResult,
    /// The highest revision of the day, here or in the lake.
    standing: i64,
}

impl<'a> Offers<'a> {
    pub fn new(extent: Option<Extent>, groups: &[Group<'a>]) -> Offers<'a> {
        let spans = || groups.iter().filter_map(|group| Some((group.result, group.dates?)));
        let first = spans().map(|(_, (first, _))| first).min().unwrap_or(0);
        let length = spans().map(|(_, (_, last))| (last - first + 1) as usize).max().unwrap_or(0);
        let mut offers = Offers { extent, first, days: vec![None; length] };
        for (result, (from, to)) in spans() {
            for date in from..=to {
                let (exists, day) = (offers.exists(date), &mut offers.days[(date - first) as usize]);
                if exists && day.is_none_or(|known| result.revision > known.standing) {
                    *day = Some(Offer { result, standing: result.revision });
                }
            }
        }
        offers
    }

    fn exists(&self, date: i32) -> bool {
        self.extent.is_none_or(|extent| extent.days.is_some_and(|(first, last)| (first..=last).contains(&date)))
    }

    /// Takes note of a row that the lake has.
    pub fn meet(&mut self, date: i32, revision: i64) {
        if let Some(Some(offer)) = self.days.get_mut(date.wrapping_sub(self.first) as usize) {
            offer.standing = offer.standing.max(revision);
        }
    }

    /// Whether an old row stays.
    pub fn keeps(&self, date: Option<i32>, revision: i64) -> bool {
        let Some(date) = date else { return false };
        let offer = self.days.get(date.wrapping_sub(self.first) as usize).copied().flatten();
        self.exists(date) && offer.is_none_or(|offer| revision >= offer.standing && revision > offer.result.revision)
    }

    /// Appends the runs of days that are to be written.
    pub fn winners(&self, groups: &mut Vec<Group<'a>>) {
        for (offer, date) in self.days.iter().zip(self.first..) {
            let Some(Offer { result, .. }) = offer.filter(|offer| offer.result.revision == offer.standing) else {
                continue;
            };
            match groups.last_mut() {
                Some(Group { result: before, dates: Some((_, last)) })
                    if std::ptr::eq(*before, result) && *last + 1 == date =>
                {
                    *last = date
                }
                _ => groups.push(Group { result, dates: Some((date, date)) }),
            }
        }
    }
}
