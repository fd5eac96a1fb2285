//! A field's evening: its errors grow by the day that it had, and each probe that can be believed corrects them.

use serde::{Deserialize, Serialize};

use super::bands::{Bands, SURFACE_CM};
use super::covariance::{Covariance, value};
use super::growth::{self, Flows};
use super::mineralisation::Mineralisation;
use super::screening::{Record, Surroundings, Used};
use super::{AtProbe, Doubt, Finding, Learned, ProbeReading, Status, Trust};
use crate::model::field::report::Report;
use crate::model::numbers::ramp;

/// Of one field. Any more take the place of one that has been silent this long.
pub const MOST_PROBES: usize = 48;
const SILENT_DAYS: u32 = 30;
/// A reading that is further from the model than this many standard deviations counts as if it were that far.
const OUTLYING: f64 = 3.0;
/// A daily model cannot say at what hour water came, so this share of a day's change is in doubt.
const TIMING_ERROR: f64 = 0.5;
/// A probe in full soil that reads wetter than the model may be seeing this much water on its way down, in m³/m³.
/// Were that taken for its offset, the soil would seem too dry ever after.
const PASSING_WATER: f64 = 0.1;
/// Soil comes to count as full between these distances from field capacity.
const FULL: [f64; 2] = [-0.03, -0.005];
/// How closely water is held to its limits, in m³/m³.
const BOUND_ERROR: f64 = 0.002;
const GREATEST_SHIFT: f64 = 0.15;
const WATER_USE_FACTORS: [f64; 2] = [0.6, 1.4];
/// The root zone of bare soil.
const SHALLOWEST_ROOT_ZONE_CM: f64 = 30.0;

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Probe {
    name: String,
    depth_cm: f64,
    /// None until it is known, and again after anything that may have changed it.
    offset: Option<f64>,
    /// How much wetter its spot is than the field, for now.
    spot: f64,
    is_calibrated: bool,
    silent_days: u32,
    record: Record,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Filter {
    covariance: Covariance,
    probes: Vec<Probe>,
    has_been_calibrated: bool,
    /// Each band's on the evening before.
    water: Vec<f64>,
    /// Rain and irrigation, half of which is forgotten each day.
    recent_water_mm: f64,
    mineralisation: Mineralisation,
}

pub struct Evening<'a> {
    pub bands: &'a Bands,
    /// With the day's flows.
    pub report: &'a Report,
    pub trust: &'a Trust,
    /// Whether the flow of water goes by field capacity, and not by a retention curve.
    pub has_free_limits: bool,
    pub is_nitrate_tested: bool,
}

/// A reading that passed its screening.
struct Measured<'a> {
    reading: &'a ProbeReading,
    probe: usize,
    sensed: Vec<(usize, f64)>,
    /// The model's water there at the time of the reading, and its change in the whole day.
    expected: f64,
    change: f64,
    is_unexplained: bool,
}

impl Filter {
    pub fn new(Evening { bands, report, trust, has_free_limits, is_nitrate_tested }: &Evening<'_>) -> Filter {
        Filter {
            covariance: growth::at_first(bands, trust, *has_free_limits),
            probes: Vec::new(),
            has_been_calibrated: false,
            water: bands.0.iter().map(|band| band.water).collect(),
            recent_water_mm: 0.0,
            mineralisation: Mineralisation::new(report.soil.mineral_n_above_leaching_depth, *is_nitrate_tested, trust),
        }
    }

