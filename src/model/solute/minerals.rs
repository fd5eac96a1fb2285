//! A field's mineral nitrogen, and the parts of it that came from each origin.
//!
//! Moving, dissolving and mixing are linear, so each origin's part goes through the same code as the whole.

use serde::{Deserialize, Serialize};

use super::surface::SurfaceNitrogen;
use super::{Domains, Solute, total};
use crate::model::date::Date;
use crate::model::fertiliser::MineralN;
use crate::model::lanes::{Lanewise, Real, read_lane, write_lane};
use crate::model::math::take;
use crate::model::organic::mineral::{Conversion, Ions};
use crate::model::packets::Packet;
use crate::model::soil::Profile;

/// Applications that are told apart. Beyond this many, the one with least left joins the earlier applications.
const MOST_APPLICATIONS: usize = 24;
/// So does one of which less than this share is left.
const SPENT_SHARE: f64 = 1e-4;
/// The applications, and one for each source that is not an application.
pub const MOST_ORIGINS: usize = MOST_APPLICATIONS + Source::Fertiliser as usize;
/// Where the part that organic matter has released stands among the parts. Only applications ever leave the list.
pub const MINERALISED_PART: usize = 1;

/// In kg N/ha.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Minerals<R = f64> {
    pub surface: SurfaceNitrogen<R>,
    pub nitrate: Solute<R>,
    pub ammonium: Solute<R>,
    pub urea: Solute<R>,
}

impl<R: Real> Minerals<R> {
    pub fn none(layers: usize) -> Minerals<R> {
        let empty = vec![Domains::default(); layers];
        Minerals { surface: SurfaceNitrogen::default(), nitrate: empty.clone(), ammonium: empty.clone(), urea: empty }
    }

    #[inline(always)]
    pub fn total(&self) -> R {
        self.surface.total() + total(&self.nitrate) + total(&self.ammonium) + total(&self.urea)
    }

    /// Has one origin's part follow a layer's transformations, which the whole has been through.
    ///
    /// Each pool is well mixed, so a sink takes from every origin alike. `mineralised` is this origin's gain.
    #[inline(always)]
    pub fn follow(&mut self, index: usize, change: &Conversion<R>, mineralised: R, mobile_shares: Ions<R>) {
        let (ammonium, nitrate) = (&mut self.ammonium[index], &mut self.nitrate[index]);
        let (held, released) = (ammonium.total(), self.urea[index].take(change.hydrolysed) + mineralised);
        *ammonium = *ammonium * change.ammonium_kept[0];
        ammonium.receive(released * change.ammonium_kept[1], mobile_shares.ammonium);
        *nitrate = *nitrate * change.nitrate_kept;
        let nitrified = held * change.ammonium_nitrified[0] + released * change.ammonium_nitrified[1];
        nitrate.receive(nitrified, mobile_shares.nitrate);
    }

    pub fn read_lane(&self, lane: usize, one: &mut Minerals) {
        one.surface = self.surface.lane(lane);
        read_lane(&self.nitrate, lane, &mut one.nitrate);
        read_lane(&self.ammonium, lane, &mut one.ammonium);
        read_lane(&self.urea, lane, &mut one.urea);
    }

    pub fn write_lane(&mut self, lane: usize, one: &Minerals) {
        self.surface.set_lane(lane, one.surface);
        write_lane(&mut self.nitrate, lane, &one.nitrate);
        write_lane(&mut self.ammonium, lane, &one.ammonium);
        write_lane(&mut self.urea, lane, &one.urea);
    }
}

impl Minerals {
    /// Spreads nitrogen evenly through the soil between two depths.
    pub fn incorporate(
        &mut self,
        nitrogen: MineralN,
        (top_cm, bottom_cm): (f64, f64),
        profile: &Profile,
        water: &[Domains],
    ) {
        for (index, weight) in profile.spread(top_cm, bottom_cm) {
            let (layer, water) = (&profile.layers[index], water[index]);
            self.nitrate[index].dissolve(weight * nitrogen.nitrate, water.capacity(layer, layer.nitrate_sorption_mm));
            self.ammonium[index]
                .dissolve(weight * nitrogen.ammonium, water.capacity(layer, layer.ammonium_sorption_mm));
            self.urea[index].dissolve(weight * nitrogen.urea, water);
        }
    }

