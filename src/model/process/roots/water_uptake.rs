//! Water drawn by roots.

use super::distribution::{RootLayer, Roots};
use crate::model::numbers::{Lanewise, Mask, Real, apply, derive, inlined, met, ramp, ramp_with_slope, share};
use crate::model::soil::{Domains, Layer};

/// Rounds in which wetter layers make up for those that ran dry.
const ROUNDS: usize = 3;
/// The share of a crop's roots that can do the work of all.
const ENOUGH_ROOTS: f64 = 0.2;
const NEGLIGIBLE_MM: f64 = 1e-9;

/// The share of its demand that a crop got. One whose roots have no air asks for nothing, and so lacks no water.
#[inline(always)]
pub fn water_sufficiency<R: Real>(transpiration_mm: R, demand_mm: R) -> R {
    (demand_mm - transpiration_mm).above(NEGLIGIBLE_MM).pick(met(transpiration_mm, demand_mm), 1.0)
}

/// Water above wilting point within reach of the roots.
#[derive(Debug, Clone, Copy, Lanewise!)]
pub struct RootZone<R = f64> {
    pub available_mm: R,
    /// The same at field capacity.
    pub capacity_mm: R,
}

#[apply(inlined)]
impl<R: Real> RootZone<R> {
    pub fn new(roots: &[RootLayer<R>], layers: &[Layer<R>], water: &[Domains<R>]) -> RootZone<R> {
        let mut zone = RootZone::<R>::default();
        for ((root, layer), water) in roots.iter().zip(layers).zip(water) {
            zone.available_mm += reachable_mm(root, layer, water);
            zone.capacity_mm += root.reach * layer.available_capacity_mm();
        }
        zone
    }

    pub fn deficit_mm(&self) -> R {
        self.capacity_mm - self.available_mm
    }
}

#[inline(always)]
fn reachable_mm<R: Real>(root: &RootLayer<R>, layer: &Layer<R>, water: &Domains<R>) -> R {
    root.reach * (water.total() - layer.wilting_mm).max(0.0)
}

#[inline(always)]
fn weight<R: Real>(root: &RootLayer<R>, layer: &Layer<R>, water: &Domains<R>) -> R {
    root.share * layer.wetness(water.total())
}

/// How a crop bears waterlogging.
#[derive(Debug, Clone, Copy, Lanewise!)]
pub struct AirNeed<R = f64> {
    /// The suctions at which roots have no air, and all that they need.
    pub airless_cm: R,
    pub aerated_cm: R,
    /// The share of the roots that can make up for all the rest.
    pub enough_roots: R,
}

/// One zone's uptake on one day. It is used again to spare the next from allocating.
#[derive(Debug, Default)]
pub struct WaterUptake<R> {
    /// The pressure head in each layer that has roots, which is given first.
    pub heads_cm: Vec<R>,
    pub by_layer_mm: Vec<R>,
    /// The roots that have air. It is empty if all do.
    working: Vec<RootLayer<R>>,
}

/// A zone as roots draw on it.
pub struct Supply<'a, R> {
    pub water: &'a mut [Domains<R>],
    /// On the surface, and sure to soak in today.
    pub coming_mm: R,
    pub uptake: &'a mut WaterUptake<R>,
}

/// One crop's water today, in mm over the ground that it has.
pub struct Transpiration<'a, R: Real> {
    pub roots: &'a Roots<R>,
    pub air_need: AirNeed<R>,
    pub depletion_fraction: R,
    pub demand_mm: R,
    /// These two are to be filled in. Aeration is the share of uptake that waterlogging left.
    pub drawn_mm: R,
    pub aeration: R,
}

/// Each crop in turn draws on every zone.
#[inline(always)]
pub fn transpire<R: Real>(crops: &mut [Transpiration<'_, R>], layers: &[Layer<R>], zones: &mut [Supply<'_, R>]) {
    for zone in zones.iter_mut() {
        zone.uptake.by_layer_mm.clear();
        zone.uptake.by_layer_mm.resize(layers.len(), R::default());
    }
    for crop in crops {
        let (mut aerations, mut stress_coefficients) = ([R::default(); 2], [R::default(); 2]);
        for (index, zone) in zones.iter_mut().enumerate() {
            aerations[index] = zone.uptake.aerate(&crop.roots.layers, crop.air_need);
            stress_coefficients[index] = stress_coefficient(crop, layers, zone);
        }
        crop.aeration = compensated(&aerations[..zones.len()], crop.roots);
        let stress_coefficient = compensated(&stress_coefficients[..zones.len()], crop.roots);
        crop.drawn_mm = draw(crop.demand_mm * stress_coefficient * crop.aeration, crop.roots, layers, zones);
    }
}

