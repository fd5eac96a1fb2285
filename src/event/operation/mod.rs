//! Checks on what is done to a field.

mod kind;
mod resolve;

use prost::Message;

pub use kind::{Kind, method};

use super::catalog::normal_name;
use super::check::{self, Invalid, number};
use super::proto;
use super::subsurface;
use crate::model::field::SoilTest;
use crate::model::numbers::Date;
use crate::model::process::water::irrigation::Method;

/// The most operations and soil tests that one field may have on one day.
pub const MOST_IN_A_DAY: usize = 2000;

/// The longest that a crop is taken to stand between two harvests.
pub const PICKING_GAP_DAYS: i32 = 60;
/// The longest between two rows of one harvest.
const HARVEST_GAP_DAYS: i32 = 5;
/// Bounds the work of looking ahead.
const MOST_LOOKED_AT: usize = 64;

#[derive(Debug, Clone, PartialEq)]
enum Detail {
    SoilTest(SoilTest),
    /// As given, but for its note.
    Work(Box<proto::Operation>),
}

/// An operation or soil test whose own values are in order. The names in it may still be unknown.
#[derive(Debug, Clone, PartialEq)]
pub struct Operation {
    pub date: Date,
    pub kind: Kind,
    pub planned: bool,
    /// That of the one plan that it carries out.
    pub planned_date: Option<Date>,
    /// Empty unless the user gave one.
    pub id: String,
    detail: Detail,
    /// The crops that the harvests soon after it name, as [`Operation::look_ahead`] found them. Some name none.
    later_harvests: Vec<String>,
    /// The same for those that have a yield, and come so soon that they go on with it.
    later_yields: Vec<String>,
}

fn users_id(id: &str) -> String {
    if id.starts_with(super::OWN_ID) { "" } else { id }.to_owned()
}

impl Operation {
    pub fn new(id: &str, given: &proto::Operation) -> Result<Operation, Invalid> {
        let (date, kind) = (check::date("date", &given.date)?, Kind::parse(&given.kind)?);
        check_ranges(kind, given)?;
        check_fit(kind, given)?;
        let work = proto::Operation { note: String::new(), kind: String::new(), ..given.clone() };
        if work.water_mm.is_some() && work.wetted_fraction.is_none() && !work.method.is_empty() {
            kind::method(&work.method)?;
        }
        let planned_date = Some(&given.planned_date).filter(|day| !day.is_empty());
        Ok(Operation {
            date,
            kind,
            id: users_id(id),
            planned: given.planned,
            planned_date: planned_date.map(|day| check::date("planned_date", day)).transpose()?,
            detail: Detail::Work(Box::new(work)),
            later_harvests: Vec::new(),
            later_yields: Vec::new(),
        })
    }

    pub fn soil_test(id: &str, given: &proto::SoilTest) -> Result<Operation, Invalid> {
        let (top_cm, bottom_cm) = check::interval(given.top_cm, given.bottom_cm)?;
        let test = SoilTest {
            top_cm,
            bottom_cm,
            water: check::water_content("water", given.water)?,
            no3_n_mg_kg: number("no3_n_mg_kg", given.no3_n_mg_kg, 0.0..=5000.0, "")?,
            nh4_n_mg_kg: number("nh4_n_mg_kg", given.nh4_n_mg_kg, 0.0..=5000.0, "")?,
        };
        Ok(Operation {
            date: check::date("date", &given.date)?,
            kind: Kind::SoilTest,
            planned: false,
            planned_date: None,
            id: users_id(id),
            detail: Detail::SoilTest(test),
            later_harvests: Vec::new(),
            later_yields: Vec::new(),
        })
    }

    pub fn as_soil_test(&self) -> Option<&SoilTest> {
        if let Detail::SoilTest(test) = &self.detail { Some(test) } else { None }
    }

    /// As it was given, but for its kind and its note.
    pub fn as_work(&self) -> Option<&proto::Operation> {
        if let Detail::Work(work) = &self.detail { Some(work) } else { None }
    }

    /// The depth, if this is a measurement of the water table.
    pub fn water_table_cm(&self) -> Option<f64> {
        match &self.detail {
            Detail::Work(work) if self.kind == Kind::WaterTable => work.depth_cm,
            _ => None,
        }
    }

    /// The crop that this puts in the field.
    pub fn crop_started(&self) -> Option<&str> {
        match &self.detail {
            Detail::Work(work)
                if matches!(self.kind, Kind::Sow | Kind::Regrowth) && !self.planned && !work.crop.is_empty() =>
            {
                Some(&work.crop)
            }
            _ => None,
        }
    }

