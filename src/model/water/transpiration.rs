//! Water drawn by roots.

use crate::model::crop::roots::RootLayer;
use crate::model::lanes::{Mask, Real, lanewise};
use crate::model::math::{ramp, share};
use crate::model::soil::Layer;
use crate::model::solute::Domains;

/// Rounds in which wetter layers make up for those that ran dry.
const ROUNDS: usize = 3;

/// Water above wilting point within reach of the roots.
#[derive(Debug, Clone, Copy, Default)]
pub struct RootZone<R = f64> {
    pub available_mm: R,
    /// The same at field capacity.
    pub capacity_mm: R,
}
lanewise!(RootZone { available_mm, capacity_mm });

impl<R: Real> RootZone<R> {
    #[inline(always)]
    pub fn new(roots: &[RootLayer<R>], layers: &[Layer], water: &[Domains<R>]) -> RootZone<R> {
        let mut zone = RootZone::<R>::default();
        for ((root, layer), water) in roots.iter().zip(layers).zip(water) {
            zone.available_mm += reachable_mm(root, layer, water);
            zone.capacity_mm += root.reach * layer.available_capacity_mm();
        }
        zone
    }
}

impl RootZone {
    /// FAO-56's stress coefficient (equation 84): 1 until the readily available water is gone, then falling to 0.
    pub fn sufficiency(&self, depletion_fraction: f64, demand_mm: f64) -> f64 {
        let readily_available = (depletion_fraction + 0.04 * (5.0 - demand_mm)).clamp(0.1, 0.8);
        ramp(share(self.available_mm, self.capacity_mm), 0.0, 1.0 - readily_available)
    }
}

#[inline(always)]
fn reachable_mm<R: Real>(root: &RootLayer<R>, layer: &Layer, water: &Domains<R>) -> R {
    root.reach * (water.total() - layer.wilting_mm).max(0.0)
}

#[inline(always)]
fn pull<R: Real>(root: &RootLayer<R>, layer: &Layer, water: &Domains<R>) -> R {
    root.share * layer.wetness.at(water.total())
}

/// Draws `wanted_mm` by root density and wetness, adds each layer's part to `by_layer_mm`, and returns the sum.
#[inline(always)]
pub fn transpire<R: Real>(
    wanted_mm: R,
    roots: &[RootLayer<R>],
    layers: &[Layer],
    water: &mut [Domains<R>],
    by_layer_mm: &mut [R],
) -> R {
    let mut drawn_mm = R::default();
    for _ in 0..ROUNDS {
        let unmet_mm = wanted_mm - drawn_mm;
        let is_thirsty = unmet_mm.above(1e-9);
        if !is_thirsty.any() {
            break;
        }
        let mut all_pull = R::default();
        for ((root, layer), water) in roots.iter().zip(layers).zip(water.iter()) {
            all_pull += pull(root, layer, water);
        }
        let mm_per_pull = is_thirsty.pick(share(unmet_mm, all_pull), 0.0);
        for (((root, layer), water), given_mm) in
            roots.iter().zip(layers).zip(water.iter_mut()).zip(by_layer_mm.iter_mut())
        {
            let taken_mm = water.remove((mm_per_pull * pull(root, layer, water)).min(reachable_mm(root, layer, water)));
            *given_mm += taken_mm;
            drawn_mm += taken_mm;
        }
    }
    drawn_mm
}
