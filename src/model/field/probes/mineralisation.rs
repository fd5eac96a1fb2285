//! What soil tests show of the rate at which humus decays. It is a Kalman filter on the logarithm of one factor.

use serde::{Deserialize, Serialize};

use super::Trust;
use crate::model::field::report::Report;
use crate::model::numbers::{exp, share};

/// Each error is a standard deviation, as a share: of a test, of the soil's mineral nitrogen before any, and of each flow.
const TEST_ERROR: f64 = 0.2;
const UNTESTED_ERROR: f64 = 0.6;
const FLOW_ERRORS: [f64; 3] = [0.25, 0.15, 0.5];
const LEAST_ERROR_KG_HA: f64 = 10.0;
/// The factor stays between a third and three.
const GREATEST_LOG: f64 = 1.1;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Mineralisation {
    log_factor: f64,
    variance: f64,
    /// What has been released since the last test and is still in the soil.
    released_kg_ha: f64,
    /// Uptake, additions and losses since then, each of which errs in its own way.
    flows_kg_ha: [f64; 3],
    /// The error that the soil's mineral nitrogen had then.
    error_kg_ha: f64,
}

impl Mineralisation {
    pub fn new(mineral_n_kg_ha: f64, was_tested: bool, trust: &Trust) -> Mineralisation {
        Mineralisation {
            log_factor: 0.0,
            variance: trust.mineralisation_error * trust.mineralisation_error,
            released_kg_ha: 0.0,
            flows_kg_ha: [0.0; 3],
            error_kg_ha: mineral_n_kg_ha * if was_tested { TEST_ERROR } else { UNTESTED_ERROR },
        }
    }

    pub fn factor(&self) -> f64 {
        exp(self.log_factor)
    }

    pub fn doubt(&self, trust: &Trust) -> f64 {
        let at_first = trust.mineralisation_error * trust.mineralisation_error;
        if at_first > 0.0 { self.variance / at_first } else { 1.0 }
    }

    /// `report` has the day's flows, and the stocks of the evening before.
    pub fn follow(&mut self, report: &Report, is_tested: bool) {
        let (ledger, changed) = (&report.ledger, &report.ledger.soil.transformed);
        let held_kg_ha = (report.soil.mineral_n_above_leaching_depth + ledger.n_soil_test).max(0.0);
        if is_tested {
            self.learn(ledger.n_soil_test, TEST_ERROR * held_kg_ha);
        }
        let lost_kg_ha = ledger.soil.n_leached.leaching_depth.max(0.0) + changed.denitrified + changed.volatilised;
        // A crop that is short of nitrogen would have taken up any more.
        let gone_kg_ha = lost_kg_ha + if report.sufficiency.nitrogen < 1.0 { changed.uptake } else { 0.0 };
        let kept = 1.0 - share(gone_kg_ha, held_kg_ha + gone_kg_ha);
        self.released_kg_ha = kept * (self.released_kg_ha + changed.mineralised.max(0.0));
        self.error_kg_ha *= kept;
        let today = [changed.uptake, ledger.fertiliser.nitrogen + ledger.amendments.nitrogen, lost_kg_ha];
        self.flows_kg_ha.iter_mut().zip(today).for_each(|(sum, today)| *sum = kept * (*sum + today));
    }

    fn learn(&mut self, surplus_kg_ha: f64, test_error_kg_ha: f64) {
        let of_flows = self.flows_kg_ha.iter().zip(FLOW_ERRORS).map(|(kg_ha, error)| kg_ha * error);
        let others = of_flows.chain([self.error_kg_ha, test_error_kg_ha, LEAST_ERROR_KG_HA]);
        let explained = self.released_kg_ha * self.released_kg_ha * self.variance;
        let all = explained + others.map(|error| error * error).sum::<f64>();
        let change = self.released_kg_ha * self.variance / all * surplus_kg_ha;
        self.log_factor = (self.log_factor + change).clamp(-GREATEST_LOG, GREATEST_LOG);
        self.variance *= 1.0 - explained / all;
        (self.released_kg_ha, self.flows_kg_ha, self.error_kg_ha) = (0.0, [0.0; 3], test_error_kg_ha);
    }
}