    /// Mixes what is on the surface, and in the soil above a depth, evenly down to that depth.
    pub fn till(&mut self, depth_cm: f64, profile: &Profile, water: &[Domains]) {
        let mut mixed = self.surface.broadcast.take(1.0);
        mixed.ammonium += take(&mut self.surface.alkaline_ammonium, 1.0);
        for (index, layer) in profile.layers.iter().enumerate() {
            let tilled = layer.share_between(0.0, depth_cm);
            mixed += MineralN {
                nitrate: self.nitrate[index].take(tilled),
                ammonium: self.ammonium[index].take(tilled),
                urea: self.urea[index].take(tilled),
            };
        }
        self.incorporate(mixed, (0.0, depth_cm), profile, water);
    }

    fn absorb(&mut self, other: &Minerals) {
        self.surface.broadcast += other.surface.broadcast;
        self.surface.dissolved += other.surface.dissolved;
        self.surface.alkaline_ammonium += other.surface.alkaline_ammonium;
        for (own, others) in
            [(&mut self.nitrate, &other.nitrate), (&mut self.ammonium, &other.ammonium), (&mut self.urea, &other.urea)]
        {
            own.iter_mut().zip(others).for_each(|(own, other)| *own += *other);
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Source {
    InitialSoil,
    SoilTest,
    Mineralisation,
    Deposition,
    IrrigationWater,
    EarlierApplications,
    /// This and the rest are applications.
    Fertiliser,
    Manure,
}

/// One dose of fertiliser, or the mineral part of one of manure.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Application {
    pub date: Date,
    /// 1 for the first of its day.
    pub number: u32,
    pub event_id: String,
    pub n_kg_ha: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Origin {
    pub source: Source,
    pub application: Option<Application>,
}

impl From<Source> for Origin {
    fn from(source: Source) -> Origin {
        Origin { source, application: None }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Part {
    pub origin: Origin,
    pub minerals: Minerals,
    /// Where its nitrate is, when packets carry it.
    pub packets: Vec<Packet>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct MineralNitrogen {
    pub whole: Minerals,
    /// They sum to the whole. None while origins are not followed.
    pub parts: Option<Vec<Part>>,
}

impl MineralNitrogen {
    pub fn new(whole: Minerals, follows_origins: bool) -> MineralNitrogen {
        let part = |source: Source, minerals| Part { origin: source.into(), minerals, packets: Vec::new() };
        let parts = follows_origins.then(|| {
            vec![
                part(Source::InitialSoil, whole.clone()),
                part(Source::Mineralisation, Minerals::none(whole.urea.len())),
            ]
        });
        MineralNitrogen { whole, parts }
    }

    /// The whole, and then its parts.
    pub fn all(&mut self) -> impl Iterator<Item = &mut Minerals> {
        [&mut self.whole].into_iter().chain(self.parts.iter_mut().flatten().map(|part| &mut part.minerals))
    }

    pub fn part(&mut self, origin: Origin) -> Option<&mut Part> {
        let parts = self.parts.as_mut()?;
        let index = parts.iter().position(|part| part.origin == origin).unwrap_or(parts.len());
        if index == parts.len() {
            parts.push(Part { origin, minerals: Minerals::none(self.whole.urea.len()), packets: Vec::new() });
        }
        parts.get_mut(index)
    }

    /// Lets `add` put nitrogen into the whole, and the same into its origin's part.
    pub fn receive(&mut self, origin: Origin, add: impl Fn(&mut Minerals)) {
        add(&mut self.whole);
        if origin.application.is_some() {
            self.retire_applications();
        }
        self.part(origin).into_iter().for_each(|part| add(&mut part.minerals));
    }

    /// Keeps the number of parts, and so the work of a day, bounded.
    pub fn retire_applications(&mut self) {
        while let Some(parts) = &mut self.parts {
            let left = |(index, part): (usize, &Part)| {
                Some((index, part.minerals.total(), part.origin.application.as_ref()?.n_kg_ha))
            };
            let applications: Vec<(usize, f64, f64)> = parts.iter().enumerate().filter_map(left).collect();
            let is_crowded = applications.len() >= MOST_APPLICATIONS;
            let retiring = applications
                .into_iter()
                .filter(|(_, left, applied)| is_crowded || *left < SPENT_SHARE * applied)
                .min_by(|a, b| a.1.total_cmp(&b.1));
            let Some(mut old) = retiring.map(|(index, ..)| parts.remove(index)) else { return };
            if let Some(earlier) = self.part(Source::EarlierApplications.into()) {
                earlier.minerals.absorb(&old.minerals);
                earlier.packets.append(&mut old.packets);
            }
        }
    }
}
