//! Whose each name is, and which earlier publications are those of this folder.
//!
//! There are three signs: the folder's id, its path, and that it is much the same farm. An id is copied with a folder, a path is used
//! again, and two farms can be alike, so it takes two of them. The first release sent neither id nor path, and likeness must do.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use anyhow::Result;

use super::likeness::{Change, Likeness, QUALIFIER};
use crate::event::proto::event::Body;
use crate::event::proto::{Event, Field};
use crate::event::{self, Identity, Issue, Named, future};
use crate::farm::Farm;
use crate::farm::identity::FolderIdentity;
use crate::pipeline::kafka::Cluster;
use crate::pipeline::kafka::reader::Reader;
use crate::pipeline::kafka::topic::Topic;
use crate::pipeline::standing::{Standing, Versions};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Owner {
    /// By its id.
    Folder(String),
    /// A folder that was published with no id. All of its events have one time of issue.
    Publication(Issue),
    Producer,
}

impl Owner {
    /// None for a name that is not defined. A producer may correct what a folder published, and it is still the folder's.
    pub fn of(versions: &Versions) -> Option<Owner> {
        versions.live()?;
        Some(match versions.published() {
            Some(Event { publisher: Some(publisher), .. }) => Owner::Folder(publisher.id.clone()),
            Some(event) => Owner::Publication(event::issued(event)),
            None => Owner::Producer,
        })
    }
}

impl fmt::Display for Owner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Owner::Folder(id) => write!(f, "the folder {id}"),
            Owner::Publication((seconds, ..)) => {
                write!(f, "a folder that was published at {}", future::spoken(*seconds))
            }
            Owner::Producer => write!(f, "a producer of events"),
        }
    }
}

/// A field that is defined in Kafka.
pub struct Held<'a> {
    pub owner: Owner,
    pub field: &'a Field,
    pub versions: &'a Versions,
}

pub fn held_fields(standing: &Standing) -> Vec<Held<'_>> {
    let held = standing.iter().filter_map(|(_, versions)| match &versions.live()?.body {
        Some(Body::Field(field)) => Some(Held { owner: Owner::of(versions)?, field, versions }),
        _ => None,
    });
    held.collect()
}

/// Every definition, and all else that may be an earlier version of this farm.
pub fn survey(cluster: &Cluster, reader: &Reader, farm: &Farm) -> Result<Standing> {
    let subjects = farm.shared.iter().filter_map(|event| Some(event::identity(event).ok()?.subject()));
    let names: BTreeSet<(Named, &str)> =
        subjects.chain(farm.fields.iter().map(|field| (Named::Field, field.definition.name.as_str()))).collect();
    let read = |freed: &BTreeSet<String>| {
        Standing::read(cluster, reader, &[Topic::Weather, Topic::Fields], |identity| match identity {
            Identity::Definition(..) => true,
            Identity::Weather(Named::Station, name, ..) | Identity::Forecast(name) => {
                let bare = name.rsplit_once(QUALIFIER).map_or(name, |(bare, _)| bare);
                [name, bare].iter().any(|name| names.contains(&(Named::Station, name)))
            }
            Identity::Inventory { .. } => names.contains(&identity.subject()),
            Identity::Sensor(Named::Station, ..) => false,
            Identity::Weather(_, field, ..) | Identity::Sensor(_, field, _) | Identity::Record { field, .. } => {
                freed.contains(field)
            }
        })
    };
    let standing = read(&BTreeSet::new())?;
    let fields = farm.fields.iter().map(|field| &field.definition.name);
    let freed: BTreeSet<String> = fields.filter(|field| deleted_by(&standing, field).is_some()).cloned().collect();
    if freed.is_empty() { Ok(standing) } else { read(&freed) }
}

/// The folder that had a field, and has deleted it.
fn deleted_by(standing: &Standing, field: &str) -> Option<Owner> {
    let last = &standing.get(Identity::Definition(Named::Field, field))?.standing;
    Some(Owner::Folder(last.publisher.as_ref().filter(|_| last.retracted)?.id.clone()))
}

/// A field that another folder has deleted, and for which what its devices sent still stands.
pub fn with_leftovers<'a>(standing: &'a Standing, own: &BTreeSet<Owner>) -> Option<(&'a str, Owner)> {
    let from_devices = standing
        .iter()
        .filter(|(_, versions)| versions.live().is_some_and(|event| event.source != event::FOLDER_SOURCE));
    let mut fields = from_devices.filter_map(|(identity, _)| match identity {
        Identity::Weather(Named::Field, field, ..)
        | Identity::Sensor(Named::Field, field, _)
        | Identity::Record { field, .. } => Some((field, deleted_by(standing, field)?)),
        _ => None,
    });
    fields.find(|(_, owner)| !own.contains(owner))
}

/// The folder has an id, and may or may not be the farm that was published with it.
#[derive(Debug, thiserror::Error)]
#[error(
    "nothing was sent, as this folder has the lysim.id of {0}, {1}.\n\
     If this is another farm, delete its lysim.id.\n\
     If it is the same farm, add --take-over, which also withdraws the fields that it no longer has"
)]
pub struct InDoubt(Owner, &'static str);

/// What the folder's id shows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum IdShows {
    /// It is the folder that was published, or the id is new.
    Itself,
    Moved,
    /// A copy of a folder that has since become a farm with other fields.
    Template,
    /// Another farm was in this place before.
    Predecessor,
}

fn judge_id(owner: &Owner, fields: &[&Event], has_place: bool, likeness: &Likeness<'_>) -> Result<IdShows, InDoubt> {
    let in_doubt = |reason| Err(InDoubt(owner.clone(), reason));
    match (likeness.worst(fields), has_place) {
        (Some(_), true) => Ok(IdShows::Itself),
        (Some(worst), false) if worst <= Change::History && likeness.holds(fields, worst) => Ok(IdShows::Moved),
        (Some(_), false) => in_doubt("which was published from another place and is not like it"),
        (None, true) if likeness.shares_a_bare_name(fields) => in_doubt("whose fields had another namespace"),
        (None, true) => Ok(IdShows::Predecessor),
        (None, false) => Ok(IdShows::Template),
    }
}

/// The owners that are this folder.
pub fn recognise(
    held: &[Held<'_>],
    identity: &FolderIdentity,
    likeness: &Likeness<'_>,
    trusts_id: bool,
) -> Result<(BTreeSet<Owner>, IdShows), InDoubt> {
    let mut by_owner = BTreeMap::<&Owner, Vec<&Event>>::new();
    for field in held {
        by_owner.entry(&field.owner).or_default().extend(field.versions.published());
    }
    let (by_id, mut own, mut shows) = (Owner::Folder(identity.publisher.id.clone()), BTreeSet::new(), IdShows::Itself);
    for (owner, fields) in by_owner {
        let mut publishers = fields.iter().filter_map(|field| field.publisher.as_ref());
        let has_place = publishers.any(|publisher| publisher.place == identity.publisher.place);
        let is_own = match owner {
            Owner::Folder(_) => has_place && likeness.holds(&fields, Change::Ground),
            // With nothing else to go by, another soil or station is another farm.
            Owner::Publication(_) => likeness.holds(&fields, Change::History),
            Owner::Producer => false,
        };
        own.extend(is_own.then(|| owner.clone()));
        if *owner == by_id && !trusts_id {
            shows = judge_id(owner, &fields, has_place, likeness)?;
        }
    }
    own.extend(matches!(shows, IdShows::Itself | IdShows::Moved).then_some(by_id));
    Ok((own, shows))
}
