//! How the model's errors begin, and how a day changes them. It is the bucket, made linear about the day that was simulated.

use super::Trust;
use super::bands::{Band, Bands, SURFACE_CM};
use super::covariance::Covariance;
use crate::model::numbers::{exp, ramp, share};

/// The share of the water above field capacity that leaves a band in a day.
const DRAINED_SHARE: f64 = 0.6;
/// A band is surely draining when it is this far above field capacity, in m³/m³.
const DRAINING: f64 = 0.002;
/// One that has been wetted may be draining, if it is within this many standard deviations of field capacity.
const DOUBTFUL: f64 = 2.0;
/// Bounds how fast an error dies away in soil that is almost at wilting point.
const LEAST_AVAILABLE: f64 = 0.02;
/// Roots may reach, and water may run down cracks, this far beyond where the model has them.
const BEYOND_CM: f64 = 40.0;

/// What a day did, besides what its bands show.
pub struct Flows<'a> {
    /// Each band's water on the evening before.
    pub before: &'a [f64],
    pub evaporation_mm: f64,
    /// The crop took all that it asked for, so what one band could not give, others did.
    pub is_unstressed: bool,
}

/// Adds errors that are alike at like depths. Each of `parts` has the first place of a run of bands, and their sizes.
fn add_by_depth(covariance: &mut Covariance, bands: &Bands, trust: &Trust, parts: &[(usize, &[f64])]) {
    let fading = |pair: &[Band]| exp((pair[0].middle_cm() - pair[1].middle_cm()) / trust.correlation_cm);
    let fading: Vec<f64> = bands.0.windows(2).map(fading).collect();
    for upper in 0..bands.0.len() {
        let mut correlation = 1.0;
        for lower in upper..bands.0.len() {
            for (first, first_sizes) in parts {
                for (second, second_sizes) in parts {
                    let product = correlation * (first_sizes[upper] * second_sizes[lower]);
                    covariance.add(first + upper, second + lower, product);
                    if lower > upper {
                        covariance.add(second + lower, first + upper, product);
                    }
                }
            }
            correlation *= fading.get(lower).unwrap_or(&0.0);
        }
    }
}

/// With no evidence.
pub fn at_first(bands: &Bands, trust: &Trust, has_free_limits: bool) -> Covariance {
    let mut covariance = Covariance::zero(bands.offset(0));
    add_by_depth(&mut covariance, bands, trust, &[(0, &vec![trust.water_error; bands.0.len()])]);
    covariance.add(bands.water_use(), bands.water_use(), trust.water_use_error * trust.water_use_error);
    if has_free_limits {
        doubt_a_limit(&mut covariance, bands, trust, (bands.wilting_point(0), trust.wilting_point_error), |wetness| {
            1.0 - wetness
        });
    }
    covariance
}

/// Field capacity is what gives a probe with an unknown offset its level, so only a calibrated one can move it.
pub fn doubt_field_capacity(covariance: &mut Covariance, bands: &Bands, trust: &Trust) {
    doubt_a_limit(covariance, bands, trust, (bands.field_capacity(0), trust.field_capacity_error), |wetness| wetness);
}

/// A band that is near a limit shares its error.
fn doubt_a_limit(
    covariance: &mut Covariance,
    bands: &Bands,
    trust: &Trust,
    (first, error): (usize, f64),
    nearness: fn(f64) -> f64,
) {
    let shared = |band: &Band| error * nearness(ramp(band.water, band.wilting_point, band.field_capacity));
    let in_water: Vec<f64> = bands.0.iter().map(shared).collect();
    add_by_depth(covariance, bands, trust, &[(0, &in_water), (first, &vec![error; bands.0.len()])]);
}

/// Errors in where water is. If its amount is known, what one band has too much of, others lack.
fn add_misplacing(covariance: &mut Covariance, bands: &Bands, trust: &Trust, sizes: &[f64], is_amount_known: bool) {
    let in_all_mm =
        |errors: &[f64]| bands.0.iter().zip(errors).map(|(band, error)| band.fine_earth_mm * error).sum::<f64>();
    let (mut own, sizes_mm) = (Covariance::zero(sizes.len()), in_all_mm(sizes));
    if sizes_mm > 0.0 {
        add_by_depth(&mut own, bands, trust, &[(0, sizes)]);
        if is_amount_known {
            own.transform(|errors| {
                let surplus = in_all_mm(errors) / sizes_mm;
                errors.iter_mut().zip(sizes).for_each(|(error, size)| *error -= surplus * size);
            });
        }
        covariance.add_all(&own);
    }
}

/// Water came from above that no record has, and reached this depth.
pub fn add_wetting(covariance: &mut Covariance, bands: &Bands, trust: &Trust, depth_cm: f64, size: f64) {
    let reached = |band: &Band| size * exp(-(band.top_cm - depth_cm).max(0.0) / SURFACE_CM);
    add_by_depth(covariance, bands, trust, &[(0, &bands.0.iter().map(reached).collect::<Vec<_>>())]);
}

