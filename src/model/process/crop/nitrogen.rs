//! The crop's need for nitrogen, by a critical dilution curve, and where what it gets goes.

use super::{Crop, Phase, Species, Stress, Sufficiency};
use crate::model::numbers::units::KG_PER_TONNE;
use crate::model::numbers::{draw, met, pow, ramp};

/// Share of the store that can be used in a day.
const STORE_RELEASE_PER_DAY: f64 = 0.1;

/// What each organ lacks, in kg N/ha.
#[derive(Debug, Clone, Copy, Default)]
pub struct NitrogenDemand {
    shoot: f64,
    root: f64,
    wood: f64,
    /// The part of the shoot's that growth does not need.
    luxury: f64,
    /// Already taken out of the crop's own store.
    from_store: f64,
    critical_kg_ha: f64,
}

impl NitrogenDemand {
    fn total(&self) -> f64 {
        self.shoot + self.root + self.wood
    }

    pub fn on_soil(&self) -> f64 {
        self.total() - self.from_store
    }

    /// The part of that which growth needs.
    pub fn needed_from_soil(&self) -> f64 {
        (self.on_soil() - self.luxury).max(0.0)
    }
}

/// How far a crop's size has diluted its critical nitrogen. It remembers, since each morning asks what the evening did.
#[derive(Debug, Clone, Copy, Default)]
pub struct Dilution {
    t_ha: f64,
    factor: f64,
}

impl Dilution {
    fn at(&mut self, kg_ha: f64, species: &Species) -> f64 {
        let t_ha = (kg_ha / KG_PER_TONNE).max(1.0);
        if t_ha != self.t_ha {
            *self = Dilution { t_ha, factor: pow(t_ha, -species.dilution) };
        }
        self.factor
    }
}

impl Crop {
    /// The least nitrogen in leaves, stems and yield that allows full growth.
    pub(super) fn critical_kg_ha(&self, species: &Species, dilution: &mut Dilution) -> f64 {
        let organs = &self.dry_matter;
        // Picking fruit must not look like a crop that has become small and deficient.
        let picked_kg_ha = if species.woody { 0.0 } else { self.picked_kg_ha };
        let mut on_curve =
            |kg_ha: f64| kg_ha * species.critical_n_pct / 100.0 * dilution.at(kg_ha + picked_kg_ha, species);
        if species.woody {
            on_curve(organs.leaf + organs.stem) + organs.product * species.yield_n_pct / 100.0
        } else {
            on_curve(organs.leaf + organs.stem + organs.product)
        }
    }

    /// Nitrogen held over the critical amount: the nitrogen nutrition index.
    fn nutrition(&self, critical_kg_ha: f64) -> f64 {
        if critical_kg_ha > 0.0 { (self.nitrogen.shoot + self.nitrogen.product) / critical_kg_ha } else { 1.0 }
    }

    /// Growth over that of a well-fed crop. The first shortage costs little.
    pub fn nitrogen_sufficiency(&self, species: &Species, dilution: &mut Dilution, params: &Stress) -> f64 {
        if self.phase != Phase::Growing {
            return 1.0;
        }
        let shortage =
            1.0 - ramp(self.nutrition(self.critical_kg_ha(species, dilution)), params.starved_nutrition, 1.0);
        1.0 - shortage * shortage
    }

    /// Works out the day's need and draws on the store. [`Crop::absorb`] must follow.
    pub fn nitrogen_demand(&mut self, species: &Species, dilution: &mut Dilution) -> NitrogenDemand {
        if self.phase != Phase::Growing {
            return NitrogenDemand::default();
        }
        let (organs, held) = (&self.dry_matter, self.nitrogen);
        let critical_kg_ha = self.critical_kg_ha(species, dilution);
        let shoot = (species.luxury * critical_kg_ha - held.shoot - held.product).max(0.0);
        let mut demand = NitrogenDemand {
            shoot,
            root: (organs.root * species.root_n_pct / 100.0 - held.root).max(0.0),
            wood: (organs.wood * species.wood_n_pct / 100.0 - held.wood).max(0.0),
            luxury: shoot.min((species.luxury - 1.0) * critical_kg_ha),
            from_store: 0.0,
            critical_kg_ha,
        };
        let releasable = STORE_RELEASE_PER_DAY * held.store;
        demand.from_store = draw(&mut self.nitrogen.store, demand.total().min(releasable));
        demand
    }

    /// Its fastest uptake over that of a young crop. Roots age while grain fills, and the yield then draws on the shoot.
    pub fn root_vigour(&self, species: &Species) -> f64 {
        1.0 - species.late_uptake_loss * ramp(self.stage, species.anthesis_at, 0.5 * (species.anthesis_at + 1.0))
    }

    /// Shares out what the roots took up, and returns what a legume fixed on top of it.
    pub fn absorb(&mut self, species: &Species, demand: NitrogenDemand, uptake: f64, supply: Sufficiency) -> f64 {
        let lacking = (demand.needed_from_soil() - uptake).max(0.0);
        let fixed = species.fixation * supply.water * supply.air * lacking;
        self.fixed_n_kg_ha += fixed;
        let mut gained = demand.from_store + uptake + fixed;
        let fed = met(gained, demand.total());
        self.nitrogen.root += draw(&mut gained, fed * demand.root);
        self.nitrogen.wood += draw(&mut gained, fed * demand.wood);
        self.nitrogen.shoot += gained;
        if self.phase == Phase::Growing {
            self.fill_product(species, demand.critical_kg_ha);
        }
        fixed
    }

    /// The yield draws on leaves and stems, and is poorer in a deficient crop.
    fn fill_product(&mut self, species: &Species, critical_kg_ha: f64) {
        let richness = 0.5 + 0.5 * self.nutrition(critical_kg_ha).min(species.luxury);
        let (organs, held) = (&self.dry_matter, &mut self.nitrogen);
        let wanted = organs.product * richness * species.yield_n_pct / 100.0 - held.product;
        let spare = held.shoot - (organs.leaf + organs.stem) * species.least_shoot_n_pct / 100.0;
        held.product += draw(&mut held.shoot, wanted.min(spare).max(0.0));
    }
}
