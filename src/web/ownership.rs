//! Which events a token that is limited to some farms may send.

use std::collections::BTreeMap;

use super::access::Access;
use super::index::Index;
use crate::event::location::Service;
use crate::event::proto::Event;
use crate::event::proto::event::Body;
use crate::event::{self, Invalid, Named};

/// The fields of those farms, and the stations and soils that they use, each with whether they alone do.
pub struct Ownership<'a> {
    access: &'a Access,
    names: BTreeMap<(Named, &'a str), bool>,
}

impl<'a> Ownership<'a> {
    pub fn new(index: &'a Index, access: &'a Access) -> Ownership<'a> {
        let mut names = BTreeMap::new();
        for is_own in [true, false] {
            for entry in index.entries().filter(|entry| access.sees(&entry.summary.farm) == is_own) {
                let used = [
                    (Named::Field, &entry.name),
                    (Named::Station, &entry.summary.station),
                    (Named::Soil, &entry.summary.soil),
                ];
                for (kind, name) in used {
                    let known = names.entry((kind, name.as_str())).and_modify(|is_alone| *is_alone &= is_own);
                    if is_own {
                        // Any farm that comes to lie in a grid cell gets its weather.
                        known.or_insert(kind != Named::Station || !Service::names_a_cell(name));
                    }
                }
            }
        }
        Ownership { access, names }
    }

    /// The refusal is the same whether a name is another farm's or no one's.
    pub fn check(&self, event: &Event) -> Result<(), Invalid> {
        let (kind, name) = event::identity(event)?.subject();
        if self.names.get(&(kind, name)) != Some(&true) {
            let word = kind.word();
            return Err(Invalid(format!(
                "the {word} {name:?} does not belong to this token's farms alone. Ask the operator to send this"
            )));
        }
        let Some(Body::Field(field)) = event.body.as_ref().filter(|_| !event.retracted) else { return Ok(()) };
        let is_in_use = |kind: Named, name: &str| self.names.contains_key(&(kind, name));
        let stays = is_in_use(Named::Station, &field.station) && is_in_use(Named::Soil, &field.soil);
        if stays && self.access.sees(&field.farm) && field.settings.is_empty() {
            return Ok(());
        }
        Err(Invalid(
            "this token may give a field only one of its own farms, their stations and soils, and no named settings"
                .into(),
        ))
    }
}