    /// Returns what is to be added to each band's water, in m³/m³, and what came of each reading.
    pub fn correct(
        &mut self,
        evening: &Evening<'_>,
        readings: &[ProbeReading],
        learned: &mut Learned,
    ) -> (Vec<f64>, Vec<Finding>) {
        self.pass_the_day(evening);
        let (mut findings, measured): (Vec<Finding>, Vec<Option<Measured<'_>>>) =
            readings.iter().map(|reading| self.screen(evening, reading)).unzip();
        let is_calibrated = measured.iter().flatten().any(|measured| measured.reading.is_calibrated);
        if is_calibrated && evening.has_free_limits && !std::mem::replace(&mut self.has_been_calibrated, true) {
            growth::doubt_field_capacity(&mut self.covariance, evening.bands, evening.trust);
        }
        let mut errors = vec![0.0; self.covariance.count()];
        measured.iter().flatten().for_each(|measured| self.measure(evening, measured, &mut errors));
        self.keep_within_limits(evening, &mut errors);
        for (index, probe) in self.probes.iter_mut().enumerate() {
            probe.offset.iter_mut().for_each(|offset| *offset += errors[evening.bands.offset(index)]);
            probe.spot += errors[evening.bands.spot(index)];
        }
        for (finding, measured) in findings.iter_mut().zip(&measured) {
            let Some(Measured { reading, probe, sensed, expected, .. }) = measured else { continue };
            let (probe, model_water) = (&mut self.probes[*probe], expected + value(sensed, &errors));
            probe.record.used =
                Some(Used { water: reading.water, model_water, days_ago: 0, watered_mm: self.recent_water_mm });
            finding.offset = probe.offset;
        }
        if evening.trust.correct {
            self.learn(evening, &errors, learned);
        }
        errors.truncate(evening.bands.0.len());
        (errors, findings)
    }

    /// Takes the soil as the correction left it.
    pub fn conclude(&mut self, bands: &Bands, findings: &mut [Finding]) {
        self.water = bands.0.iter().map(|band| band.water).collect();
        for Finding { reading, model, .. } in findings {
            let (Some(model), sensed) = (model, bands.sensed_at(reading.depth_cm)) else { continue };
            model.corrected = bands.mean(&sensed, |band| band.water);
            model.field_capacity = bands.mean(&sensed, |band| band.field_capacity);
            model.wilting_point = bands.mean(&sensed, |band| band.wilting_point);
        }
    }

    fn pass_the_day(&mut self, &Evening { bands, report, trust, is_nitrate_tested, .. }: &Evening<'_>) {
        let ledger = &report.ledger;
        let is_unstressed = report.sufficiency.water >= 1.0;
        let flows = Flows { before: &self.water, evaporation_mm: ledger.soil.evaporation_mm, is_unstressed };
        growth::through_a_day(&mut self.covariance, bands, &flows, trust);
        self.mineralisation.follow(report, is_nitrate_tested);
        // Snow and ponds may soak in on any day.
        let watered_mm = ledger.watered_mm() + report.soil.surface_water_mm;
        self.recent_water_mm = 0.5 * self.recent_water_mm + watered_mm;
        for (index, probe) in self.probes.iter_mut().enumerate() {
            probe.silent_days += 1;
            let sensed = bands.sensed_at(probe.depth_cm);
            let water = bands.mean(&sensed, |band| band.water);
            probe.record.pass_a_day(water, watered_mm);
            probe.spot *= growth::spot_lasting(trust);
            if !probe.is_calibrated {
                let missed = trust.spot_error * (water - value(&sensed, &self.water));
                self.covariance.add(bands.spot(index), bands.spot(index), missed * missed);
                self.covariance.add(bands.offset(index), bands.offset(index), trust.offset_drift * trust.offset_drift);
                // A soil test has moved the model, and not the probe.
                probe.offset.take_if(|_| ledger.soil_test_mm != 0.0);
            }
        }
    }

    /// Its place among the field's probes, unless there are too many.
    fn place_of(&mut self, reading: &ProbeReading) -> Option<usize> {
        let is_it = |probe: &Probe| probe.name == reading.probe && probe.depth_cm == reading.depth_cm;
        if let Some(known) = self.probes.iter().position(is_it) {
            return Some(known);
        }
        let (name, depth_cm, is_calibrated) = (reading.probe.clone(), reading.depth_cm, reading.is_calibrated);
        let new =
            Probe { name, depth_cm, offset: None, spot: 0.0, is_calibrated, silent_days: 0, record: Record::NONE };
        if self.probes.len() < MOST_PROBES {
            self.probes.push(new);
            self.covariance.push();
            self.covariance.push();
            return Some(self.probes.len() - 1);
        }
        let place = self.probes.iter().position(|probe| probe.silent_days > SILENT_DAYS)?;
        self.probes[place] = new;
        Some(place)
    }

    fn screen<'r>(&mut self, evening: &Evening<'_>, reading: &'r ProbeReading) -> (Finding, Option<Measured<'r>>) {
        let (bands, sensed) = (evening.bands, evening.bands.sensed_at(reading.depth_cm));
        let set_aside =
            |status| Finding { reading: reading.clone(), status, offset: None, model: None, unexplained_rise: None };
        if sensed.is_empty() {
            return (set_aside(Status::BelowSoil), None);
        }
        let Some(place) = self.place_of(reading) else { return (set_aside(Status::TooMany), None) };
        let at_midnight = bands.mean(&sensed, |band| band.water);
        let change = at_midnight - value(&sensed, &self.water);
        // Readings are mostly taken after any irrigation, and drying goes on all day.
        let expected = at_midnight - (1.0 - reading.elapsed_share) * change.min(0.0);
        let soil = Surroundings {
            water: expected,
            wilting_point: bands.mean(&sensed, |band| band.wilting_point),
            saturation: bands.mean(&sensed, |band| band.saturation),
            temperature_c: bands.mean(&sensed, |band| band.temperature_c),
            is_under_water: evening.report.water_table_cm.is_some_and(|table_cm| table_cm < reading.depth_cm),
        };
        let probe = &mut self.probes[place];
        let status = probe.record.screen(reading, &soil);
        if matches!(status, Status::Faulty(_)) || probe.is_calibrated != reading.is_calibrated {
            (probe.offset, probe.record.used) = (None, None);
        }
        (probe.silent_days, probe.is_calibrated) = (0, reading.is_calibrated);
        let unexplained_rise = probe.record.unexplained_rise(reading, &soil).filter(|_| status == Status::Used);
        if let Some(rise) = unexplained_rise {
            growth::add_wetting(&mut self.covariance, bands, evening.trust, reading.depth_cm, rise);
        }
        let model = Some(AtProbe { expected, corrected: expected, field_capacity: 0.0, wilting_point: 0.0 });
        let measured =
            Measured { reading, probe: place, sensed, expected, change, is_unexplained: unexplained_rise.is_some() };
        (
            Finding { offset: probe.offset, model, unexplained_rise, ..set_aside(status) },
            (status == Status::Used).then_some(measured),
        )
    }