    /// Whether it is likely to divide its field into strips and the ground between.
    pub fn makes_strips(&self) -> bool {
        let Detail::Work(work) = &self.detail else { return false };
        let is_local =
            |word: &str| kind::method(word).map_or(kind::is_banded(word), |method| method != Method::Overall);
        self.kind == Kind::Mulch
            || if work.method.is_empty() { work.wetted_fraction.is_some() } else { is_local(&work.method) }
    }

    /// Tells each harvest and sowing of the harvests that soon follow it. `operations` are in order.
    ///
    /// Past a sowing, only a harvest that names some other crop can be of one that stood before.
    pub fn look_ahead(operations: &mut [Operation]) {
        let seasonal: Vec<usize> = (0..operations.len()).filter(|at| operations[*at].kind.looks_ahead()).collect();
        for (place, &at) in seasonal.iter().enumerate() {
            let (own, mut sown, mut found, mut weighed) = (&operations[at], Vec::new(), Vec::new(), Vec::new());
            let is_soon = |later: &&Operation| later.date - own.date <= PICKING_GAP_DAYS;
            let following = seasonal[place..].iter().map(|at| &operations[*at]).take_while(is_soon);
            for later in following.filter(|later| own.planned || !later.planned).take(MOST_LOOKED_AT) {
                let Detail::Work(work) = &later.detail else { continue };
                let crop = normal_name(&work.crop);
                if !later.kind.is_harvest() {
                    sown.push(crop);
                } else if !std::ptr::eq(own, later) && (sown.is_empty() || !crop.is_empty() && !sown.contains(&crop)) {
                    if work.yield_t_ha.is_some() && later.date - own.date <= HARVEST_GAP_DAYS {
                        weighed.push(crop.clone());
                    }
                    found.extend((later.date > own.date).then_some(crop));
                }
            }
            found.dedup();
            (operations[at].later_harvests, operations[at].later_yields) = (found, weighed);
        }
    }

    /// Orders a field's operations by their content, so that even rounding owes nothing to their arrival.
    pub fn sort(operations: &mut [Operation]) {
        operations.sort_by_key(|operation| (operation.date, operation.kind));
        for alike in operations.chunk_by_mut(|a, b| (a.date, a.kind) == (b.date, b.kind)) {
            alike.sort_by_cached_key(Operation::content);
        }
    }

    fn content(&self) -> (Vec<u8>, String) {
        let content = match &self.detail {
            Detail::Work(work) => work.encode_to_vec(),
            Detail::SoilTest(test) => {
                [Some(test.top_cm), Some(test.bottom_cm), test.water, test.no3_n_mg_kg, test.nh4_n_mg_kg]
                    .iter()
                    .flat_map(|value| value.unwrap_or(-1.0).to_be_bytes())
                    .collect()
            }
        };
        (content, self.id.clone())
    }
}

fn check_ranges(kind: Kind, given: &proto::Operation) -> Result<(), Invalid> {
    if given.note.len() > check::LONGEST_NOTE {
        return Err(Invalid(format!("note is {} bytes long. The limit is {}", given.note.len(), check::LONGEST_NOTE)));
    }
    for (what, text) in
        [("crop", &given.crop), ("product", &given.product), ("method", &given.method), ("inhibitor", &given.inhibitor)]
    {
        check::text(what, text, check::LONGEST_NAME)?;
    }
    if kind.is_a_level() {
        subsurface::level_cm("depth_cm", given.depth_cm)?;
    }
    let nitrogen = "It is kg of the element N on each hectare";
    for (what, value, most, hint) in [
        ("water_mm", given.water_mm, 1000.0, "Is it in m³/ha or litres? 10 m³/ha is 1 mm"),
        ("water_no3_n_mg_l", given.water_no3_n_mg_l, 1000.0, ""),
        ("no3_n_kg_ha", given.no3_n_kg_ha, 2000.0, nitrogen),
        ("nh4_n_kg_ha", given.nh4_n_kg_ha, 2000.0, nitrogen),
        ("urea_n_kg_ha", given.urea_n_kg_ha, 2000.0, nitrogen),
        ("total_n_kg_ha", given.total_n_kg_ha, 5000.0, nitrogen),
        ("n_mg_l", given.n_mg_l, 5000.0, "It is the concentration at the emitter, not in the stock tank"),
        ("product_kg_ha", given.product_kg_ha, 10_000.0, ""),
        ("product_l_ha", given.product_l_ha, 10_000.0, ""),
        ("p_kg_ha", given.p_kg_ha, 2000.0, "It is kg of the element P on each hectare"),
        ("water_salts_mg_l", given.water_salts_mg_l, 50_000.0, ""),
        ("depth_cm", given.depth_cm.filter(|_| !kind.is_a_level()), 150.0, "Is it in mm?"),
        ("dry_matter_kg_ha", given.dry_matter_kg_ha, 300_000.0, ""),
        ("yield_t_ha", given.yield_t_ha, 1000.0, "Is it in kg/ha, or for the whole block?"),
        ("yield_goal_t_ha", given.yield_goal_t_ha, 1000.0, "Is it in kg/ha, or for the whole block?"),
        ("release_days", given.release_days, 730.0, "Is it in hours?"),
        ("covered_fraction", given.covered_fraction, 1.0, "Write 50 % as 0.5"),
        ("removed_fraction", given.removed_fraction, 1.0, "Write 80 % as 0.8"),
    ] {
        number(what, value, 0.0..=most, hint)?;
    }
    number("plants_m2", given.plants_m2, 0.001..=3000.0, "Is it per hectare?")?;
    number("wetted_fraction", given.wetted_fraction, 0.01..=1.0, "Write 35 % as 0.35")?;
    Ok(())
}

