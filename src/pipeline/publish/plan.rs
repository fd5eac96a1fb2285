//! What publishing a folder does to what Kafka already holds: the names that it gets, and what it withdraws.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, bail, ensure};

use super::likeness::{Likeness, QUALIFIER};
use super::owner::{self, Held, IdShows, Owner};
use crate::event::proto::Event;
use crate::event::proto::event::Body;
use crate::event::{self, Identity, Issue, Named, future, inventory};
use crate::farm::identity::FolderIdentity;
use crate::farm::{self, Farm};
use crate::pipeline::standing::Standing;

const MOST_NAMED: usize = 5;

#[derive(Debug, Clone, Copy)]
pub struct Options {
    pub keep_deleted: bool,
    pub take_over: bool,
}

#[derive(Debug, Default)]
pub struct Plan {
    /// The soils and stations whose names are others', with those that they get.
    pub renamed: BTreeMap<(Named, String), String>,
    /// The fields that were others'.
    pub taken: Vec<String>,
    /// What the publisher should know of how the folder was recognised.
    pub remarks: Vec<String>,
    pub retractions: Vec<Event>,
    /// After all that the folder has sent before, even from a machine with a faster clock.
    pub issued_ms: i64,
}

struct Planner<'a> {
    standing: &'a Standing,
    likeness: Likeness<'a>,
    own: BTreeSet<Owner>,
    /// For each soil and station, the owners of the fields that use it, but for fields that are being taken over.
    users: BTreeMap<(Named, &'a str), BTreeSet<&'a Owner>>,
    options: Options,
}

impl Plan {
    /// A folder that has lost its id gets it back.
    pub fn new(
        farm: &Farm,
        identity: &mut FolderIdentity,
        standing: &Standing,
        options: Options,
        now_ms: i64,
    ) -> Result<Plan> {
        let (held, likeness) = (owner::held_fields(standing), Likeness::new(farm, standing, options.keep_deleted));
        let (own, shows) = owner::recognise(&held, identity, &likeness, options.take_over)?;
        let (mine, theirs): (Vec<&Held<'_>>, Vec<&Held<'_>>) =
            held.iter().partition(|field| own.contains(&field.owner));
        let mut remarks = Vec::from_iter(remark_on(shows, identity, &held));
        if matches!(shows, IdShows::Template | IdShows::Predecessor) {
            identity.renew();
        }
        let earlier = own.iter().filter(|owner| matches!(owner, Owner::Publication(_)));
        remarks.extend(earlier.map(|owner| format!("By its content, this is {owner}.")));
        if let Some((field, owner)) = owner::with_leftovers(standing, &own).filter(|_| !options.take_over) {
            bail!(
                "nothing was sent, as {owner} had a field {field:?}, and the events that its devices sent would count for this one.\n\
                 Give this folder a namespace in lysim.toml, or clear them with `lysim withdraw --field`, or keep them with --take-over"
            );
        }
        if let Some(Owner::Folder(id)) = mine.iter().map(|field| &field.owner).min().filter(|_| !identity.is_stored) {
            identity.publisher.id.clone_from(id);
        }
        let (taken, left): (Vec<&Held<'_>>, Vec<&Held<'_>>) =
            theirs.iter().partition(|held| likeness.has_field(&held.field.name));
        if !taken.is_empty() && !options.take_over {
            bail!(clash(&taken, identity));
        }
        let mut users = BTreeMap::<_, BTreeSet<_>>::new();
        for Held { owner, field, .. } in mine.iter().chain(&left) {
            users.entry((Named::Soil, field.soil.as_str())).or_default().insert(owner);
            users.entry((Named::Station, field.station.as_str())).or_default().insert(owner);
        }
        let planner = Planner { standing, likeness, own, users, options };
        let renamed = planner.renamed(farm, &identity.publisher.id)?;
        let retractions = if options.keep_deleted { Vec::new() } else { planner.retractions(farm, &mine, &renamed) };
        let issued_ms = issue_after(&mine, &taken, standing, farm).max(now_ms);
        ensure!(
            !future::is_issued_after(issued_ms / 1000, now_ms),
            "this folder was last published at {}, so nothing sent now would count. If this machine's clock is right, run `lysim mend`",
            future::spoken(issued_ms / 1000)
        );
        Ok(Plan {
            renamed,
            taken: taken.iter().map(|held| held.field.name.clone()).collect(),
            remarks,
            retractions,
            issued_ms,
        })
    }
}

