//! The profile as the filter sees it: thin layers are taken together, so that its cost is the same with any engine.

use std::ops::Range;

use crate::model::soil::Layer;

/// A band is at least this thick, plus this share of its depth.
const THINNEST_CM: f64 = 3.0;
const THICKENING: f64 = 0.06;
/// A probe senses the soil this far above and below itself.
const SENSED_CM: f64 = 5.0;
/// The depth from which the soil evaporates.
pub const SURFACE_CM: f64 = 10.0;

/// One layer at the end of a day, with its limits as they then are.
pub struct LayerToday {
    pub layer: Layer,
    pub water_mm: f64,
    pub uptake_mm: f64,
    pub temperature_c: f64,
}

/// Water is in m³/m³.
pub struct Band {
    pub layers: Range<usize>,
    pub top_cm: f64,
    pub bottom_cm: f64,
    pub fine_earth_mm: f64,
    pub water: f64,
    pub field_capacity: f64,
    pub wilting_point: f64,
    pub saturation: f64,
    /// What roots took today.
    pub uptake: f64,
    pub temperature_c: f64,
}

impl Band {
    pub fn middle_cm(&self) -> f64 {
        0.5 * (self.top_cm + self.bottom_cm)
    }

    pub fn overlap_cm(&self, top_cm: f64, bottom_cm: f64) -> f64 {
        (self.bottom_cm.min(bottom_cm) - self.top_cm.max(top_cm)).max(0.0)
    }
}

pub struct Bands(pub Vec<Band>);

impl Bands {
    pub fn new(layers: &[LayerToday]) -> Bands {
        let (mut bands, mut first) = (Vec::new(), 0);
        for (index, today) in layers.iter().enumerate() {
            let (top_cm, bottom_cm) = (layers[first].layer.top_cm, today.layer.bottom_cm);
            if bottom_cm - top_cm < THINNEST_CM + THICKENING * top_cm && index + 1 < layers.len() {
                continue;
            }
            let own = &layers[first..=index];
            let fine_earth_mm: f64 = own.iter().map(|today| today.layer.fine_earth_mm).sum();
            let content = |mm: fn(&LayerToday) -> f64| own.iter().map(mm).sum::<f64>() / fine_earth_mm;
            bands.push(Band {
                layers: first..index + 1,
                top_cm,
                bottom_cm,
                fine_earth_mm,
                water: content(|today| today.water_mm),
                field_capacity: content(|today| today.layer.field_capacity_mm),
                wilting_point: content(|today| today.layer.wilting_mm),
                saturation: content(|today| today.layer.saturation_mm),
                uptake: content(|today| today.uptake_mm),
                temperature_c: own[0].temperature_c,
            });
            first = index + 1;
        }
        Bands(bands)
    }

    /// The bands between two depths, with weights that sum to 1. There are none below the soil.
    pub fn between(&self, top_cm: f64, bottom_cm: f64) -> Vec<(usize, f64)> {
        let overlaps = || self.0.iter().map(|band| band.overlap_cm(top_cm, bottom_cm));
        let all_cm: f64 = overlaps().sum();
        overlaps().enumerate().filter(|(_, cm)| *cm > 0.0).map(|(band, cm)| (band, cm / all_cm)).collect()
    }

    pub fn sensed_at(&self, depth_cm: f64) -> Vec<(usize, f64)> {
        let reach_cm = SENSED_CM.min(depth_cm);
        self.between(depth_cm - reach_cm, depth_cm + reach_cm)
    }

    pub fn mean(&self, weights: &[(usize, f64)], of: impl Fn(&Band) -> f64) -> f64 {
        weights.iter().map(|(band, weight)| weight * of(&self.0[*band])).sum()
    }

    // The list of errors has each band's water, then its field capacity, then its wilting point, then the field's
    // water use, and last each probe's offset and how far its spot is from the field.

    pub fn field_capacity(&self, band: usize) -> usize {
        self.0.len() + band
    }

    pub fn wilting_point(&self, band: usize) -> usize {
        2 * self.0.len() + band
    }

    pub fn water_use(&self) -> usize {
        3 * self.0.len()
    }

    pub fn offset(&self, probe: usize) -> usize {
        self.water_use() + 1 + 2 * probe
    }

    pub fn spot(&self, probe: usize) -> usize {
        self.offset(probe) + 1
    }
}
