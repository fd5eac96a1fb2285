//! What people do to a field.

mod evening;
mod morning;

pub use evening::book;

use super::crop::Stage;
use super::fertiliser::MineralN;
use super::ledger::Fluxes;
use super::organic::Matter;
use super::soil::test::SoilTest;
use super::state::{Site, State};
use super::water::irrigation::Watering;
use super::weather::Weather;

/// Mineral nutrients that are applied together.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Dose {
    pub nitrogen: MineralN,
    pub p_kg_ha: f64,
    /// Empty unless the user gave one.
    pub event_id: String,
}

/// Within a day, actions happen in the order of this list.
#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    SoilTest(SoilTest),
    Irrigate(Watering),
    /// Dissolved in the day's water.
    Fertigate(Dose),
    /// A depth of 0 is broadcast.
    Fertilise {
        dose: Dose,
        depth_cm: f64,
    },
    /// Manure or residue. A depth of 0 leaves it on the surface.
    Amend {
        organic: Matter,
        humus_share: f64,
        dose: Dose,
        depth_cm: f64,
    },
    Spray {
        pesticide: String,
        g_ha: f64,
    },
    Seen(Stage),
    /// This and the rest happen at the end of the day.
    Harvest {
        removed_share: Option<f64>,
    },
    Prune {
        removed_share: f64,
    },
    /// `ends` names a crop that is ploughed in.
    Till {
        depth_cm: f64,
        ends: Option<String>,
    },
    Sow {
        crop: String,
        plants_m2: Option<f64>,
    },
    Regrow {
        crop: Option<String>,
        plants_m2: Option<f64>,
    },
}

impl Action {
    pub fn is_in_the_evening(&self) -> bool {
        use Action::*;
        matches!(self, Harvest { .. } | Prune { .. } | Till { .. } | Sow { .. } | Regrow { .. })
    }

    /// Whether it can change the soil, or the mineral nitrogen on it.
    pub fn touches_ground(&self) -> bool {
        !matches!(self, Action::Irrigate(Watering { no3_n_mg_l: 0.0, .. }))
    }
}

/// Something that a user should know about how an action was taken.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Remark {
    NoCrop(&'static str),
    SownOverRipe,
    SownOverGrowing,
}

/// The field, and the day's books, as an action changes them.
pub struct Work<'a> {
    pub site: &'a Site,
    pub weather: &'a Weather,
    pub state: &'a mut State,
    pub fluxes: &'a mut Fluxes,
    pub remarks: &'a mut Vec<Remark>,
}
