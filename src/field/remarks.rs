//! What the model remarks on, in words: as a note on the day, or as a default that the field rests on.

use super::checkpoint::History;
use crate::model::field::Remark;
use crate::model::numbers::units::KG_PER_TONNE;

pub fn keep(remark: &Remark, now: &mut History) {
    match wording(remark) {
        Wording::Note(note) => now.note(format!("{}: {note}", now.date)),
        Wording::Default(line) => drop(now.assumed.insert(line)),
    }
}

enum Wording {
    Note(String),
    Default(String),
}

fn wording(remark: &Remark) -> Wording {
    use Wording::{Default, Note};
    let note = |text: &str| Note(text.to_owned());
    match remark {
        Remark::NoCrop(what) => Note(format!("{what} not applied, as there is no crop")),
        Remark::NotStanding(what, crop) => Note(format!("{what} not applied, as {crop} is not in the field")),
        Remark::NothingToMow => {
            note("mowing not applied, as nothing grows between the rows. Give the field an inter_row")
        }
        Remark::NoDrains => note("outlet not applied, as the field has no drains"),
        Remark::NoHeldTable => note("water-table not applied, as the field's bottom_boundary is not water-table"),
        Remark::SeveralOutlets => note("the outlet was set to different depths, and the deepest counts"),
        Remark::Unresolved => note("the flow of water could not be resolved, and may be far off"),
        Remark::SownOverRipe => note("no harvest was logged, so the ripe crop was harvested at this sowing"),
        Remark::SownOverGrowing => note("this sowing ended the crop that was growing, and returned it to the soil"),
        Remark::Undersown { crop, under } => Note(format!(
            "{crop} is taken as sown under the {under}. If that was gone by then, log its harvest or its end"
        )),
        Remark::SownBetweenRows { crop, rows } => Note(format!(
            "{crop} is taken as sown between the rows of {rows}. If those were pulled out, log an end that names {rows}"
        )),
        Remark::YieldTooHigh { simulated_kg_ha: 0.0, .. } => note(
            "the yield is not applied, as the simulated crop had none by then. Check the dates, and the crop's name",
        ),
        Remark::YieldTooHigh { logged_kg_ha, simulated_kg_ha } => Note(format!(
            "the yield of {:.1} t/ha is not applied, as only {:.1} was simulated. Check its unit, that all irrigation is logged, and that silage is named as such",
            logged_kg_ha / KG_PER_TONNE,
            simulated_kg_ha / KG_PER_TONNE
        )),
        Remark::Frosted(crop) => Note(format!(
            "frost killed the {crop}. If it was protected, lower killed_at_c and frost_c for that crop in the settings"
        )),
        Remark::SprayedOff(crop) => Note(format!("this spray ended the {crop}")),
        Remark::SurvivedSpray(crop) => {
            Note(format!("the {crop} is taken to live through this spray. If it was killed, log an end that names it"))
        }
        Remark::UsualSpacing { spacing_m } => Default(format!("row_spacing_m {spacing_m}")),
        Remark::UsualInterRow { share } => Default(format!("inter_row_share {share:.2}")),
        Remark::UsualFilm { share } => Default(format!("mulch covered_fraction {share:.2}")),
        Remark::UsualDrip => Default("irrigation with no method is drip, as the field has a drip_depth_cm".to_owned()),
    }
}