    fn measure(&mut self, evening: &Evening<'_>, measured: &Measured<'_>, errors: &mut [f64]) {
        let Measured { reading, sensed, expected, change, .. } = measured;
        let (trust, probe, place) =
            (evening.trust, &mut self.probes[measured.probe], evening.bands.offset(measured.probe));
        let is_wetter = probe.offset.is_some_and(|offset| reading.water - offset - probe.spot > *expected);
        let fullness = ramp(evening.bands.mean(sensed, |band| band.water - band.field_capacity), FULL[0], FULL[1]);
        let passing = if is_wetter && !reading.is_calibrated { PASSING_WATER * fullness } else { 0.0 };
        let own_errors = [trust.reading_error, TIMING_ERROR * change, passing];
        let spot = evening.bands.spot(measured.probe);
        let variance: f64 = own_errors.iter().map(|error| error * error).sum();
        if probe.offset.is_none() {
            (errors[place], errors[spot], probe.spot) = (0.0, 0.0, 0.0);
            self.covariance.define(spot, &[], 0.0);
            // The first reading of a probe that is not calibrated gives its offset, and says nothing of the soil.
            if !reading.is_calibrated || !trust.correct {
                let opposite: Vec<(usize, f64)> = sensed.iter().map(|(band, weight)| (*band, -weight)).collect();
                self.covariance.define(place, &opposite, variance);
                errors[place] = value(&opposite, errors);
                probe.offset = Some(if reading.is_calibrated { 0.0 } else { reading.water - expected });
                return;
            }
            self.covariance.define(place, &[], 0.0);
        }
        let surplus = reading.water - *probe.offset.get_or_insert(0.0) - probe.spot - expected;
        let sum: Vec<(usize, f64)> = sensed.iter().copied().chain([(place, 1.0), (spot, 1.0)]).collect();
        let outlying = (surplus - value(&sum, errors)) / OUTLYING;
        let least_variance =
            if measured.is_unexplained { 0.0 } else { outlying * outlying - self.covariance.variance(&sum) };
        if trust.correct {
            self.covariance.measure(&sum, surplus, variance.max(least_variance), errors);
        }
    }

    /// Water that the filter added must not drain, and roots cannot have dried the soil past wilting point.
    /// So a correction that would pass a limit is taken as news of that limit too.
    fn keep_within_limits(&mut self, evening: &Evening<'_>, errors: &mut [f64]) {
        let bands = evening.bands;
        for (index, band) in bands.0.iter().enumerate().filter(|_| evening.has_free_limits) {
            let (above, below) = (
                [(index, 1.0), (bands.field_capacity(index), -1.0)],
                [(index, -1.0), (bands.wilting_point(index), 1.0)],
            );
            let available =
                if band.top_cm < 2.0 * SURFACE_CM { f64::INFINITY } else { band.water - band.wilting_point };
            for (sum, room) in [(above, band.field_capacity - band.water), (below, available)] {
                if value(&sum, errors) > room.max(0.0) + BOUND_ERROR {
                    self.covariance.measure(&sum, room.max(0.0), BOUND_ERROR * BOUND_ERROR, errors);
                }
            }
        }
    }

    fn learn(&self, Evening { bands, report, trust, .. }: &Evening<'_>, errors: &[f64], learned: &mut Learned) {
        for (index, band) in bands.0.iter().enumerate() {
            for shifts in &mut learned.limits[band.layers.clone()] {
                for (shift, place) in shifts.iter_mut().zip([bands.field_capacity(index), bands.wilting_point(index)]) {
                    *shift = (*shift + errors[place]).clamp(-GREATEST_SHIFT, GREATEST_SHIFT);
                }
            }
        }
        let (factors, [least, most]) = (&mut learned.factors, WATER_USE_FACTORS);
        let departure = growth::remembered(trust) * (factors.water_use - 1.0) + errors[bands.water_use()];
        factors.water_use = (1.0 + departure).clamp(least, most);
        factors.mineralisation = self.mineralisation.factor();
        let rooted =
            bands.between(0.0, report.crop.map_or(0.0, |crop| crop.root_depth_cm).max(SHALLOWEST_ROOT_ZONE_CM));
        let available: Vec<(usize, f64)> = rooted
            .iter()
            .flat_map(|(band, weight)| [(*band, *weight), (bands.wilting_point(*band), -weight)])
            .collect();
        let at_first = trust.water_use_error * trust.water_use_error;
        factors.doubt = Doubt {
            water_use: if at_first > 0.0 {
                (self.covariance.own_variance(bands.water_use()) / at_first).min(1.0)
            } else {
                1.0
            },
            mineralisation: self.mineralisation.doubt(trust),
            available_water: self.covariance.variance(&available).sqrt(),
        };
    }
}