/// FAO-56's stress coefficient (equation 84): 1 until the readily available water is gone, then falling to 0.
///
/// Rain on a dry profile wets the densest roots, and relieves a crop long before its whole root zone is refilled.
#[inline(always)]
fn stress_coefficient<R: Real>(crop: &Transpiration<'_, R>, layers: &[Layer<R>], zone: &Supply<'_, R>) -> R {
    let root_zone = RootZone::new(&crop.roots.layers, layers, zone.water);
    let by_volume = share(root_zone.available_mm + zone.coming_mm, root_zone.capacity_mm);
    let readily_available = (crop.depletion_fraction + (R::from(5.0) - crop.demand_mm) * 0.04).max(0.1).min(0.8);
    let mut by_roots = R::default();
    if by_volume.below(readily_available.complement()).any() {
        for ((root, layer), water) in crop.roots.layers.iter().zip(layers).zip(zone.water.iter()) {
            by_roots += weight(root, layer, water);
        }
    }
    let wetness = by_volume + (by_roots - by_volume).max(0.0) * crop.roots.relief_share;
    ramp(wetness, 0.0, readily_available.complement())
}

/// A zone where roots work well makes up for one where they do not, if it has enough of them (after Jarvis 1989).
#[inline(always)]
fn compensated<R: Real>(by_zone: &[R], roots: &Roots<R>) -> R {
    let &[strip, between] = by_zone else { return by_zone[0] };
    let [in_strip, in_between] = roots.zone_shares;
    let (mean, best) = (strip * in_strip + between * in_between, strip.max(between));
    let in_best = between.above(strip).pick(in_between, in_strip);
    in_between.above(0.0).pick(mean + (best - mean) * (in_best * (1.0 / ENOUGH_ROOTS)).min(1.0), strip)
}

/// Draws `demand_mm` by area, by the density of working roots and by wetness, and returns what was drawn.
#[inline(always)]
fn draw<R: Real>(demand_mm: R, roots: &Roots<R>, layers: &[Layer<R>], zones: &mut [Supply<'_, R>]) -> R {
    let mut drawn_mm = R::default();
    for _ in 0..ROUNDS {
        let unmet_mm = demand_mm - drawn_mm;
        let is_unmet = unmet_mm.above(NEGLIGIBLE_MM);
        if !is_unmet.any() {
            break;
        }
        let mut all_weight = R::default();
        for (Supply { water, uptake, .. }, &zone_share) in zones.iter().zip(&roots.zone_shares) {
            let working = if uptake.working.is_empty() { &roots.layers } else { &uptake.working };
            let mut zone_weight = R::default();
            for ((root, layer), water) in working.iter().zip(layers).zip(water.iter()) {
                zone_weight += weight(root, layer, water);
            }
            all_weight += zone_weight * zone_share;
        }
        let mm_per_weight = is_unmet.pick(share(unmet_mm, all_weight), 0.0);
        for (index, Supply { water, uptake, .. }) in zones.iter_mut().enumerate() {
            let working = if uptake.working.is_empty() { &roots.layers } else { &uptake.working };
            let (rooted, mut zone_mm) = (working.iter().zip(layers).zip(water.iter_mut()), R::default());
            for (((root, layer), water), given_mm) in rooted.zip(uptake.by_layer_mm.iter_mut()) {
                let taken_mm = (mm_per_weight * weight(root, layer, water)).min(reachable_mm(root, layer, water));
                *given_mm += water.remove(taken_mm * roots.presence[index]);
                zone_mm += taken_mm;
            }
            drawn_mm += zone_mm * roots.zone_shares[index];
        }
    }
    drawn_mm
}

#[apply(inlined)]
impl<R: Real> WaterUptake<R> {
    pub fn total_mm(&self) -> R {
        let mut sum_mm = R::default();
        for &layer_mm in &self.by_layer_mm {
            sum_mm += layer_mm;
        }
        sum_mm
    }

    /// Stops the roots that are in waterlogged soil (Feddes et al. 1978), and returns the share of uptake that goes on.
    fn aerate(&mut self, roots: &[RootLayer<R>], AirNeed { airless_cm, aerated_cm, enough_roots }: AirNeed<R>) -> R {
        self.working.clear();
        let mut wettest_cm = aerated_cm * -1.0;
        for &head_cm in &self.heads_cm {
            wettest_cm = wettest_cm.max(head_cm);
        }
        if !wettest_cm.above(aerated_cm * -1.0).any() {
            return airless_cm.alike(1.0);
        }
        let (per_cm, mut stopped) = (share(airless_cm.alike(1.0), aerated_cm - airless_cm), R::default());
        for (root, &head_cm) in roots.iter().zip(&self.heads_cm) {
            let working = root.share * ramp_with_slope(head_cm * -1.0, airless_cm, aerated_cm, per_cm);
            stopped += root.share - working;
            self.working.push(RootLayer { share: working, ..*root });
        }
        met(stopped.complement().max(0.0), enough_roots)
    }
}