/// Refuses an amount that this kind of operation would drop, and an operation that lacks its amount.
fn check_fit(kind: Kind, given: &proto::Operation) -> Result<(), Invalid> {
    let forms = [given.no3_n_kg_ha, given.nh4_n_kg_ha, given.urea_n_kg_ha];
    let rates = [given.product_kg_ha, given.product_l_ha];
    let any = |values: &[Option<f64>]| values.iter().any(Option::is_some);
    let positive = |values: &[Option<f64>]| values.iter().flatten().any(|value| *value > 0.0);
    let is_watering = matches!(kind, Kind::Irrigate | Kind::Fertigate);
    let takes_fertiliser = is_watering || matches!(kind, Kind::Fertilise | Kind::Sow);
    let has_nutrient = any(&forms) || any(&[given.total_n_kg_ha, given.n_mg_l, given.p_kg_ha]);
    let form_sum: f64 = forms.iter().flatten().sum();

    let problem = if positive(&[given.water_mm]) && !(takes_fertiliser || kind == Kind::Manure) {
        "cannot have water_mm. Log the water as an irrigation"
    } else if (positive(&forms) || positive(&[given.total_n_kg_ha, given.p_kg_ha]))
        && !(takes_fertiliser || kind.is_organic())
    {
        "cannot have nutrients. Log them as fertilise, manure or residue"
    } else if positive(&[given.dry_matter_kg_ha]) && !(kind.is_organic() || kind.is_a_cut()) {
        "cannot have dry_matter_kg_ha. Log manure as manure, and straw, bark or compost as residue"
    } else if positive(&rates) && !(takes_fertiliser || kind == Kind::Spray) {
        "cannot have a product rate. For manure and residue, give dry_matter_kg_ha and total_n_kg_ha"
    } else if positive(&[given.n_mg_l]) && !(takes_fertiliser && given.water_mm.is_some()) {
        "has n_mg_l, which needs a fertigation with water_mm"
    } else if positive(&[given.water_no3_n_mg_l, given.water_salts_mg_l]) && given.water_mm.is_none() {
        "says what is in its water, and so needs water_mm"
    } else if positive(&rates) && given.product.is_empty() {
        "has a product rate, but names no product"
    } else if positive(&[given.release_days]) && !takes_fertiliser {
        "cannot have release_days, which is for fertiliser"
    } else if positive(&[given.covered_fraction]) && kind != Kind::Mulch {
        "cannot have covered_fraction. Log plastic film as mulch"
    } else if rates.iter().all(Option::is_some) {
        "has both product_kg_ha and product_l_ha. Give one"
    } else if kind == Kind::Irrigate && given.water_mm.is_none() {
        "needs water_mm"
    } else if matches!(kind, Kind::Fertigate | Kind::Fertilise) && !has_nutrient && !any(&rates) {
        "needs an amount: the forms of nitrogen, total_n_kg_ha, or a product and its rate"
    } else if kind.is_organic() && !any(&[given.total_n_kg_ha, given.dry_matter_kg_ha]) && !any(&forms) {
        "needs dry_matter_kg_ha or total_n_kg_ha"
    } else if kind == Kind::Spray && (given.product.is_empty() || given.product_kg_ha.is_none()) {
        "needs a product, and product_kg_ha of its active ingredient"
    } else if kind.is_a_level() && given.depth_cm.is_none() {
        "needs depth_cm, from the surface down"
    } else if kind == Kind::WaterTable && given.planned {
        "is a measurement, and cannot be planned"
    } else if kind == Kind::Sow && given.crop.is_empty() {
        "needs a crop"
    } else if let Some(total) = given.total_n_kg_ha.filter(|_| takes_fertiliser)
        && (form_sum > total || forms.iter().all(Option::is_some))
        && !resolve::agree(form_sum, total)
    {
        return Err(Invalid(format!(
            "the forms of nitrogen sum to {form_sum}, but total_n_kg_ha is {total}. Correct one, or leave the total out"
        )));
    } else {
        return Ok(());
    };
    Err(Invalid(format!("this {} event {problem}", kind.name())))
}
