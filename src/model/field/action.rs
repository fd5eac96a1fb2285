//! What people do to a field.

use crate::model::numbers::Date;
use crate::model::process::crop::{Goal, SoldAs, Stage};
use crate::model::process::nitrogen::MineralN;
use crate::model::process::organic_matter::Matter;
use crate::model::process::water::irrigation::Watering;

/// One sampled depth interval. Values are for the fine earth.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SoilTest {
    pub top_cm: f64,
    pub bottom_cm: f64,
    pub water: Option<f64>,
    pub no3_n_mg_kg: Option<f64>,
    pub nh4_n_mg_kg: Option<f64>,
}

/// Mineral nutrients that are applied together.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Dose {
    pub nitrogen: MineralN,
    pub p_kg_ha: f64,
    /// Empty unless the user gave one.
    pub event_id: String,
    /// Along the rows, and not over the whole field.
    pub is_banded: bool,
    /// For a coated product, the days in which it releases 80 % at 21 °C.
    pub release_days: Option<f64>,
    pub has_inhibitor: bool,
}

/// A crop as an event names it.
#[derive(Debug, Clone, PartialEq)]
pub struct CropName {
    pub name: String,
    /// Crops that growers may call by that name too, as silage maize is called maize.
    pub kin: Vec<String>,
}

/// The crops of the harvests that soon follow an event. `None` is a harvest that names no crop.
pub type LaterHarvests = Vec<Option<CropName>>;

#[derive(Debug, Clone, PartialEq)]
pub struct Sowing {
    pub crop: String,
    pub plants_m2: Option<f64>,
    /// It has its roots already.
    pub is_established: bool,
    pub later_harvests: LaterHarvests,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Harvest {
    pub crop: Option<CropName>,
    pub removed_share: Option<f64>,
    /// It leaves the crop standing, whatever follows.
    pub is_pick: bool,
    pub later_harvests: LaterHarvests,
    /// As it was sold, over the whole field.
    pub yield_kg_ha: Option<f64>,
    /// Those among them, or on its own day, that go on with it and have a yield.
    pub later_yields: LaterHarvests,
    /// If it names a crop that is sold whole, as maize may be harvested as silage maize.
    pub sold_whole: Option<SoldAs>,
}

/// Something that was logged for a later day, and that a crop is heading for.
#[derive(Debug, Clone)]
pub struct Milestone {
    pub date: Date,
    pub goal: Goal,
    pub crop: Option<CropName>,
}

impl Milestone {
    pub fn is_a_stage(&self) -> bool {
        matches!(self.goal, Goal::Seen(_))
    }
}

/// Within a day, actions happen in the order of this list.
#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    SoilTest(SoilTest),
    /// Where the groundwater stands from now on.
    HoldWaterTable {
        depth_cm: f64,
    },
    /// At or below the drains, it is open.
    SetOutlet {
        depth_cm: f64,
    },
    Irrigate(Watering),
    /// Dissolved in the water that was last put on, and so where that went.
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
        is_banded: bool,
        crop: Option<CropName>,
    },
    Seen {
        stage: Stage,
        crop: Option<CropName>,
    },
    /// This and the rest happen at the end of the day.
    Harvest(Harvest),
    Mow {
        crop: Option<CropName>,
        removed_share: f64,
    },
    Prune {
        crop: Option<CropName>,
        removed_share: f64,
    },
    End {
        crop: Option<CropName>,
    },
    /// `crop` is one that is ploughed in.
    Till {
        depth_cm: f64,
        crop: Option<CropName>,
    },
    /// Plastic film on this share of the field, or by default on the strips. A share of 0 lifts it.
    Mulch {
        covered_share: Option<f64>,
    },
    Sow(Sowing),
    /// Of whatever stands.
    Regrow,
}

impl Action {
    /// All the water that these put on.
    pub fn water_mm<'a>(actions: impl IntoIterator<Item = &'a Action>) -> f64 {
        actions
            .into_iter()
            .map(|action| if let Action::Irrigate(watering) = action { watering.water_mm } else { 0.0 })
            .sum()
    }

    /// The mineral fertiliser in these.
    pub fn doses<'a>(actions: impl IntoIterator<Item = &'a Action>) -> impl Iterator<Item = &'a Dose> {
        actions.into_iter().filter_map(|action| match action {
            Action::Fertigate(dose) | Action::Fertilise { dose, .. } => Some(dose),
            _ => None,
        })
    }

    pub fn n_kg_ha<'a>(actions: impl IntoIterator<Item = &'a Action>) -> f64 {
        Action::doses(actions).map(|dose| dose.nitrogen.total()).sum::<f64>() + 0.0
    }
}

/// Something that a user should know about a day, or how an action was taken. Any text is a crop's name.
#[derive(Debug, Clone, PartialEq)]
pub enum Remark {
    NoCrop(&'static str),
    NotStanding(&'static str, String),
    NothingToMow,
    NoDrains,
    NoHeldTable,
    SeveralOutlets,
    Unresolved,
    SownOverRipe,
    SownOverGrowing,
    Undersown {
        crop: String,
        under: String,
    },
    SownBetweenRows {
        crop: String,
        rows: String,
    },
    /// Both are as sold.
    YieldTooHigh {
        logged_kg_ha: f64,
        simulated_kg_ha: f64,
    },
    Frosted(String),
    SprayedOff(String),
    SurvivedSpray(String),
    /// This and the rest are defaults that were taken.
    UsualSpacing {
        spacing_m: f64,
    },
    UsualInterRow {
        share: f64,
    },
    UsualFilm {
        share: f64,
    },
    UsualDrip,
}