fn remark_on(shows: IdShows, identity: &FolderIdentity, held: &[Held<'_>]) -> Option<String> {
    let owner = Owner::Folder(identity.publisher.id.clone());
    let example = &held.iter().find(|held| held.owner == owner)?.field.name;
    let another = format!("This folder has no field of {owner}, so it is another farm and has a new lysim.id.");
    match shows {
        IdShows::Itself => None,
        IdShows::Moved => Some(format!(
            "This replaces what {owner} published from another place. If it is a copy for another farm, publish that folder again, and delete this one's lysim.id."
        )),
        IdShows::Template => Some(another),
        IdShows::Predecessor => Some(format!(
            "{another} If you have renamed every field, withdraw the old ones, as in `lysim withdraw --field {example:?}`."
        )),
    }
}

fn clash(taken: &[&Held<'_>], identity: &FolderIdentity) -> String {
    let line = |held: &&Held<'_>| format!("  {:?} belongs to {}\n", held.field.name, held.owner);
    let mut list: String = taken.iter().take(MOST_NAMED).map(line).collect();
    if taken.len() > MOST_NAMED {
        list += &format!("  and {} more\n", taken.len() - MOST_NAMED);
    }
    let (namespace, example) = (identity.stem(), &taken[0].field.name);
    format!(
        "nothing was sent, as other fields have these names:\n{list}\
         If this is another farm, put this line at the top of its lysim.toml, and {example:?} becomes \"{namespace}/{example}\":\n\n\
         namespace = {namespace:?}\n\n\
         If they are the same fields, and this folder replaces their source, add --take-over"
    )
}

fn issue_after(mine: &[&Held<'_>], taken: &[&Held<'_>], standing: &Standing, farm: &Farm) -> i64 {
    let published = mine.iter().filter_map(|held| held.versions.published());
    let named =
        farm.fields.iter().filter_map(|field| standing.get(Identity::Definition(Named::Field, &field.definition.name)));
    let withdrawn = named.map(|versions| &versions.standing).filter(|event| event.retracted);
    published
        .chain(withdrawn)
        .chain(taken.iter().map(|held| &held.versions.standing))
        .map(event::ms_after)
        .max()
        .unwrap_or(0)
}

impl<'a> Planner<'a> {
    fn users(&self, kind: Named, name: &str) -> Vec<&'a Owner> {
        self.users.get(&(kind, name)).into_iter().flatten().copied().collect()
    }

    fn is_used_by_another_folder(&self, kind: Named, name: &str) -> bool {
        self.users(kind, name).into_iter().any(|owner| !self.own.contains(owner) && *owner != Owner::Producer)
    }

    /// Whether the folder can send a soil or a station under its own name, and change no one else's results unasked.
    fn can_have(&self, kind: Named, name: &'a str) -> bool {
        let Some(owner) = self.standing.get(Identity::Definition(kind, name)).and_then(Owner::of) else { return true };
        let (own_users, others): (Vec<&Owner>, Vec<&Owner>) =
            self.users(kind, name).into_iter().partition(|owner| self.own.contains(owner));
        let has_claim = self.own.contains(&owner) || !own_users.is_empty() || self.options.take_over;
        let agrees = self.likeness.agreement(kind, name, name).is_whole();
        if others.is_empty() {
            has_claim || agrees
        } else {
            // A producer's field that names this folder's soil means to follow it.
            (has_claim && agrees) || (self.own.contains(&owner) && !self.is_used_by_another_folder(kind, name))
        }
    }

    fn renamed(&self, farm: &'a Farm, id: &str) -> Result<BTreeMap<(Named, String), String>> {
        let mut renamed = BTreeMap::new();
        for event in &farm.shared {
            let Identity::Definition(kind @ (Named::Soil | Named::Station), name) = event::identity(event)? else {
                continue;
            };
            let qualified = format!("{name}{QUALIFIER}{id}");
            // Once it has been given, feeds may use it.
            let has_it = self.users(kind, &qualified).into_iter().any(|owner| self.own.contains(owner));
            if has_it || !self.can_have(kind, name) {
                event::identity(&Identity::Definition(kind, &qualified).retraction()).map_err(|problem| {
                    problem.within(&format!("the {} {name:?} is another farm's, and as {qualified:?}", kind.word()))
                })?;
                renamed.insert((kind, name.to_owned()), qualified);
            }
        }
        Ok(renamed)
    }

    /// Operations and soil tests have their inventories, and a soil or station that no field uses does no harm.
    fn retractions(&self, farm: &Farm, mine: &[&Held<'_>], renamed: &BTreeMap<(Named, String), String>) -> Vec<Event> {
        let mut retractions = Vec::new();
        let as_published = mine.iter().filter(|held| held.versions.standing.source == event::FOLDER_SOURCE);
        for Held { field, .. } in as_published.filter(|held| !self.likeness.has_field(&held.field.name)) {
            retractions.push(Identity::Definition(Named::Field, &field.name).retraction());
            retractions.push(farm::event(inventory::new(field.name.clone(), Vec::new())));
        }
        let publications: BTreeSet<Issue> =
            mine.iter().filter_map(|held| held.versions.published()).map(event::issued).collect();
        let present: BTreeSet<Identity<'_>> =
            farm.shared.iter().filter_map(|event| event::identity(event).ok()).collect();
        let mut stations = BTreeMap::<&str, &str>::new();
        for event in &farm.shared {
            if let Some(Body::Station(station)) = &event.body {
                stations.insert(
                    renamed.get(&(Named::Station, station.name.clone())).unwrap_or(&station.name),
                    &station.name,
                );
            }
        }
        stations.retain(|in_kafka, _| !self.is_used_by_another_folder(Named::Station, in_kafka));
        for (identity, versions) in self.standing.iter() {
            let in_folder = match (identity, stations.get(identity.subject().1)) {
                (Identity::Weather(kind, _, date, basis), Some(name)) => Identity::Weather(kind, name, date, basis),
                (Identity::Forecast(_), Some(name)) => Identity::Forecast(name),
                _ => continue,
            };
            let was_sent =
                |event: &Event| event.source == event::FOLDER_SOURCE && publications.contains(&event::issued(event));
            if versions.live().is_some_and(was_sent) && !present.contains(&in_folder) {
                retractions.push(identity.retraction());
            }
        }
        retractions
    }
}
