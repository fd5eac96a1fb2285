//! How water moves through the layers.

use std::collections::BTreeSet;

use arrayvec::ArrayVec;
use serde::{Deserialize, Serialize};

use super::engines;
use crate::model::column::constants::Constants;
use crate::model::column::parameters::Parameters;
use crate::model::numbers::{Each, Real};
use crate::model::process::water::bucket::percolation::Percolation;
use crate::model::process::water::bucket::{Bucket, water_table};
use crate::model::process::water::hydrology::{AIR_DRY_HEAD_CM, Given, Hydrology};
use crate::model::process::water::movement::Ground;
use crate::model::process::water::richards;
use crate::model::soil::horizon::Retention;
use crate::model::soil::subsurface::Subsurface;
use crate::model::soil::{Horizon, Profile, strata, with_subsoil};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub enum WaterFlow {
    #[default]
    Bucket,
    Richards(Each<richards::State>),
}
engines! { WaterFlow: Bucket = "bucket", Richards(columns) = "richards" }

/// What the engines use again from day to day.
#[derive(Default)]
pub struct Workspace<R> {
    percolations: [Percolation<R>; 2],
    passed_mm: Vec<R>,
    richards: richards::Workspace<R>,
}

impl WaterFlow {
    /// Cuts the soil into the layers that it works on. Defaults that are taken go into `assumed`.
    pub fn constants(
        &self,
        horizons: &[Horizon],
        leaching_depth_cm: f64,
        subsurface: Subsurface,
        params: Parameters,
        assumed: &mut BTreeSet<String>,
    ) -> Constants {
        let horizons_cm: Vec<f64> = horizons.iter().map(|horizon| horizon.bottom_cm).collect();
        let described_cm = horizons_cm.iter().copied().fold(params.layers.profile_depth_cm, f64::max);
        let (soil_cm, drains_freely) = (described_cm.max(leaching_depth_cm), subsurface == Subsurface::default());
        let depth_cm = subsurface.depth_cm(soil_cm, &params.groundwater);
        let required_cm = [leaching_depth_cm, subsurface.drains.map_or(depth_cm, |drains| drains.depth_cm)];
        let least_ksat_mm_d = params.drainage.least_ksat_mm_d;
        let down_to_the_base = |horizons: &[Horizon], assumed: &mut BTreeSet<String>| {
            let described = strata(
                horizons,
                if drains_freely { soil_cm } else { described_cm.min(depth_cm) },
                &params.soil,
                assumed,
            );
            with_subsoil(described, depth_cm, &params.soil, assumed)
        };
        let given = Given {
            subsurface: &subsurface,
            groundwater: &params.groundwater,
            pipes: &params.pipes,
            field_capacity_kpa: params.soil.field_capacity_kpa,
            least_estimated_ksat_mm_d: least_ksat_mm_d,
            least_measured_ksat_mm_d: if matches!(self, WaterFlow::Bucket) { least_ksat_mm_d } else { 0.0 },
        };
        let (strata, cuts, curves) = match self {
            WaterFlow::Bucket => {
                let strata = down_to_the_base(horizons, assumed);
                let curves = (!drains_freely).then(|| given.curves(&strata));
                (strata, params.layers.cuts(&horizons_cm, &required_cm, depth_cm), curves)
            }
            WaterFlow::Richards(_) => {
                let mut strata = down_to_the_base(&by_curves(horizons, assumed), assumed);
                let curves = given.curves(&strata);
                for (stratum, (residual, curves)) in strata.iter_mut().zip(&curves) {
                    let soil = &mut stratum.soil;
                    soil.air_dry =
                        residual + (soil.limits.saturation - residual) * curves.at(AIR_DRY_HEAD_CM).saturation;
                    soil.immobile_water = 0.0;
                }
                (strata, params.grading.cuts(horizons_cm.into_iter().chain(required_cm), depth_cm), Some(curves))
            }
        };
        let profile = Profile::new(&strata, &cuts, leaching_depth_cm);
        if curves.is_some() {
            given.report_defaults(&strata, depth_cm, assumed);
        }
        let hydrology = curves.map(|curves| Hydrology::new(&profile.layers, &strata, &curves, &given));
        Constants::new(profile, hydrology, params)
    }

    /// Takes each layer's water before the first day, and changes it to suit any water table.
    pub fn start(&mut self, soil: &Hydrology, water_mm: &mut [f64]) {
        let table_cm = soil.initial.water_table_cm;
        match (self, table_cm) {
            (WaterFlow::Bucket, None) => {}
            (WaterFlow::Bucket, Some(table_cm)) => water_table::start(soil, table_cm, water_mm),
            (WaterFlow::Richards(columns), _) => columns.0 = vec![richards::State::initial(soil, table_cm, water_mm)],
        }
    }

    /// Moves a day's water in every zone. `engines` are the zones' own, and are of one kind.
    #[inline(always)]
    pub fn advance<R: Real>(
        engines: &mut [&mut WaterFlow],
        ground: Ground<'_, '_, R>,
        constants: &Constants<R>,
        work: &mut Workspace<R>,
    ) {
        let (params, mut states) = (&constants.params, ArrayVec::<_, 2>::new());
        for engine in engines {
            if let WaterFlow::Richards(columns) = engine {
                states.push(&mut columns.0[..]);
            }
        }
        if states.is_empty() {
            let bucket = Bucket {
                drainage: &params.drainage,
                mobile_immobile: &params.mobile_immobile,
                strips: &params.strips,
                evaporation: &params.evaporation,
                evaporation_weights: &constants.evaporation_weights,
            };
            bucket.advance(ground, &mut work.percolations, &mut work.passed_mm);
        } else {
            richards::advance(ground, &mut states, &params.accuracy, params.drainage.frozen_c, &mut work.richards);
        }
    }

    /// Otherwise a layer's field capacity has no say in the flow.
    pub fn drains_to_field_capacity(&self) -> bool {
        matches!(self, WaterFlow::Bucket)
    }

    /// How a zone's water went down through mobile and immobile domains, if it did.
    pub fn percolation<'a, R>(&self, work: &'a Workspace<R>, zone: usize) -> Option<&'a Percolation<R>> {
        matches!(self, WaterFlow::Bucket).then_some(&work.percolations[zone])
    }
}

/// Richards flow follows a curve, so one that is given outranks water limits.
fn by_curves(horizons: &[Horizon], assumed: &mut BTreeSet<String>) -> Vec<Horizon> {
    let mut horizons = horizons.to_vec();
    for horizon in &mut horizons {
        let Some(curve) = horizon.curve.map(Retention::Curve) else { continue };
        if std::mem::replace(&mut horizon.retention, curve) != curve {
            assumed.insert("soil wilting_point and field_capacity from its curve, and not as given".to_owned());
        }
    }
    horizons
}
