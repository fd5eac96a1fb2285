//! A crop made to agree with the yield that was weighed.

use super::husbandry::Cuttings;
use super::{Crop, Species};
use crate::model::numbers::{met, share};
use crate::model::process::organic_matter::Matter;

/// A yield that is a smaller share of the simulated one was more likely lost, thinned or left than never grown.
const LEAST_GROWTH: f64 = 0.4;
/// Past this many times the simulated yield, and this much dry matter more, its unit or its crop is likely wrong.
const MOST_GROWTH: f64 = 3.0;
const LEEWAY_KG_HA: f64 = 1000.0;
/// The same for grain whose straw went with it, as that may well have been silage.
const MOST_GROWTH_WITH_STRAW: f64 = 1.7;
/// The share of the leaves and stems that a forage harvester takes.
pub const WHOLE_CROP_SHARE: f64 = 0.85;

/// What is weighed when a crop is sold.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SoldAs {
    /// Dry matter in each kilogram.
    pub dry_share: f64,
    /// The leaves and stems that leave the field are in it.
    pub is_whole: bool,
}

impl Species {
    pub fn sold_as(&self) -> SoldAs {
        SoldAs { dry_share: self.dry_per_sold, is_whole: self.sold_whole }
    }
}

/// What the crop gained, or lost if negative.
#[derive(Debug, Clone, Copy, Default)]
pub struct YieldCorrection {
    pub gained: Matter,
    /// The part of that nitrogen which a legume owes to the air.
    pub fixed_n_kg_ha: f64,
    /// The share of the yield, and of any straw that is taken with it, that leaves the field.
    pub gathered_share: f64,
}

impl Crop {
    /// The dry matter that a harvest would now weigh, if it took `straw_share` of the leaves and stems too.
    pub fn standing_yield_kg_ha(&self, straw_share: f64) -> f64 {
        self.dry_matter.product + straw_share * (self.dry_matter.leaf + self.dry_matter.stem)
    }

    /// Whether that much more dry yield can be believed. `took_straw` is whether the straw left without being weighed.
    pub fn could_yield(&self, logged_kg_ha: f64, straw_share: f64, took_straw: bool) -> bool {
        let so_far_kg_ha = self.picked_kg_ha + self.standing_yield_kg_ha(straw_share);
        let most_growth = if took_straw { MOST_GROWTH_WITH_STRAW } else { MOST_GROWTH };
        so_far_kg_ha > 0.0 && self.picked_kg_ha + logged_kg_ha <= most_growth * so_far_kg_ha + LEEWAY_KG_HA
    }

    /// Grows or shrinks it to give `logged_kg_ha` of dry yield, which it [`Crop::could_yield`].
    ///
    /// What one of several picks did not take is left for the next, and so says nothing yet of growth.
    pub fn match_yield(
        &mut self,
        species: &Species,
        logged_kg_ha: f64,
        straw_share: f64,
        is_last: bool,
    ) -> YieldCorrection {
        let (before, standing_kg_ha) = (self.matter(), self.standing_yield_kg_ha(straw_share));
        let so_far_kg_ha = self.picked_kg_ha + standing_kg_ha;
        let least_kg_ha = if is_last { LEAST_GROWTH * so_far_kg_ha - self.picked_kg_ha } else { standing_kg_ha };
        let grown_kg_ha = logged_kg_ha.max(least_kg_ha);
        // Leaves and stems vary less than the yield does, and those of a vine or tree hardly with its crop load.
        let shoot_growth = match (species.woody, straw_share > 0.0) {
            (true, _) => 1.0,
            (false, true) => share(grown_kg_ha, standing_kg_ha).min(MOST_GROWTH),
            (false, false) => share(self.picked_kg_ha + grown_kg_ha, so_far_kg_ha).min(MOST_GROWTH).sqrt(),
        };
        let (organs, held) = (&mut self.dry_matter, &mut self.nitrogen);
        let n_share = if organs.product > 0.0 { held.product / organs.product } else { species.yield_n_pct / 100.0 };
        organs.leaf *= shoot_growth;
        organs.stem *= shoot_growth;
        held.shoot *= shoot_growth;
        organs.product = (grown_kg_ha - straw_share * (organs.leaf + organs.stem)).max(0.0);
        held.product = n_share * organs.product;

        let gained = self.matter() - before;
        let fixed_n_kg_ha = (species.fixation * gained.nitrogen).max(-self.fixed_n_kg_ha);
        self.fixed_n_kg_ha += fixed_n_kg_ha;
        YieldCorrection { gained, fixed_n_kg_ha, gathered_share: met(logged_kg_ha, grown_kg_ha) }
    }

    /// Takes nitrogen from the shoot and the yield alike.
    pub fn forgo_nitrogen(&mut self, kg_ha: f64) {
        let kept = 1.0 - share(kg_ha, self.nitrogen.shoot + self.nitrogen.product);
        self.nitrogen.shoot *= kept;
        self.nitrogen.product *= kept;
    }

    /// Takes a share of the yield and of `straw_share` of the shoot, in a harvest that goes on for days.
    pub fn harvest_part(&mut self, gathered_share: f64, straw_share: f64, cuttings: &mut Cuttings) {
        self.picked_kg_ha += gathered_share * self.standing_yield_kg_ha(straw_share);
        cuttings.removed += self.take_product(gathered_share);
        cuttings.removed += self.cut(gathered_share * straw_share, gathered_share * straw_share, 0.0);
    }

    /// What was grown and not gathered falls to the ground.
    pub fn drop_yield(&mut self, dropped_share: f64, cuttings: &mut Cuttings) {
        cuttings.returned.tops += self.take_product(dropped_share);
    }
}