/// Each size, or what is left at that depth of a greater one above it.
fn reaching_deeper(bands: &Bands, sizes: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut carried = 0.0_f64;
    let reach = |(band, size): (&Band, f64)| {
        carried = size.max(carried * exp((band.top_cm - band.bottom_cm) / BEYOND_CM));
        0.5 * (size + carried)
    };
    bands.0.iter().zip(sizes).map(reach).collect()
}

/// The share of what is known of the field's water use that lasts a day.
pub fn remembered(trust: &Trust) -> f64 {
    1.0 - 1.0 / trust.water_use_memory_days
}

/// The same for the difference between a probe's spot and its field.
pub fn spot_lasting(trust: &Trust) -> f64 {
    1.0 - 1.0 / trust.spot_memory_days
}

pub fn through_a_day(covariance: &mut Covariance, bands: &Bands, flows: &Flows<'_>, trust: &Trust) {
    let (count, water_use) = (bands.0.len(), bands.water_use());
    let evaporated =
        |band: &Band| flows.evaporation_mm * band.overlap_cm(0.0, SURFACE_CM) / SURFACE_CM / band.fine_earth_mm;
    let used: Vec<f64> = bands.0.iter().map(|band| band.uptake + evaporated(band)).collect();
    let uptake_mm: f64 = bands.0.iter().map(|band| band.uptake * band.fine_earth_mm).sum();
    let gained = |((band, before), used): ((&Band, &f64), &f64)| (band.water - before + used).max(0.0);
    let gained: Vec<f64> = bands.0.iter().zip(flows.before).zip(&used).map(gained).collect();
    let mut rates = Vec::with_capacity(count);
    for (index, (band, used)) in bands.0.iter().zip(&used).enumerate() {
        // Were only the model's own draining heeded, a field capacity that is too high would never show.
        let doubt = covariance.own_variance(bands.field_capacity(index)).sqrt();
        let margin = if gained[index] > DRAINING { DOUBTFUL * doubt } else { 0.0 };
        let drained = DRAINED_SHARE * ramp(band.water + used - band.field_capacity, -margin, DRAINING);
        let available = (band.water + used - band.wilting_point).max(LEAST_AVAILABLE);
        rates.push([drained, (band.uptake / available).min(0.5), (evaporated(band) / available).min(0.5)]);
    }
    covariance.transform(|errors| {
        let (mut inflow_mm, mut more_uptake_mm) = (0.0, 0.0);
        for (index, (band, [drained, taken, dried])) in bands.0.iter().zip(&rates).enumerate() {
            let mut water = errors[index] + inflow_mm / band.fine_earth_mm;
            let outflow = drained * (water - errors[bands.field_capacity(index)]);
            water -= outflow;
            let available = water - errors[bands.wilting_point(index)];
            errors[index] = water - (taken + dried) * available - used[index] * errors[water_use];
            inflow_mm = outflow * band.fine_earth_mm;
            more_uptake_mm += taken * available * band.fine_earth_mm;
        }
        let spared = if flows.is_unstressed { more_uptake_mm * share(1.0, uptake_mm) } else { 0.0 };
        errors.iter_mut().zip(&bands.0).for_each(|(error, band)| *error += spared * band.uptake);
        errors[water_use] *= remembered(trust);
        errors.iter_mut().skip(bands.spot(0)).step_by(2).for_each(|spot| *spot *= spot_lasting(trust));
    });

    for (first, second) in (0..count).flat_map(|first| (0..count).map(move |second| (first, second))) {
        covariance.add(first, second, trust.watering_error * trust.watering_error * (gained[first] * gained[second]));
    }
    let wetting = reaching_deeper(bands, gained.iter().map(|gained| trust.wetting_error * gained));
    add_misplacing(covariance, bands, trust, &wetting, true);
    let drying = reaching_deeper(bands, used.iter().map(|used| trust.uptake_error * used));
    add_misplacing(covariance, bands, trust, &drying, flows.is_unstressed);
    add_by_depth(covariance, bands, trust, &[(0, &vec![trust.daily_error; count])]);
    for place in count..water_use {
        let most = if place < bands.wilting_point(0) { trust.field_capacity_error } else { trust.wilting_point_error };
        // One that was never in doubt stays so.
        let variance = covariance.own_variance(place);
        let room = if variance > 0.0 { (most * most - variance).max(0.0) } else { 0.0 };
        covariance.add(place, place, room.min(trust.limits_drift * trust.limits_drift));
    }
    let forgotten = 1.0 - remembered(trust) * remembered(trust);
    covariance.add(water_use, water_use, forgotten * trust.water_use_error * trust.water_use_error);
}
