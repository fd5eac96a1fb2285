//! Whether a folder is an earlier publication with everyday edits, or another farm with some of the same names.

use std::collections::{BTreeMap, BTreeSet};

use crate::event::proto::event::Body;
use crate::event::proto::{Event, Field};
use crate::event::{self, Basis, Identity, Issue, Named, inventory};
use crate::farm::{Farm, FieldEvents};
use crate::pipeline::standing::Standing;

/// Parts a name from the id of the folder that needed one of its own.
pub const QUALIFIER: char = '@';

/// How one of the folder's soils or stations compares with one in Kafka.
#[derive(Clone, Copy, Default)]
pub struct Agreement {
    is_defined_alike: bool,
    /// Days of weather that both have.
    equal_days: usize,
    differing_days: usize,
}

impl Agreement {
    /// Sending the folder's would at most add days.
    pub fn is_whole(self) -> bool {
        self.is_defined_alike && self.differing_days == 0
    }

    fn is_broad(self) -> bool {
        self.is_defined_alike && self.differing_days <= self.equal_days
    }
}

/// How much a field has changed, from the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    None,
    /// Either most of its events, or its start or area.
    History,
    /// Either its soil or its station.
    Ground,
    Whole,
}

pub struct Likeness<'a> {
    standing: &'a Standing,
    fields: BTreeMap<&'a str, &'a FieldEvents>,
    /// By the name in the folder, and then by that in Kafka.
    agreements: BTreeMap<(Named, &'a str), BTreeMap<&'a str, Agreement>>,
    /// Whether the folder may be meant to have only some of its fields.
    is_partial: bool,
}

/// A definition's content, without its name.
fn content(event: &Event) -> Option<Body> {
    match event.body.clone()? {
        Body::Soil(soil) => Some(Body::Soil(event::proto::Soil { name: String::new(), ..soil })),
        Body::Station(station) => Some(Body::Station(event::proto::Station { name: String::new(), ..station })),
        _ => None,
    }
}

fn fields_of<'a>(published: &'a [&Event]) -> impl Iterator<Item = (&'a Field, Issue)> {
    published.iter().filter_map(|event| match &event.body {
        Some(Body::Field(field)) => Some((field, event::issued(event))),
        _ => None,
    })
}

impl<'a> Likeness<'a> {
    pub fn new(farm: &'a Farm, standing: &'a Standing, is_partial: bool) -> Likeness<'a> {
        let mut agreements = BTreeMap::<_, BTreeMap<&str, Agreement>>::new();
        for (identity, _) in standing.iter() {
            if let Identity::Definition(kind @ (Named::Soil | Named::Station), name) = identity {
                for bare in name.rsplit_once(QUALIFIER).map(|(bare, _)| bare).into_iter().chain([name]) {
                    agreements.entry((kind, bare)).or_default().insert(name, Agreement::default());
                }
            }
        }
        let seen = |event: &Event| match &event.body {
            Some(Body::Weather(day)) => event::observation(day).ok(),
            _ => None,
        };
        for (event, identity) in farm.shared.iter().filter_map(|event| Some((event, event::identity(event).ok()?))) {
            for (name, agreement) in agreements.get_mut(&identity.subject()).into_iter().flatten() {
                match identity {
                    Identity::Definition(kind, _) => {
                        agreement.is_defined_alike =
                            standing.live(Identity::Definition(kind, name)).and_then(content) == content(event);
                    }
                    Identity::Weather(kind, _, date, Basis::Record) => {
                        match standing.live(Identity::Weather(kind, name, date, Basis::Record)) {
                            Some(theirs) if seen(theirs) == seen(event) => agreement.equal_days += 1,
                            Some(_) => agreement.differing_days += 1,
                            None => {}
                        }
                    }
                    _ => {}
                }
            }
        }
        let fields = farm.fields.iter().map(|field| (field.definition.name.as_str(), field)).collect();
        Likeness { standing, fields, agreements, is_partial }
    }

    pub fn has_field(&self, name: &str) -> bool {
        self.fields.contains_key(name)
    }

    pub fn agreement(&self, kind: Named, ours: &'a str, theirs: &str) -> Agreement {
        self.agreements.get(&(kind, ours)).and_then(|names| names.get(theirs)).copied().unwrap_or_default()
    }

    /// How a field differs from the one of that name that was published.
    fn change(&self, ours: &'a FieldEvents, theirs: &Field, issue: Issue) -> Change {
        let own = &ours.definition;
        let ids: BTreeSet<u64> = ours.records.iter().map(|record| inventory::hash(&record.id)).collect();
        let listed = self.standing.live(Identity::Inventory { field: &theirs.name, source: event::FOLDER_SOURCE });
        let listed = listed.and_then(|event| inventory::listed(event.body.as_ref()?)).unwrap_or_default();
        // What someone else has since sent under that name says nothing of this farm.
        let is_overwritten = |kind, name| {
            self.standing.live(Identity::Definition(kind, name)).is_some_and(|event| event::issued(event) > issue)
        };
        let same_ground = [(Named::Soil, &own.soil, &theirs.soil), (Named::Station, &own.station, &theirs.station)]
            .map(|(kind, ours, theirs)| is_overwritten(kind, theirs) || self.agreement(kind, ours, theirs).is_broad());
        let same_history = [
            (&own.start, own.area_ha) == (&theirs.start, theirs.area_ha),
            2 * listed.iter().filter(|id| ids.contains(id)).count() >= listed.len(),
        ];
        match [same_ground, same_history].map(|ways| ways.iter().filter(|is_same| !**is_same).count()) {
            _ if own.farm != theirs.farm => Change::Whole,
            [0, 0] => Change::None,
            [0, 1] => Change::History,
            [1, 0] => Change::Ground,
            _ => Change::Whole,
        }
    }

    fn changes<'b>(&'b self, published: &'b [&Event]) -> impl Iterator<Item = Change> + 'b {
        let change =
            |(theirs, issue): (&Field, Issue)| Some(self.change(self.fields.get(theirs.name.as_str())?, theirs, issue));
        fields_of(published).filter_map(change)
    }

    /// The greatest change in any field that both have.
    pub fn worst(&self, published: &[&Event]) -> Option<Change> {
        self.changes(published).max()
    }

    /// Whether the two have a field in common once their namespaces are taken away.
    pub fn shares_a_bare_name(&self, published: &[&Event]) -> bool {
        let bare = |name: &str| name.rsplit('/').next().unwrap_or(name).to_owned();
        let ours: BTreeSet<String> = self.fields.keys().map(|name| bare(name)).collect();
        fields_of(published).any(|(theirs, _)| ours.contains(&bare(&theirs.name)))
    }

    /// `published` are the definitions of one owner's fields. Most that remain may have changed no more than `allowed`.
    pub fn holds(&self, published: &[&Event], allowed: Change) -> bool {
        let (mut common, mut alike, mut unchanged) = (0, 0, 0);
        for change in self.changes(published) {
            common += 1;
            alike += usize::from(change <= allowed);
            unchanged += usize::from(change == Change::None);
        }
        // Fields would be withdrawn on the strength of it, so those that remain must outweigh them.
        let (gone, has_new) = (published.len() - common, self.fields.len() > common);
        let bears_the_loss = gone == 0 || self.is_partial || unchanged >= gone + usize::from(has_new);
        2 * alike > common && bears_the_loss
    }
}
