//! Horizons cut into computational layers.

use super::horizon::Stratum;
use super::layer::Layer;
use crate::model::numbers::{Lanewise, List, Real, derive, exp, ln, parameters};

/// Cuts nearer to each other than this are one cut.
const SAME_DEPTH_CM: f64 = 0.01;
/// A horizon gets no further layer for this little of one.
const SPARE_LAYER: f64 = 0.05;
/// Any less is taken as none.
const LEAST_THICKENING: f64 = 1e-3;

parameters! {
    /// How finely the profile is cut for the bucket.
    pub struct Layering {
        /// Greatest thickness of a layer at the surface.
        surface_thickness_cm = 5.0, "cm", 1.0..=50.0, CHOSEN;
        /// What that thickness gains for each centimetre of depth.
        thickening = 0.15, "cm/cm", 0.0..=1.0, CHOSEN;
        /// Greatest thickness of any layer.
        greatest_thickness_cm = 20.0, "cm", 2.5..=100.0, CHOSEN;
        /// Cut slabs of this thickness whatever the horizons, averaging their properties. 0 follows the horizons.
        uniform_thickness_cm = 0.0, "cm", 0.0..=100.0, SPASMO;
        /// Continue the deepest horizon to at least this depth.
        profile_depth_cm = 0.0, "cm", 0.0..=2000.0, SPASMO;
    }
}

/// The layers, from the top down.
#[derive(Debug, Clone, Lanewise!)]
pub struct Profile<R: Real = f64> {
    pub layers: List<Layer<R>>,
}

impl Profile {
    /// `cuts` are the depths of the layers' boundaries, from 0 down.
    pub fn new(strata: &[Stratum], cuts: &[f64], leaching_depth_cm: f64) -> Profile {
        let mut layers: List<Layer> = cuts.windows(2).map(|pair| Layer::new(pair[0], pair[1], strata)).collect();
        let above = layers.iter().filter(|layer| layer.middle_cm() < leaching_depth_cm).count();
        layers[above.max(1) - 1].ends_at_leaching_depth = true;
        Profile { layers }
    }

    /// Whether its top 30 cm are peat or muck, which begin at 12 % of carbon in a soil without clay.
    pub fn is_organic(&self) -> bool {
        let in_topsoil = |of: fn(&Layer) -> f64| -> f64 {
            self.layers.iter().map(|layer| of(layer) * layer.share_between(0.0, 30.0)).sum()
        };
        in_topsoil(|layer| layer.organic_carbon_kg_ha) > 0.12 * in_topsoil(|layer| layer.soil_kg_ha)
    }

    pub fn depth_cm(&self) -> f64 {
        self.layers.last().map_or(0.0, |layer| layer.bottom_cm)
    }

    /// The layers between two depths, each with its share of that interval. The shares sum to 1.
    pub fn spread(&self, top_cm: f64, bottom_cm: f64) -> impl Iterator<Item = (usize, f64)> {
        let bottom_cm = bottom_cm.max(SAME_DEPTH_CM).min(self.depth_cm());
        let top_cm = top_cm.min(bottom_cm - SAME_DEPTH_CM).max(0.0);
        let weight =
            move |layer: &Layer| layer.share_between(top_cm, bottom_cm) * layer.thickness_cm() / (bottom_cm - top_cm);
        let reached = self.layers.iter().take_while(move |layer| layer.top_cm < bottom_cm);
        reached.map(weight).enumerate().filter(|(_, weight)| *weight > 0.0)
    }

    /// Each layer's share of the soil above a depth.
    pub fn weights_to(&self, depth_cm: f64) -> List<f64> {
        self.spread(0.0, depth_cm).map(|(_, weight)| weight).collect()
    }
}

/// The depths above `depth_cm` in order, and then it.
pub fn distinct(depths_cm: impl Iterator<Item = f64>, depth_cm: f64) -> Vec<f64> {
    let mut cuts: Vec<f64> = depths_cm.filter(|cut| *cut < depth_cm).chain([depth_cm]).collect();
    cuts.sort_by(f64::total_cmp);
    cuts.dedup_by(|deeper, kept| *deeper - *kept < SAME_DEPTH_CM);
    cuts
}

impl Layering {
    /// The depths of the layers' boundaries, from 0 to `depth_cm`. The `required` ones are among them.
    pub fn cuts(&self, horizons_cm: &[f64], required_cm: &[f64], depth_cm: f64) -> Vec<f64> {
        let is_uniform = self.uniform_thickness_cm > 0.0;
        let required_cm = required_cm.iter().copied();
        let fixed = if is_uniform {
            let slab_cm = self.uniform_thickness_cm.max(1.0);
            let slabs = (1..).map(|slab| f64::from(slab) * slab_cm).take_while(|cut| *cut < depth_cm);
            distinct(slabs.chain(required_cm), depth_cm)
        } else {
            distinct(horizons_cm.iter().copied().chain(required_cm), depth_cm)
        };
        let mut cuts = vec![0.0];
        let mut top = 0.0;
        for bottom in fixed {
            let (from, to) = (self.layers_above(top), self.layers_above(bottom));
            let pieces = if is_uniform { 1 } else { (to - from - SPARE_LAYER).ceil() as u32 };
            let cut = |piece: u32| self.depth_under(from + (to - from) * f64::from(piece) / f64::from(pieces));
            // To the millimetre, as they are shown.
            cuts.extend((1..pieces).map(|piece| (10.0 * cut(piece)).round() / 10.0));
            cuts.push(bottom);
            top = bottom;
        }
        cuts
    }

    /// The depth at which layers stop thickening, and how many lie above it.
    fn end_of_thickening(&self) -> (f64, f64) {
        let gain_cm = self.greatest_thickness_cm - self.surface_thickness_cm;
        if gain_cm <= 0.0 || self.thickening < LEAST_THICKENING {
            return (0.0, 0.0);
        }
        (gain_cm / self.thickening, ln(self.greatest_thickness_cm / self.surface_thickness_cm) / self.thickening)
    }

    fn deep_thickness_cm(&self) -> f64 {
        let most_cm = if self.thickening < LEAST_THICKENING { self.surface_thickness_cm } else { f64::INFINITY };
        self.greatest_thickness_cm.min(most_cm)
    }

    /// How many of the thickest layers allowed would lie above a depth.
    fn layers_above(&self, depth_cm: f64) -> f64 {
        let (end_cm, above_end) = self.end_of_thickening();
        if depth_cm < end_cm {
            ln(1.0 + self.thickening * depth_cm / self.surface_thickness_cm) / self.thickening
        } else {
            above_end + (depth_cm - end_cm) / self.deep_thickness_cm()
        }
    }

    fn depth_under(&self, layers: f64) -> f64 {
        let (end_cm, above_end) = self.end_of_thickening();
        if layers < above_end {
            (exp(self.thickening * layers) - 1.0) * self.surface_thickness_cm / self.thickening
        } else {
            end_cm + (layers - above_end) * self.deep_thickness_cm()
        }
    }
}
